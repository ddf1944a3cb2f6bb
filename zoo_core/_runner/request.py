"""What a user has asked for, from whichever command."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, get_args

from zoo_core._messages import InputError
from zoo_core._run import Budget, Split

Models = str | Sequence[Any] | Mapping[str, Any] | None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `evaluate`, which describes each."""

    task: str = ""
    models: Models = None
    dataset: str | Iterable[str] | None = None
    data: Any = None
    train_on: Any = None
    read_options: Mapping[str, Any] | None = None
    settings: Mapping[str, Any] | None = None
    budget: Budget = "quick"
    seed: int | Iterable[int] = 0
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float | None = None
    download: bool = False
    force: bool = False
    traces: bool = False
    split: Split = "test"
    keep_predictions: bool = False
    out: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        for noun, choices in (("budget", get_args(Budget)), ("split", get_args(Split))):
            if getattr(self, noun) not in choices:
                raise InputError.unknown(noun, getattr(self, noun), choices)
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"The timeout is a positive number of seconds, not {self.timeout}.")
        if self.jobs is not None and self.jobs < (0 if self.timeout is None else 1):
            raise InputError("The number of jobs is at least 1, or 0 if there is no timeout.")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("On a cluster the workers' threads set the number of jobs at a time.")

    def datasets(self) -> list[str | None]:
        """The datasets' names, each once. None stands for the default, or for `data`."""
        return _as_list("dataset", self.dataset)

    def seeds(self) -> list[int]:
        """The seeds, each once."""
        for seed in (seeds := _as_list("seed", self.seed)):
            if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**31:
                raise InputError(f"The seed must be a whole number below 2**31, not {seed}.")
        return list(map(int, seeds))


def _as_list(noun: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if not (values := list(dict.fromkeys(given))):
        raise InputError(f"No {noun} was given.")
    return values

"""Stands between a task and a model: makes it, times it, and checks its answers."""

from collections.abc import Callable, Sequence
from copy import copy
from time import perf_counter
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from zoo_core._messages import PredictionError
from zoo_core._terms import Run

__all__ = ["Inputs", "Referee"]

_PROBES = 512
_FLIPS_ALLOWED = 0.01


class Inputs(Protocol):
    """Test inputs that may overlap, and so hold each other's answers.

    Where few of them are apart, they may also offer `in_turns(indices)`: those indices in groups,
    so that no input's answer is held by another of its own group or of an earlier one.
    """

    def __len__(self) -> int: ...

    def apart(self, rng: np.random.Generator) -> NDArray[np.intp]:
        """Ascending indices of inputs of which none holds the answer to another."""

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """Those inputs, with no way back to the data that they were cut from."""


_I = TypeVar("_I", bound=Inputs)


class Referee:
    """A task does everything to a model through these methods, as often as its protocol needs."""

    def __init__(self, make_model: Callable[[], Any], run: Run, oracle: bool = False) -> None:
        self._make_model = make_model
        self.run = run
        self.oracle = oracle  # whether the model may be shown the truth, and so is never ranked
        self.model: Any = None  # the last that was fitted
        self.fit_seconds = 0.0
        self.predict_seconds = 0.0
        self.notes: list[str] = []  # what a reader of the scores should know
        self.objection: str | None = None  # why the model must not be ranked

    def make(self) -> Any:
        """A new model, which has learnt nothing."""
        return self._make_model()

    def fit(self, *data: Any) -> Any:
        """Make a new model, call its `fit(*data, run)`, and return the model."""
        self.model = self.make()
        self.teach(self.model.fit, *data, self.run)
        return self.model

    def teach(self, method: Callable[..., object], *arguments: Any) -> None:
        """Call a method by which a model learns, such as an online update."""
        start = perf_counter()
        method(*arguments)
        self.fit_seconds += perf_counter() - start

    def ask(
        self, method: Callable[..., object], *arguments: Any, shape: tuple[int, ...]
    ) -> NDArray[np.float64]:
        """Call a method by which a model answers. Anything but finite numbers of `shape` fails."""
        start = perf_counter()
        answer = method(*arguments)
        self.predict_seconds += perf_counter() - start
        numbers = _numbers(answer, shape)
        if bad := np.count_nonzero(~np.isfinite(numbers)):
            raise PredictionError(
                f"Its answer is not finite: {bad} of {numbers.size} values are NaN or infinite."
            )
        return numbers

    def require(self, holds: object, otherwise: str) -> None:
        """Fail the model, with a reason, unless something holds of its answers."""
        if not holds:
            raise PredictionError(otherwise)

    def cross_examine(
        self,
        method: Callable[[_I], object],
        inputs: _I,
        *,
        each: tuple[int, ...],
        rounding: float,
        flip: float,
    ) -> NDArray[np.float64]:
        """Ask for all the inputs, having first asked for a sample that cannot see one another.

        Each input's answer has the shape `each`. The two answers to an input may differ by
        `rounding`, and in one case in a hundred by `flip`, as when a neighbouring bin wins.
        """
        return self.cross_examine_all([(method, each)], inputs, rounding=rounding, flip=flip)[0]

    def cross_examine_all(
        self,
        questions: Sequence[tuple[Callable[[_I], object], tuple[int, ...]]],
        inputs: _I,
        *,
        rounding: float,
        flip: float,
    ) -> list[NDArray[np.float64]]:
        """The same for several methods with their shapes, of which none may prompt another."""
        turns = _turns(inputs, np.random.default_rng(self.run.seed))
        probes = np.concatenate(turns)
        alone = [
            [_numbers(ask(inputs.copy_of(turn)), (len(turn), *each)) for ask, each in questions]
            for turn in turns
        ]
        together = [
            self.ask(method, copy(inputs), shape=(len(inputs), *each)) for method, each in questions
        ]
        for answers, *first in zip(together, *alone, strict=True):
            gaps = np.abs(answers[probes] - np.concatenate(first)).reshape(len(probes), -1).max(1)
            gaps[np.isnan(gaps)] = np.inf  # It had no answer without the later inputs.
            changed = np.count_nonzero(gaps > rounding)
            if gaps.max() > flip or changed > round(_FLIPS_ALLOWED * len(probes)):
                self.objection = (
                    f"Its answers to {changed} of {len(probes)} inputs changed, by up to "
                    f"{gaps.max():.3g}, when later inputs were shown beside them: it uses the "
                    "future, or its predictions are not deterministic."
                )
        return together


def _turns(inputs: Inputs, rng: np.random.Generator) -> Sequence[NDArray[np.intp]]:
    if hasattr(inputs, "in_turns"):
        return list(inputs.in_turns(np.sort(rng.permutation(len(inputs))[:_PROBES])))
    return [np.sort(rng.permutation(inputs.apart(rng))[:_PROBES])]


def _numbers(answer: Any, shape: tuple[int, ...]) -> NDArray[np.float64]:
    if answer is None:
        raise PredictionError(f"It returned nothing, where an array of shape {shape} was due.")
    try:
        numbers = np.asarray(answer).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise PredictionError(f"Its answer is not an array of numbers: {error}") from error
    if numbers.shape != shape:
        raise PredictionError(f"It returned shape {numbers.shape}, where {shape} was due.")
    return numbers

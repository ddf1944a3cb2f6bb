"""Stands between a task and a model: makes it, times it, and checks its answers."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from time import perf_counter
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from zoo_core._implements import implements
from zoo_core._messages import PredictionError
from zoo_core._run import Run, under_way

__all__ = ["Inputs", "Referee", "SupportsTurns"]

_PROBES = 512
_FLIPS_ALLOWED = 0.01


class Inputs(Protocol):
    """Test inputs that may overlap in time, so that one can hold the answer to another."""

    def __len__(self) -> int: ...

    def apart(self, rng: np.random.Generator) -> NDArray[np.intp]:
        """Ascending indices of inputs of which none holds the answer to another."""

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """Those inputs, with no way back to the data that they were cut from."""


class SupportsTurns(Protocol):
    """Inputs that overlap so much that few are `apart`. They are probed in several calls."""

    def in_turns(self, indices: NDArray[np.intp]) -> Sequence[NDArray[np.intp]]:
        """Those indices in groups. No input's answer is held in its own group or an earlier one."""


_I = TypeVar("_I", bound=Inputs)


class Referee:
    """A task does everything to a model through these methods, as often as its protocol needs."""

    def __init__(self, make_model: Callable[[], Any], run: Run, oracle: bool = False) -> None:
        self._make_model, self._fits = make_model, 0
        self.run = run  #: The seed and budget, which `fit` passes on.
        self.oracle = oracle  #: Whether the model may be shown the truth, and so is never ranked.
        self.model: Any = None  #: The last model that was fitted.
        self.fit_seconds = 0.0  #: The time spent in `fit` and `teach`.
        self.predict_seconds = 0.0  #: The time spent in `ask`.
        self.notes: list[str] = []  #: Sentences to show beside the scores.
        self.objection: str | None = None  #: Why the model must not be ranked.

    def make(self) -> Any:
        """A new model, which has learnt nothing."""
        return self._make_model()

    def fit(self, *data: Any) -> Any:
        """Make a new model, call its `fit(*data, run)`, and return the model."""
        self.model = self.make()
        self._fit(data)
        return self.model

    def _fit(self, data: Sequence[Any]) -> None:
        """Each fit has a workspace of its own, so that none resumes from another's."""
        self._fits += 1
        folder = self.run.workspace and self.run.workspace / f"fit-{self._fits}"
        before = under_way.set(run := replace(self.run, workspace=folder))
        try:
            self.teach(self.model.fit, *data, run)
        finally:
            under_way.reset(before)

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
        """Ask for all the inputs, and check that no answer depends on a later input.

        First a sample is asked for, in which no input holds the answer to another. If those answers
        change when all the inputs are shown, `objection` is set.

        Parameters
        ----------
        method
            Takes inputs, and returns an answer for each.
        inputs
            The whole test set.
        each
            The shape of one input's answer.
        rounding
            By how much an input's two answers may differ, in their own unit.
        flip
            By how much they may differ in one case in a hundred, as when a neighbouring bin wins.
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
        """As `cross_examine`, for several methods and shapes. All are probed first."""
        turns = _turns(inputs, np.random.default_rng(self.run.seed))
        probes = np.concatenate(turns)
        alone = [
            [_numbers(ask(inputs.copy_of(turn)), (len(turn), *shape)) for ask, shape in questions]
            for turn in turns
        ]
        together = [
            self.ask(ask, copy(inputs), shape=(len(inputs), *shape)) for ask, shape in questions
        ]
        for answers, *first in zip(together, *alone, strict=True):
            changes = (
                np.abs(answers[probes] - np.concatenate(first)).reshape(len(probes), -1).max(1)
            )
            changes[np.isnan(changes)] = np.inf  # It had no answer without the later inputs.
            changed = np.count_nonzero(changes > rounding)
            if changes.max() > flip or changed > round(_FLIPS_ALLOWED * len(probes)):
                self.objection = (
                    f"Its answers to {changed} of {len(probes)} inputs changed, by up to "
                    f"{changes.max():.3g}, when later inputs were shown beside them: it uses the "
                    "future, or its predictions are not deterministic."
                )
        return together


def _turns(inputs: Inputs, rng: np.random.Generator) -> Sequence[NDArray[np.intp]]:
    count = len(inputs)
    if implements(inputs, SupportsTurns):
        return list(inputs.in_turns(np.sort(rng.permutation(count)[:_PROBES])))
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

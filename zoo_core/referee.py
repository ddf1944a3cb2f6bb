"""Stands between a task and a model: makes it, times it, and checks its answers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from zoo_core._changes import Answers, Judge, by_order, by_size
from zoo_core._messages import PredictionError
from zoo_core._probes import Probes, Question, as_numbers
from zoo_core._run import Run, under_way
from zoo_core._snapshot import Snapshot

__all__ = ["Inputs", "Referee", "probes_among"]

_PROBES = 512


class Inputs(Protocol):
    """Test inputs that may overlap in time, so that one can hold the answer to another.

    If they carry dates, a method `later_by(days)` returns them with those moved. The referee then
    checks too that a model does not look its answers up by date.
    """

    def __len__(self) -> int: ...

    def apart(self, rng: np.random.Generator) -> NDArray[np.intp] | list[NDArray[np.intp]]:
        """Ascending indices of inputs of which none holds the answer to another.

        Where inputs overlap so much that few are apart, it may give groups, which are asked in
        turn. No input's answer is then held in its own group or an earlier one.
        """

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """The chosen inputs, with no way back to the data that they were cut from."""


_I = TypeVar("_I", bound=Inputs)


class Referee:
    """A task does everything to a model through these methods, as often as its protocol needs."""

    def __init__(self, make_model: Callable[[], Any], run: Run, oracle: bool = False) -> None:
        self._make_model, self._lessons = make_model, 0
        self._unfitted: Snapshot | None = None
        self.run = run  #: The seed and budget, which `fit` passes on.
        self.oracle = oracle  #: Whether the model may be shown the truth, and so is never ranked.
        self.pretrained_on: Sequence[str] = ()  #: The datasets that the model says it has seen.
        self.may_come_trained = False  #: True where a test is simulated afresh, and so is unseen.
        self.saving = False  #: If true, a task with folds ends with a fit on all its cases.
        self.whole = False  #: If true, so does any task: the saved model is to learn from the test.
        self.kept: dict[
            str, Any
        ] = {}  #: What the task saves beside the model, such as a threshold.
        self.saved: Any = None  #: The `SavedModel` under test, if any. `fit` then only loads it.
        self.model: Any = None  #: The last model that was fitted.
        self.final: Any = None  #: The model to save, if a task has made another for that.
        self.fit_seconds = 0.0  #: The time spent in `fit` and `teach`.
        self.predict_seconds = 0.0  #: The time spent in `ask`.
        self.notes: list[str] = []  #: Sentences to show beside the scores.
        self.unranked_reason: str | None = None  #: Why the model must not be ranked.

    def make(self) -> Any:
        """A new model, which has learnt nothing: not even through its class or its module."""
        if self._unfitted:
            self._unfitted.restore()
        model = self._make_model()
        # Snapshot a throwaway instance, to capture class-level state.
        if self._unfitted is None:
            self._unfitted, model = Snapshot(model, self._make_model), self._make_model()
        return model

    def copies(self, model: Any) -> Iterator[Any]:
        """Copy after copy of a fitted model, to none of which anything passes from the others."""
        fitted = Snapshot(model)
        while True:
            yield deepcopy(model)
            fitted.restore()

    def fit(self, *data: Any) -> Any:
        """Make a new model, call its `fit(*data, run)`, and return the model."""
        self.model = self.make()
        self.teach(self.model.fit, *data, self.run)
        return self.model

    def teach(self, method: Callable[..., object], *arguments: Any) -> None:
        """Call a method by which a model learns, such as an online update.

        If `run` is the last argument, it comes with a workspace that no other call has had.
        """
        run = self.run
        if arguments and arguments[-1] is run:
            self._lessons += 1
            run = replace(run, workspace=run.workspace and run.workspace / f"fit-{self._lessons}")
            arguments = *arguments[:-1], run
        start, before = perf_counter(), under_way.set(run)
        try:
            method(*arguments)
        finally:
            under_way.reset(before)
        self.fit_seconds += perf_counter() - start

    @contextmanager
    def forgetting(self) -> Iterator[None]:
        """After this block the model is as it was before, whatever it has noted within."""
        before = Snapshot(self.model)
        try:
            yield
        finally:
            before.restore()

    def ask(
        self, method: Callable[..., object], *arguments: Any, shape: tuple[int, ...]
    ) -> NDArray[np.float64]:
        """Call a method by which a model answers. Anything but finite numbers of `shape` fails."""
        start = perf_counter()
        answer = method(*arguments)
        self.predict_seconds += perf_counter() - start
        numbers = as_numbers(answer, shape)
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
        change when all the inputs are shown, `unranked_reason` is set.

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
        return self._examine(questions, inputs, partial(by_size, rounding, flip))

    def cross_examine_order(
        self, method: Callable[[_I], object], inputs: _I, *, each: tuple[int, ...] = ()
    ) -> NDArray[np.float64]:
        """As `cross_examine`, for scores of any scale, where only a change of order counts."""
        return self._examine([(method, each)], inputs, by_order)[0]

    def _examine(
        self, questions: Sequence[Question], inputs: Inputs, judge: Judge
    ) -> list[Answers]:
        apart = inputs.apart(rng := np.random.default_rng(self.run.seed))
        turns: Any = apart if np.ndim(apart[0]) else [probes_among(apart, rng)]
        probes = Probes(self.model, questions, inputs, turns, judge)
        with probes.watching_files():
            together = [
                self.ask(ask, copy(inputs), shape=(len(inputs), *each)) for ask, each in questions
            ]
        self.unranked_reason = probes.fault(together) or self.unranked_reason
        return together


def probes_among(indices: Any, rng: np.random.Generator) -> NDArray[np.intp]:
    """A sample of some indices, or of all below a number, as large as the referee asks alone."""
    return np.sort(rng.permutation(indices)[:_PROBES])

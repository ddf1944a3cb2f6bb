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
from zoo_core._run import Run, under_way
from zoo_core._snapshot import Snapshot

__all__ = ["Inputs", "Referee", "probes_among"]

_PROBES = 512
_FLIPS_ALLOWED = 0.01
_Question = tuple[Callable[[Any], object], tuple[int, ...]]  # a method, and its answer's shape


class Inputs(Protocol):
    """Test inputs that may overlap in time, so that one can hold the answer to another."""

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
        self.saving = False  #: If true, a task with folds ends with a fit on all its cases.
        self.model: Any = None  #: The last model that was fitted.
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
        self, questions: Sequence[_Question], inputs: Inputs, judge: Judge
    ) -> list[Answers]:
        apart = inputs.apart(rng := np.random.default_rng(self.run.seed))
        turns: Any = apart if np.ndim(apart[0]) else [probes_among(apart, rng)]
        probes = np.concatenate(turns)
        unasked = Snapshot(self.model, *(ask for ask, _ in questions))

        def probed() -> list[Answers]:
            alone = [
                [_numbers(ask(copy(some)), (len(some), *each)) for ask, each in questions]
                for some in map(inputs.copy_of, turns)
            ]
            unasked.restore()  # Or a model that memoises would only repeat these answers.
            return [np.concatenate(answers) for answers in zip(*alone, strict=True)]

        def changes(answers: Answers, alone: Answers) -> int:
            """How many probes differ, or 0 if that is within what rounding explains."""
            changed, leapt = judge(
                answers.reshape(len(answers), -1), probes, alone.reshape(len(probes), -1)
            )
            changed |= (missing := np.isnan(alone).reshape(len(probes), -1).any(axis=1))
            too_many = changed.sum() > round(_FLIPS_ALLOWED * len(probes))
            return int(changed.sum()) if too_many or (changed & leapt | missing).any() else 0

        first = probed()
        together = [
            self.ask(ask, copy(inputs), shape=(len(inputs), *each)) for ask, each in questions
        ]
        if count := max(map(changes, together, first)):
            unasked.restore()
            random = any(
                changes(_with(answers, probes, again), alone)
                for answers, again, alone in zip(together, probed(), first, strict=True)
                if np.isfinite(alone).all()
            )
            self.unranked_reason = f"Its answers to {count} of {len(probes)} inputs changed " + (
                "when they were asked again: its predictions are not deterministic. Turn off "
                "dropout and sampling, or seed them from each input alone."
                if random
                else "when later inputs were shown beside them: it uses the future. Work out each "
                "answer from its own input alone, with no statistic of the batch."
            )
        return together


def probes_among(indices: Any, rng: np.random.Generator) -> NDArray[np.intp]:
    """A sample of some indices, or of all below a number, as large as the referee asks alone."""
    return np.sort(rng.permutation(indices)[:_PROBES])


def _with(answers: Answers, probes: NDArray[np.intp], theirs: Answers) -> Answers:
    changed = answers.copy()
    changed[probes] = theirs
    return changed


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

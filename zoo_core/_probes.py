"""Asks a model for a sample of the test inputs apart, to show whether it uses the future."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core._changes import Answers, Judge
from zoo_core._messages import PredictionError
from zoo_core._snapshot import Snapshot
from zoo_core._watching import Use, watching

Question = tuple[Callable[[Any], object], tuple[int, ...]]  # a method, and one answer's shape
_FLIPS_ALLOWED, _LEAPS_ALLOWED = 0.01, 0.02  # as shares of the probes
_MOST_REDATED = 128
_WEEK_DAYS, _CALENDAR_DAYS = 7, 10_227  # After 28 years each date has the same weekday again.
_RANDOM = (
    "when they were asked again: its predictions are not deterministic. Turn off dropout and "
    "sampling, or seed them from each input alone."
)
_USES_THE_BATCH = (
    "when later inputs were shown beside them: it uses the future. Work out each answer from its "
    "own input alone, with no statistic of the batch."
)
_KEEPS_A_FILE = (
    "It read back a file that it had written while answering earlier, so nobody can check that it "
    "makes no use of the future. Keep no features or answers on disk between calls."
)
_LOOKS_UP_DATES = (
    "Its answers changed greatly when only the inputs' dates did: it looks something up by date, "
    "and that can hold the future. Work out every feature from the inputs that it is given."
)


class Probes:
    """A model's answers to the probes. They are asked as this is made, and then forgotten.

    `turns` are groups of indices into `inputs`, which are asked one after the other.
    """

    def __init__(
        self,
        model: Any,
        questions: Sequence[Question],
        inputs: Any,
        turns: Sequence[NDArray[np.intp]],
        judge: Judge,
    ) -> None:
        self._questions, self._inputs, self._turns, self._judge = questions, inputs, turns, judge
        self._probes = np.concatenate(turns)
        self._redated = np.sort(self._probes)[:: len(self._probes) // _MOST_REDATED + 1]
        self._unasked = Snapshot(model, *(ask for ask, _ in questions))
        self._written, self._read_back = set[str](), False
        with watching(self._note_writing):
            self._alone = self._ask_alone()
            self._week_later = self._ask_later_by(_WEEK_DAYS)

    @contextmanager
    def watching_files(self) -> Iterator[None]:
        """For the real questions. A file is the one memory of the probes that is not wiped."""
        with watching(self._note_reading):
            yield

    def fault(self, together: Sequence[Answers]) -> str | None:
        """Why the model cannot be ranked, given its answers to all the inputs at once."""
        if count := max(map(self._changes, together, self._alone)):
            cause = _RANDOM if self._is_random(together) else _USES_THE_BATCH
            return f"Its answers to {count} of {len(self._probes)} inputs changed {cause}"
        if self._read_back:
            return _KEEPS_A_FILE
        return _LOOKS_UP_DATES if self._looks_up_dates(together[0]) else None

    def _ask_alone(self) -> list[Answers]:
        alone = [
            [as_numbers(ask(copy(some)), (len(some), *each)) for ask, each in self._questions]
            for some in map(self._inputs.copy_of, self._turns)
        ]
        self._unasked.restore()  # Or a model that memoises would only repeat these answers.
        return [np.concatenate(answers) for answers in zip(*alone, strict=True)]

    def _ask_later_by(self, days: int) -> Answers | None:
        """The first question, on other dates. NaN if it fails, and None if inputs have no dates."""
        if not hasattr(self._inputs, "later_by"):
            return None
        ask, each = self._questions[0]
        some = self._inputs.copy_of(self._redated).later_by(days)
        try:
            return as_numbers(ask(some), (len(some), *each))
        except Exception:  # As a lookup does, of a date that is not there.
            return np.full((len(some), *each), np.nan)
        finally:
            self._unasked.restore()

    def _changes(self, answers: Answers, alone: Answers) -> int:
        """How many probes differ, or 0 if that is within what rounding explains."""
        changed, leapt = self._compare(answers, self._probes, alone)
        too_many = changed.sum() > round(_FLIPS_ALLOWED * len(changed))
        return int(changed.sum()) if too_many or leapt.any() else 0

    def _compare(self, answers: Answers, which: NDArray[np.intp], again: Answers) -> Any:
        again = again.reshape(len(which), -1)
        changed, leapt = self._judge(answers.reshape(len(answers), -1), which, again)
        missing = np.isnan(again).any(axis=1)
        return changed | missing, changed & leapt | missing

    def _is_random(self, together: Sequence[Answers]) -> bool:
        self._unasked.restore()
        for answers, again, alone in zip(together, self._ask_alone(), self._alone, strict=True):
            with_those = answers.copy()
            with_those[self._probes] = again
            if np.isfinite(alone).all() and self._changes(with_those, alone):
                return True
        return False

    def _looks_up_dates(self, answers: Answers) -> bool:
        """A trend hardly moves in a week, and a season is the same 28 years on. Both are honest."""

        def leaps(later: Answers | None) -> bool:
            if later is None:
                return False
            return bool(self._compare(answers, self._redated, later)[1].mean() > _LEAPS_ALLOWED)

        return leaps(self._week_later) and leaps(self._ask_later_by(_CALENDAR_DAYS))

    def _note_writing(self, path: str, use: Use) -> None:
        if use in ("replace", "amend"):
            self._written.add(os.path.realpath(path))

    def _note_reading(self, path: str, use: Use) -> None:
        if use == "replace":  # What the probes left there is gone.
            self._written.discard(os.path.realpath(path))
        self._read_back |= use == "read" and os.path.realpath(path) in self._written


def as_numbers(answer: Any, shape: tuple[int, ...]) -> NDArray[np.float64]:
    if answer is None:
        raise PredictionError(f"It returned nothing, where an array of shape {shape} was due.")
    try:
        numbers = np.asarray(answer).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise PredictionError(f"Its answer is not an array of numbers: {error}") from error
    if numbers.shape != shape:
        raise PredictionError(f"It returned shape {numbers.shape}, where {shape} was due.")
    return numbers

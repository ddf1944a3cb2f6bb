"""A monitored period, its lows, and the alerts that each threshold would raise in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOTS_PER_DAY

Slots = NDArray[np.intp]
Values = NDArray[np.floating]
Flags = NDArray[np.bool_]
# All in slots.
LEAST_LEAD, MOST_LEAD = 3, 12
_LONGEST_GAP = 3
_QUIET = 6  # after an alert


def in_range(glucose: Values) -> Flags:
    return (glucose >= LOW_MG_DL) & (glucose <= HIGH_MG_DL)


def onsets(glucose: Values) -> Slots:
    """The slots at which a low begins: it lasts ten minutes, and none came in the hour before."""
    filled = np.flatnonzero(~np.isnan(glucose))
    low, gap = glucose[filled] < LOW_MG_DL, np.diff(filled, prepend=-np.inf)
    joined = np.append(low & (gap <= _LONGEST_GAP), [False, False])
    lasting = joined[1:-1] & (joined[2:] | (np.diff(filled, append=0) >= 2))
    fresh = np.diff(filled[low], prepend=-np.inf) > MOST_LEAD
    found = filled[low][fresh & (joined[:-2] & lasting)[low]]
    return np.asarray(found[found >= MOST_LEAD])  # Of the hour before these, too little is known.


def leads(slots: Slots, onsets: Slots) -> Slots:
    """From each slot to the next onset, or 0 if none comes within an hour."""
    lead = np.append(onsets, np.iinfo(np.intp).max)[np.searchsorted(onsets, slots)] - slots
    return np.where(lead <= MOST_LEAD, lead, 0)


@dataclass(frozen=True, eq=False)
class Period:
    """Consecutive slots of one recording, of which at least one is a question."""

    subject: str
    glucose: Values
    time: NDArray[np.datetime64]
    asked: Slots

    @cached_property
    def onsets(self) -> Slots:
        return onsets(self.glucose)

    @cached_property
    def lead(self) -> Slots:
        return leads(self.asked, self.onsets)

    def alerts(self, score: Values, thresholds: Values) -> Flags:
        """`(questions, thresholds)`: whether an alert raised."""
        raised, last = score[:, None] >= thresholds, np.full(len(thresholds), -_QUIET, np.int16)
        for slot, row in zip(self.asked.tolist(), raised, strict=True):
            row &= last <= slot - _QUIET
            last[row] = slot
        return raised

    def in_time_to_warn(self) -> list[Slots]:
        """For each onset, the questions that could warn of it."""
        due = np.where(self.lead >= LEAST_LEAD, self.asked + self.lead, -1)
        return [np.flatnonzero(due == onset) for onset in self.onsets]

    def question_before(self, slots: Slots) -> Slots:
        """The last question before each slot. The bootstrap counts an event under that question."""
        return np.maximum(np.searchsorted(self.asked, slots) - 1, 0)

    def onsets_by_question(self) -> Values:
        return np.bincount(self.question_before(self.onsets), minlength=len(self.asked)).astype(
            float
        )

    def days_by_question(self) -> Values:
        filled = np.flatnonzero(~np.isnan(self.glucose))
        days = np.minimum(np.diff(filled), _LONGEST_GAP) / SLOTS_PER_DAY
        return np.bincount(self.question_before(filled[1:]), days, len(self.asked)).astype(float)


class ThresholdSweep(NamedTuple):
    """Every threshold is tried: an alert silences the next, so a lower one can lose a warning."""

    thresholds: Values  # falling
    false: Values  # (thresholds,), in all
    warned: Values
    first: Slots  # (days,): each day's first question
    # (days, k). Only the k thresholds that improve on the one before, on some day, can be the best.
    daily_false: Values
    daily_warned: Values

    def threshold(self, false_alerts: float) -> float:
        """The lowest threshold at and above which there are at most `false_alerts`."""
        allowed = self.thresholds[np.maximum.accumulate(self.false) <= false_alerts]
        return float(allowed.min(initial=np.inf))


def sweep(periods: Sequence[Period], scores: Sequence[Values]) -> ThresholdSweep:
    starts = np.cumsum([0, *map(len, scores)])
    question, threshold, false, warned = map(
        np.concatenate, zip(*map(_changes, periods, scores, starts), strict=True)
    )
    negated, place = np.unique(-threshold, return_inverse=True)
    first, day = np.unique(question, return_inverse=True)
    better = np.unique(place[(warned > 0) | (false < 0)])

    def daily(changes: Values) -> Values:
        table = np.zeros((len(first), len(better) + 1), np.float32)
        np.add.at(table, (day, np.searchsorted(better, place)), changes)
        return table.cumsum(axis=1)[:, :-1]

    totals = (np.bincount(place, changes).cumsum() for changes in (false, warned))
    return ThresholdSweep(-negated, next(totals), next(totals), first, daily(false), daily(warned))


def _changes(period: Period, score: Values, start: int) -> tuple[Slots, Values, Values, Values]:
    """As the threshold falls: on which day, at which threshold, and how far both counts move."""
    thresholds, dates = np.unique(score)[::-1], period.time[period.asked].astype("datetime64[D]")
    first = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    raised = period.alerts(score, thresholds)
    false = np.array(
        [day.sum(0) for day in np.split(raised & (period.lead == 0)[:, None], first[1:])]
    )
    warned = np.zeros_like(false)
    days = np.searchsorted(first, period.question_before(period.onsets), side="right") - 1
    for day, questions in zip(days, period.in_time_to_warn(), strict=True):
        warned[day] += raised[questions].any(axis=0)
    false, warned = np.diff(false, prepend=0), np.diff(warned, prepend=0)
    day, place = moved = np.nonzero(false | warned)
    return start + first[day], thresholds[place], false[moved], warned[moved]

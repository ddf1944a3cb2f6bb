"""A monitored period: when a question is asked, when a low begins, and when an alert sounds."""

from dataclasses import dataclass
from functools import cached_property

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

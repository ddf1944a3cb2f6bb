"""Lows warned of and false alerts at every threshold, day by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo_tasks.low_alert._periods import Period, Slots, Values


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

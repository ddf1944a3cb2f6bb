"""Lows warned of and false alerts at every threshold, day by day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo_tasks.low_alert._watch import Slots, Values, Watch


class Sweep(NamedTuple):
    """An alert silences the next, so a lower threshold can lose a warning, and all are tried."""

    thresholds: Values  # falling
    false: Values  # (thresholds,), in all
    warned: Values
    first: Slots  # (days,): each day's first question
    # (days, k), at those thresholds alone that are better on some day than the one before
    daily_false: Values
    daily_warned: Values

    def threshold(self, false_alerts: float) -> float:
        """The lowest at which, and above which, there are no more false alerts than that."""
        allowed = self.thresholds[np.maximum.accumulate(self.false) <= false_alerts]
        return float(allowed.min(initial=np.inf))


def sweep(watches: Sequence[Watch], scores: Sequence[Values]) -> Sweep:
    starts = np.cumsum([0, *map(len, scores)])
    question, threshold, false, warned = map(
        np.concatenate, zip(*map(_changes, watches, scores, starts), strict=True)
    )
    negated, place = np.unique(-threshold, return_inverse=True)
    first, day = np.unique(question, return_inverse=True)
    better = np.unique(place[(warned > 0) | (false < 0)])

    def daily(changes: Values) -> Values:
        table = np.zeros((len(first), len(better) + 1), np.float32)
        np.add.at(table, (day, np.searchsorted(better, place)), changes)
        return table.cumsum(axis=1)[:, :-1]

    totals = (np.bincount(place, changes).cumsum() for changes in (false, warned))
    return Sweep(-negated, next(totals), next(totals), first, daily(false), daily(warned))


def _changes(watch: Watch, score: Values, start: int) -> tuple[Slots, Values, Values, Values]:
    """As the threshold falls: on which day, at which threshold, and how far both counts move."""
    thresholds, dates = np.unique(score)[::-1], watch.time[watch.asked].astype("datetime64[D]")
    first = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    sounds = watch.alerts(score, thresholds)
    false = np.array(
        [day.sum(0) for day in np.split(sounds & (watch.lead == 0)[:, None], first[1:])]
    )
    warned = np.zeros_like(false)
    days = np.searchsorted(first, watch.owner(watch.onsets), side="right") - 1
    for day, questions in zip(days, watch.warners(), strict=True):
        warned[day] += sounds[questions].any(axis=0)
    false, warned = np.diff(false, prepend=0), np.diff(warned, prepend=0)
    day, place = moved = np.nonzero(false | warned)
    return start + first[day], thresholds[place], false[moved], warned[moved]

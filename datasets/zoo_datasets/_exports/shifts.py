"""Finds readings that were uploaded twice, on two clocks, and keeps none whose time is in doubt."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events, in_seconds

_RUN, _RUN_SPAN_MIN = 24, 3 * 60
_SHIFTS_TRIED = 5
_STRETCH = np.timedelta64(30, "m")
_SHIFTED = "Hours of its readings appear twice, shifted in time, as when two clocks differ."


def on_one_clock(logs: Sequence[Log], left_out: Counter[str], warnings: list[str]) -> list[Events]:
    """Each log's readings. Where they come twice, only the device that logs the doses is kept."""
    logs_of_readings = [log for log in logs if "glucose" in log.events]
    files = [log.events["glucose"] for log in logs_of_readings]
    if not len((twice := _repeated(Events.joined(files))).times):
        return files
    pumps = {log.device for log in logs if "bolus" in log.events} - {None}
    own = [log.events["glucose"] for log in logs_of_readings if log.device in pumps]
    settled = own and not len(_repeated(Events.joined(own)).times)
    warnings.append(
        f"{_SHIFTED} Those on the pump's clock are kept."
        if settled
        else f"{_SHIFTED} The file cannot say which are right, so those hours are unknown."
    )
    kept = [
        each if settled and log.device in pumps else each.only(~twice.near(each.times, _STRETCH))
        for log, each in zip(logs_of_readings, files, strict=True)
    ]
    lost = len(Events.joined(files).times) - len(Events.joined(kept).times)
    left_out["glucose: repeated on a shifted clock"] += lost
    return kept


def _repeated(readings: Events) -> Events:
    """The runs of readings that are there again, up to a day off and among others: both copies."""
    times, values = readings.only(~np.isnat(readings.times) & (readings.values > 0))
    keys = np.sort(in_seconds(times) // 60 * 1000 + np.rint(values.clip(max=999)).astype(np.int64))
    keys = keys[np.diff(keys, prepend=keys[:1] - 1) > 0]  # `np.unique` is far slower.
    minutes, levels = np.divmod(keys, 1000)
    crowded, copies = np.flatnonzero(np.diff(minutes) < 3), []
    if len(crowded) < _RUN // 2:
        return Events.joined([])
    among = np.union1d(crowded, crowded + 1)
    for shift in (*range(60, 24 * 60, 60), *_likely_shifts(minutes[among], levels[among])):
        # Two clocks differ by seconds too, so a copy may fall in either of two minutes.
        found = np.isin(keys + 1000 * shift, keys, assume_unique=True)
        if shift % 60:
            found |= np.isin(keys + 1000 * (shift + 1), keys, assume_unique=True)
        again = np.flatnonzero(found)
        first, last = again[: 1 - _RUN], again[_RUN - 1 :]
        # Half of those among which they stand may be the others.
        dense = (last - first < 2.2 * _RUN) & (minutes[last] - minutes[first] <= _RUN_SPAN_MIN)
        runs = [again[at : at + _RUN] for at in np.flatnonzero(dense)]
        if varied := [run for run in runs if len(set(levels[run])) >= 10]:
            at = np.unique(varied)
            copies += [
                Events((minutes[at] + n).astype("datetime64[m]"), levels[at]) for n in (0, shift)
            ]
    return Events.joined(copies)


def _likely_shifts(minutes: NDArray[np.int64], levels: NDArray[np.int64]) -> list[int]:
    """The times after which the same value comes again far more often than just before or after."""
    ordered = np.sort(levels * 10**10 + minutes)
    votes = np.zeros(24 * 60 + 10)
    for lag in range(1, 40):
        apart = ordered[lag:] - ordered[:-lag]
        votes += np.bincount(apart[apart < len(votes)], minlength=len(votes))
    pairs = votes[:-1] + votes[1:]
    peaks = pairs[10:-5] - np.maximum(pairs[5:-10], pairs[15:])
    return [10 + int(at) for at in np.argsort(-peaks)[:_SHIFTS_TRIED] if peaks[at] >= _RUN / 2]

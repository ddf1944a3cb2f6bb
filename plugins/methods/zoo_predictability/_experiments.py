"""Two experiments: thinning the samples (section 5), and forecasting further (section 6)."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from zoo_predictability._findings import Horizon, Thinning
from zoo_predictability._gaussian_process import Kernel
from zoo_predictability._small_lstm import INPUTS, SmallLSTM
from zoo_tasks.forecast import fill_gaps
from zoo_tasks.glucose import SLOT_MINUTES, Cohort, Recording

Array = NDArray[np.floating]
_INTERVALS = (2, 3, 4, 6, 9, 12)  # slots
_STRETCH, _MOST_STRETCHES = 145, 60  # twelve hours, from a kept reading to a kept reading
_HORIZONS = np.array([1, 3, 6, 12, 18, 24, 36, 48])  # slots
_MOST_ORIGINS = 500_000
_ENOUGH_CASES = 20


def thinning(cohort: Cohort) -> list[Thinning]:
    """How well a Gaussian process recovers the removed readings, as ever fewer are kept."""
    finest = min(recording.sampling_slots for recording in cohort.recordings)
    stretches = [
        stretch - np.nanmean(recording.glucose)
        for recording in cohort.recordings
        if recording.sampling_slots == finest
        for start in recording.filled[:: max(1, _STRETCH // finest)]
        if len(stretch := recording.glucose[start : start + _STRETCH]) == _STRETCH
        and np.count_nonzero(~np.isnan(stretch)) * finest > 0.8 * _STRETCH
    ]
    if not stretches:
        return []
    rows = np.array(stretches[:: len(stretches) // _MOST_STRETCHES + 1], dtype=float)
    kernel = Kernel.fit(rows, scales=2)
    number = np.cumsum(~np.isnan(rows), axis=1) - 1
    found = []
    for interval in (each for each in _INTERVALS if each % finest == 0 and each > finest):
        kept = np.where(number % (interval // finest) == 0, rows, np.nan)
        recovered, _ = kernel.posterior(kept, np.arange(_STRETCH))
        found.append(Thinning(interval * SLOT_MINUTES, _rmse((recovered - rows)[np.isnan(kept)])))
    return found


def horizons(cohort: Cohort, seed: int) -> list[Horizon]:
    """Learn from the first 70 % of each subject, stop on the next 10 %, and test on the rest."""
    readings = sum(len(recording.filled) for recording in cohort.recordings)
    cases = [_cases(each, readings // _MOST_ORIGINS + 1) for each in cohort.subjects.values()]
    train, valid, test = (np.vstack(part) for part in zip(*cases, strict=True))
    usable = (
        np.min([np.sum(~np.isnan(part[:, INPUTS + 1 :]), axis=0) for part in (train, test)], axis=0)
        >= _ENOUGH_CASES
    )
    if not usable.any() or not len(valid):
        return []

    def pair(part: Array) -> tuple[Array, Array]:
        return part[:, 1 : INPUTS + 1], part[:, INPUTS + 1 :]

    lstm, inputs, targets = SmallLSTM(SmallLSTM.budgets["quick"]), *pair(test)
    lstm.learn(pair(train), pair(valid), seed)
    last, slope = inputs[:, -1:], np.diff(inputs)[:, -1:]
    forecasts = [lstm.forecast(inputs), last + slope * _HORIZONS, last, test[:, :1]]
    return [
        Horizon(
            int(_HORIZONS[h]) * SLOT_MINUTES, *(_rmse((each - targets)[:, h]) for each in forecasts)
        )
        for h in np.flatnonzero(usable)
    ]


def _cases(recordings: Sequence[Recording], every: int) -> list[Array]:
    """For each part, rows of the subject's training mean, the inputs and the targets."""
    spacer = np.full(_HORIZONS[-1], np.nan)
    glucose = np.concatenate([piece for r in recordings for piece in (spacer, r.glucose)])
    filled = np.flatnonzero(~np.isnan(glucose))
    parts = np.split(filled, [len(filled) * 7 // 10, len(filled) * 8 // 10])
    mean, cases = glucose[filled[: len(parts[0]) or None]].mean(), []
    for slots in parts:
        origins = slots[::every]
        past = sliding_window_view(glucose, 12)[origins - 11]
        ahead = origins[:, None] + _HORIZONS
        targets = np.where(ahead <= slots.max(initial=0), glucose.take(ahead, mode="clip"), np.nan)
        rows = np.column_stack([np.full(len(origins), mean), fill_gaps(past)[:, -INPUTS:], targets])
        cases.append(rows[(np.sum(~np.isnan(past), axis=1) >= 3) & ~np.isnan(targets).all(axis=1)])
    return cases


def _rmse(errors: Array) -> float:
    return round(float(np.sqrt(np.nanmean(errors**2))), 2)

"""Finds the values that were filled in between real readings. Each of them holds the future."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.glucose import MG_DL_PER_MMOL_L, Recording

_Values = NDArray[np.floating]
_Flags = NDArray[np.bool_]
_PERIOD = 3  # slots between the readings of a 15-minute sensor
# The slots around each that are judged with it. A smooth sensor's fill shows only over weeks.
_SPANS = (289, 1153, 4033)
_CLEAR = 5  # standard errors. In the public cohorts, the best phase leads by 4.1 at most.
_ROUNDING_MG_DL = 0.55
_MOST_LEFT = 0.35  # of the values, once two in three are gone
# How the readings before, and then after, a slot weigh in it, if it is the first after a reading.
_LINE = np.array([2, 1]) / 3
_SPLINE = np.array([-0.0097, 0.0362, -0.1350, 0.8003, 0.3783, -0.0915, 0.0245, -0.0066])
_ON_A_LINE_MG_DL = 0.21  # allows for rounding to one decimal, and is far below a sensor's step
# Of the consecutive triples that are not flat, real sensors put a third on a line at most, and
# interpolated data over 65 %.
_INTERPOLATED_SHARE, _FEWEST_TRIPLES = 0.55, 50
_RECOVERED = "Its glucose was interpolated between readings. Only the real readings are kept."
_UNRECOVERABLE = (
    "Its glucose looks interpolated, and the real readings cannot be told from the rest. That puts "
    "the future in the inputs, so no model is ranked on it. Use the sensor's own export."
)


def real_readings(recording: Recording, left_out: Counter[str], warnings: list[str]) -> Recording:
    """The recording without its filled-in values, or marked as `interpolated` if they stay."""
    glucose, between = recording.glucose.copy(), _between_quarter_hours(recording.glucose)
    glucose[between if between.any() else _across_gaps(glucose)] = np.nan
    glucose[[0, -1]] = recording.glucose[[0, -1]]  # Nothing is interpolated beyond a reading.
    real = replace(recording, channels={**recording.channels, "glucose": glucose})
    only_in_places = between.any() and len(real.filled) > _MOST_LEFT * len(recording.filled)
    if only_in_places or _is_mostly_straight(real):
        warnings.append(_UNRECOVERABLE)
        return replace(recording, interpolated=True)
    if dropped := len(recording.filled) - len(real.filled):
        left_out["glucose: interpolated"] += dropped
        warnings.append(_RECOVERED)
    return real


def _between_quarter_hours(glucose: _Values) -> _Flags:
    """Where every third value gives the other two, and no other choice of a third does."""
    slots = np.arange(len(glucose))
    # Beside a gap a phase may have no guess, so only slots that have one in every phase count.
    judged = _around(np.isnan(glucose), _PERIOD * len(_SPLINE) + 1) == 0
    curves = [
        [_misses(glucose, phase, curve) & judged for phase in range(_PERIOD)]
        for curve in (_LINE, _SPLINE)
    ]
    for span, misses in product(_SPANS, curves):
        counts = np.array([_around(each, span) for each in misses])  # (phases, slots)
        best, second, _ = np.sort(counts, axis=0)
        clear = np.flatnonzero(second - best > _CLEAR * np.sqrt(second + best + 1))
        if len(clear) > len(glucose) / 2 or (len(clear) and span == _SPANS[-1]):
            # Near a gap or a change of sensor, the nearest slot that is clear decides.
            nearest = clear[np.searchsorted((clear[1:] + clear[:-1]) / 2, slots)]
            phase = counts[:, nearest].argmin(axis=0)
            filled = (np.abs(nearest - slots) <= span) | (counts[phase, slots] <= best[clear].max())
            return np.asarray(filled & (slots % _PERIOD != phase))
    return np.zeros(len(glucose), bool)


def _misses(glucose: _Values, phase: int, weights: _Values) -> _Flags:
    """The slots that interpolating between the values of this phase does not explain."""
    knots, missed = glucose[phase::_PERIOD], np.zeros(len(glucose), bool)
    for offset, own in ((1, weights), (2, weights[::-1])) if len(knots) > len(weights) else ():
        guessed = np.correlate(knots, own / own.sum())
        slots = phase + offset + _PERIOD * (np.arange(len(guessed)) + len(weights) // 2 - 1)
        missed[slots] = np.abs(guessed - glucose[slots]) > _ROUNDING_MG_DL
    return missed


def _around(flags: _Flags, span: int) -> NDArray[np.int64]:
    sums = np.cumsum(np.pad(flags, (span // 2 + 1, span // 2)))
    return np.asarray(sums[span:] - sums[:-span])


def _across_gaps(glucose: _Values) -> _Flags:
    """The straight stretches that hold a value which this sensor never shows, such as 112.33."""
    straight = np.zeros(len(glucose), bool)
    straight[1:-1] = np.abs(np.diff(glucose, 2)) < _ON_A_LINE_MG_DL
    straight[1:-1] &= np.abs(glucose[2:] - glucose[:-2]) > 0  # A sensor's limit may be any value.
    bends = ~straight & ~np.isnan(glucose)
    for step in (1, MG_DL_PER_MMOL_L / 20):  # Two readings in one slot are averaged.
        unshown = np.abs(glucose / step - np.rint(glucose / step)) > 0.01
        if bends.sum() >= _FEWEST_TRIPLES and unshown[bends].mean() < 0.01:
            stretch = np.cumsum(~straight)
            return np.asarray(straight & np.isin(stretch, stretch[straight & unshown]))
    return np.zeros(len(glucose), bool)


def _is_mostly_straight(recording: Recording) -> bool:
    slots, step = recording.filled, recording.sampling_slots
    values, evenly = recording.glucose[slots], slots[2:] - slots[:-2] == 2 * step
    bends = np.abs(np.diff(values, 2))
    bends = bends[evenly & ((values[2:] != values[:-2]) | (bends > 0))]
    share = np.mean(bends < _ON_A_LINE_MG_DL) if len(bends) >= _FEWEST_TRIPLES else 0
    return bool(share > _INTERPOLATED_SHARE)

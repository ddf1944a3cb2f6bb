"""The heavy loops, each over one window's week or bins, which stay in the cache meanwhile.

`_compiled.py` turns them into vector instructions. They use no operation on whole arrays, since
each of those would add a second or more to the compilation.
"""

from importlib import import_module
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.glucose import LOW_MG_DL

Array = NDArray[np.floating]
DAY, WEEK = 96, 672  # quarter hours
SIGNALS = ("level", "level²", "low", "rise", "up", "up²", "down²")
_LEVEL, _LEVEL_2, _LOW, _RISE, _UP, _UP_2, _DOWN_2, _KNOWN, _PAIRED = range(len(SIGNALS) + 2)
_UNIT_MG_DL = 20
_REAL = np.float32  # Constants are cast to it, or they would make single precision double.

_INPUTS, _OUTPUTS, _PENALTY = 7, 4, 5  # of the regression
_FURTHEST = 8  # the quarter hours that it looks behind a moment, and ahead of it
_MOMENTS = WEEK - _FURTHEST
# Its rows that are the change between two quarter hours, each counted from the moment.
_CHANGES = np.array(
    [
        *((1, 0, -1), (2, -1, -2), (3, -2, -4), (4, -4, -8)),
        *((7, 1, 0), (8, 2, 0), (9, 4, 0), (10, 8, 0)),
    ]
)
_DYNAMICS = 51  # columns


def suited_to(rows: Array) -> ModuleType:
    """This module, or its compiled twin. For one window, as in `zoo predict`, loading the compiler
    would take longer than the work."""
    return import_module(__name__ if len(rows) == 1 else "zoo_blend._compiled")


def of_glucose(
    glucose: Array, weights: Array, signal: NDArray[np.intp], near_now: Array
) -> tuple[Array, ...]:
    """For each window: the last reading of each quarter hour, how many of those there are, how
    many lie below the latest, the mean of each `signal` by its `weights`, and its own dynamics."""
    windows = len(glucose)
    quarters, counts = np.empty((windows, WEEK), _REAL), np.empty((2, windows), _REAL)
    habits = np.empty((windows, len(weights)), _REAL)
    dynamics = np.empty((windows, _DYNAMICS), _REAL)
    signals, centred = np.empty((_PAIRED + 1, WEEK), _REAL), np.empty(WEEK + _FURTHEST, _REAL)
    table = np.empty((_INPUTS + _OUTPUTS + 1, _MOMENTS), _REAL)
    for row in range(windows):
        counts[0, row], counts[1, row] = _signals(glucose[row], quarters[row], centred, signals)
        for k in range(len(weights)):
            known = signals[_KNOWN if signal[k] < _RISE else _PAIRED]
            habits[row, k] = _mean(signals[signal[k]], known, weights[k])
        _own_dynamics(centred, glucose[row], near_now, table, dynamics[row])
    return quarters, counts[0], counts[1], habits, dynamics


def of_log(amounts: Array, weights: Array) -> Array:
    """For each window, the means of its quarter hours' totals by each of the `weights`."""
    means = np.empty((len(amounts), len(weights)), _REAL)
    totals, known = np.empty(WEEK, _REAL), np.empty(WEEK, _REAL)
    for row in range(len(amounts)):
        for t in range(WEEK):
            total = amounts[row, 3 * t] + amounts[row, 3 * t + 1] + amounts[row, 3 * t + 2]
            totals[t], known[t] = _or_zero(total), not np.isnan(total)
        for k in range(len(weights)):
            means[row, k] = _mean(totals, known, weights[k])
    return means


def dot(a: Array, b: Array) -> np.floating:
    return _REAL(a @ b)


def dots(a: Array, b: Array, weights: Array) -> tuple[np.floating, np.floating]:
    return dot(a, weights), dot(b, weights)


def _or_zero(value: np.floating) -> np.floating:
    return _REAL(0) if np.isnan(value) else value


def _mean(values: Array, known: Array, weights: Array) -> np.floating:
    """A weighted mean of what is known, drawn towards zero where that is little."""
    total, count = dots(values, known, weights)
    return total / (count + _REAL(1))


def _signals(glucose: Array, quarters: Array, centred: Array, out: Array) -> tuple[float, int]:
    """Fills the last three. `centred` is NaN in gaps and past its end, and `out` zero in gaps."""
    below = 0
    for t in range(WEEK):
        first, second, third = glucose[3 * t], glucose[3 * t + 1], glucose[3 * t + 2]
        quarters[t] = (first if np.isnan(second) else second) if np.isnan(third) else third
    for t in range(WEEK):
        below += quarters[t] < glucose[3 * WEEK - 1]
    known, levels, squares, lows = out[_KNOWN], out[_LEVEL], out[_LEVEL_2], out[_LOW]
    for t in range(WEEK):
        known[t], levels[t] = not np.isnan(quarters[t]), _or_zero(quarters[t])
        lows[t] = quarters[t] < _REAL(LOW_MG_DL)
    count = dot(known, known)
    usual = dot(levels, known) / count
    for t in range(WEEK):
        centred[t] = (quarters[t] - usual) * _REAL(1 / _UNIT_MG_DL)
        levels[t] = _or_zero(centred[t])
        squares[t] = levels[t] * levels[t]
    for t in range(_FURTHEST):
        centred[WEEK + t] = np.nan
    paired, rises, ups = out[_PAIRED], out[_RISE], out[_UP]
    paired[0] = rises[0] = 0
    for t in range(WEEK - 1):
        rise = centred[t + 1] - centred[t]
        paired[t + 1], rises[t + 1] = not np.isnan(rise), _or_zero(rise)
    up_squares, down_squares = out[_UP_2], out[_DOWN_2]
    for t in range(WEEK):
        ups[t] = up = rises[t] if rises[t] > 0 else _REAL(0)
        up_squares[t], down_squares[t] = up * up, (rises[t] - up) * (rises[t] - up)
    return float(count), below


def _own_dynamics(
    centred: Array, glucose: Array, near_now: Array, table: Array, out: Array
) -> None:
    """A regression of what followed each moment of the week on what led up to it.

    `out` gets its forecasts, some of its slopes, and the sizes of its finest inputs. Then come its
    errors, as means over the moments that were near this time of day, recent, or alike.
    """
    seen, now = _moments(centred, glucose, table)
    products, sizes = np.empty((_INPUTS, _INPUTS + _OUTPUTS)), np.empty(_INPUTS, _REAL)
    count = dot(seen, seen)
    for i in range(_INPUTS):
        for j in range(_INPUTS + _OUTPUTS):
            products[i, j] = products[j, i] if j < i else dot(table[i], table[j])
        products[i, i] += _PENALTY
        sizes[i] = np.sqrt(products[i, i] / (count + _PENALTY))
    slopes = _solved(products)

    alike, alike_now = np.empty(_MOMENTS, _REAL), np.empty(_MOMENTS, _REAL)
    for t in range(_MOMENTS):
        alike[t] = 1
    for k in range(_OUTPUTS):
        out[k] = 0
    for i in range(_INPUTS):
        past, present, weight = table[i], now[i], _REAL(1) / (sizes[i] * sizes[i])
        for t in range(_MOMENTS):
            alike[t] += weight * (past[t] - present) * (past[t] - present)
        for k in range(_OUTPUTS):  # The outputs become the errors.
            errors, slope = table[_INPUTS + k], _REAL(slopes[i, k])
            out[k] += slope * present
            for t in range(_MOMENTS):
                errors[t] -= slope * past[t]
        out[4 + i] = slopes[i, 1]
    out[11], out[12], out[13] = slopes[0, 3], slopes[1, 3], slopes[2, 3]
    out[14], out[15] = sizes[5], sizes[6]

    errors, error_sizes, around_now = table[_INPUTS + 1], table[-1], near_now[1, _FURTHEST:]
    for t in range(_MOMENTS):
        alike[t] = _REAL(1) / (alike[t] * alike[t] * alike[t])
        alike_now[t] = _REAL(4) * alike[t] * around_now[t]
        error_sizes[t] = abs(errors[t])
    for j in range(7):
        weights = near_now[j, _FURTHEST:] if j < 5 else alike if j == 5 else alike_now
        size, count = dots(error_sizes, seen, weights)
        totals = (*dots(table[7], table[8], weights), *dots(table[9], table[10], weights), size)
        for k in range(_OUTPUTS + 1):
            out[16 + 7 * k + j] = totals[k] / (count + _REAL(1))


def _moments(centred: Array, glucose: Array, table: Array) -> tuple[Array, Array]:
    """Fills `table` with each moment's inputs and outputs, and zero where they are missing or it is
    of no use. Returns which moments are of use, and the inputs now."""
    levels, fine = centred[_FURTHEST:], glucose[3 * _FURTHEST :]
    scaled, later_step, earlier_step = table[0], table[5], table[6]
    for t in range(_MOMENTS):
        scaled[t] = levels[t] / _REAL(4)
        later_step[t] = (fine[3 * t + 2] - fine[3 * t + 1]) * _REAL(2 / _UNIT_MG_DL)
        earlier_step[t] = (fine[3 * t + 1] - fine[3 * t]) * _REAL(2 / _UNIT_MG_DL)
    for k in range(len(_CHANGES)):
        changes = table[_CHANGES[k, 0]]
        after, before = centred[_FURTHEST + _CHANGES[k, 1] :], centred[_FURTHEST + _CHANGES[k, 2] :]
        for t in range(_MOMENTS):
            changes[t] = after[t] - before[t]
    seen, now = np.empty(_MOMENTS, _REAL), np.empty(_INPUTS, _REAL)
    for i in range(_INPUTS):
        now[i] = _or_zero(table[i, -1])
    for t in range(_MOMENTS):
        seen[t] = not np.isnan(table[1, t] + table[2, t] + table[_INPUTS + 1, t])
    for i in range(_INPUTS + _OUTPUTS):
        values = table[i]
        for t in range(_MOMENTS):
            values[t] = seen[t] * _or_zero(values[t])
    return seen, now


def _solved(products: Array) -> Array:
    """`(inputs, outputs)`: the slopes, by Gauss and Jordan's elimination, in place."""
    for pivot in range(_INPUTS):
        scale = 1 / products[pivot, pivot]
        for column in range(pivot, _INPUTS + _OUTPUTS):
            products[pivot, column] *= scale
        for row in range(_INPUTS):
            factor = products[row, pivot] * (row != pivot)
            for column in range(pivot, _INPUTS + _OUTPUTS):
                products[row, column] -= factor * products[pivot, column]
    return products[:, _INPUTS:]


def quantiles(bins: Array, levels: Array, edges: Array) -> Array:
    """`(n, steps, k)`: where the bins' chances add up to each of the `(steps, k)` levels."""
    found = np.empty((len(bins), len(levels), levels.shape[1]))
    reached = np.empty(bins.shape[2], _REAL)
    for row in range(len(bins)):
        for step in range(len(levels)):
            own, total = bins[row, step], _REAL(0)
            for at in range(len(own)):
                reached[at] = total = total + own[at]
            for k in range(levels.shape[1]):
                at = 0
                for earlier in range(len(own) - 1):
                    at += reached[earlier] < levels[step, k]
                short = (reached[at] - levels[step, k]) / max(own[at], _REAL(1e-9))
                width = edges[at + 1] - edges[at]
                found[row, step, k] = edges[at + 1] - min(max(short, 0.0), 1.0) * width
    return found

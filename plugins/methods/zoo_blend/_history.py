"""What a week of glucose says of the risk to come. Saved models depend on these columns."""

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL

Array = NDArray[np.floating]
_DAY, _NIGHT, _DAYS = 96, 32, 7  # in quarter hours, so that every sensor looks alike
_AGE = np.arange(_DAYS * _DAY)[::-1]
_COMING = np.arange(_DAYS * _DAY) % _DAY < _NIGHT  # the next eight hours, on earlier days
_USUAL_MG_DL = 130


def columns(week: Array) -> Array:
    """`(n, k)` with no NaN, from `(n, 2016)` readings of which any may be missing."""
    thirds = week.reshape(len(week), -1, 3)
    with np.errstate(invalid="ignore"):
        glucose = np.nansum(thirds, axis=2) / np.sum(~np.isnan(thirds), axis=2, dtype="f")
    level = np.log(glucose.clip(40, 400) / _USUAL_MG_DL)
    fine = np.sum(~np.isnan(week), axis=1) / np.sum(~np.isnan(glucose), axis=1).clip(1)
    return np.column_stack([fine, *_averages(glucose, level), *_days(level), *_latest(level)])


def _averages(glucose: Array, level: Array) -> list[Array]:
    """Over memories from hours to the week, and over the hours to come on earlier days."""
    weights = np.column_stack([*(0.5 ** (_AGE / half) for half in (12, 64, 400)), _COMING])
    weights = weights.astype(np.float32)
    known = (~np.isnan(glucose)).astype(np.float32) @ weights + 1

    def mean(values: Array) -> Array:
        return np.asarray(np.nan_to_num(values) @ weights / known)

    def under(limit: float) -> Array:
        return np.clip((limit - glucose) / 16 + 0.5, 0, 1)

    def onsets(beyond: Array) -> Array:
        return np.diff(beyond, prepend=np.float32(np.nan)).clip(0)

    low, high = under(LOW_MG_DL), 1 - under(HIGH_MG_DL)
    fall = onsets(-level)
    shares = [under(56), low, under(85), under(105), high, onsets(low), onsets(high), fall**2]
    spread = (mean(level**2) - mean(level) ** 2).clip(0)
    return [np.log(known[:, 1:3]), mean(level), np.sqrt(spread), *(mean(s) ** 0.5 for s in shares)]


def _days(level: Array) -> list[Array]:
    """Each day's lowest and highest, and the lowest of its hours to come."""
    days, found = level.reshape(len(level), _DAYS, _DAY), []
    weights = 0.85 ** np.arange(_DAYS)[::-1]
    for extreme, limit in (
        (np.fmin.reduce(days, axis=2), LOW_MG_DL),
        (np.fmin.reduce(days[:, :, :_NIGHT], axis=2), LOW_MG_DL),
        (np.fmax.reduce(days, axis=2), HIGH_MG_DL),
    ):
        above = extreme - np.log(limit / _USUAL_MG_DL)
        known = ~np.isnan(above) @ weights + 0.5
        found += [np.nan_to_num(each) @ weights / known for each in (above, np.tanh(8 * above))]
        found += [np.nan_to_num(above[:, -1]), np.nan_to_num(np.fmin.reduce(above, axis=1))]
    return found


def _latest(level: Array) -> list[Array]:
    """The last reading and the way to it, over a gap too."""
    newest = np.maximum.accumulate(np.where(np.isnan(level), 0, np.arange(level.shape[1])), axis=1)
    last, *before = np.take_along_axis(level, newest[:, [-1, -2, -3, -5, -9]], axis=1).T
    steps = [np.nan_to_num(last - each) for each in before]
    last = np.nan_to_num(last)
    return [last, last.clip(max=0), last.clip(max=-0.4), *steps, steps[1].clip(max=0)]

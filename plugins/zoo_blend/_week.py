"""What a person's past week says of them. It lets one model suit a stranger without training.

The week is taken in quarter hours, so that every sensor looks alike. Saved models depend on the
order and meaning of these columns.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.glucose import LOW_MG_DL

Array = NDArray[np.floating]
_DAY, _WEEK = 96, 672  # quarter hours
_AHEAD = (1, 2, 4, 8)
_BEHIND = (0, 1, 2, 4, 8)
_MOMENTS = slice(_BEHIND[-1], _WEEK)
_AGE = np.arange(_WEEK)[::-1]
# For each quarter hour, how many lie between now and its time of day.
_OFFSET = (_DAY // 2 - _AGE) % _DAY - _DAY // 2
_UNIT_MG_DL = 20


def _around(offsets: tuple[int, ...], width: float) -> Array:
    """`(672, k)`: weights for the times of day near each offset from now, on earlier days."""
    near = np.exp(-0.5 * ((_OFFSET[:, None] - np.array(offsets)) / width) ** 2)
    return np.asarray(near * ((near > 1e-3) & (_AGE[:, None] > _DAY // 2)), np.float32)


def _within(*ages: int) -> Array:
    return (_AGE[:, None] < np.array(ages)).astype(np.float32)


_NEAR = _around((-6, -3, -1, 1, 2, 3, 4, 6, 8), 0.8)
_BROAD = _around((-8, -4, 0, 2, 4, 8, 12), 2.5)
_NOW = np.hstack([_around((0,), 1.2), _around((0,), 4), _within(16, 48, 192)])[_MOMENTS]
_LATELY = _within(_DAY // 2, _DAY, 3 * _DAY, _WEEK)


def of_glucose(glucose: Array) -> list[Array]:
    """Columns with no NaN, from `(n, 2016)` readings of which only the last need be there."""
    quarters = glucose[:, 2::3].copy()
    for earlier in (glucose[:, 1::3], glucose[:, ::3]):
        np.copyto(quarters, earlier, where=np.isnan(quarters))
    known = ~np.isnan(quarters)
    level = np.mean(quarters, axis=1, keepdims=True, where=known)
    centred = (quarters - level) / _UNIT_MG_DL
    rises = np.diff(centred, prepend=np.float32(np.nan))
    low = glucose[:, :-73:-1] < LOW_MG_DL
    return [
        np.log1p(np.where(low.any(axis=1), low.argmax(axis=1), low.shape[1])),
        *_levels(quarters),
        *_habits(centred, rises, np.where(known, quarters < LOW_MG_DL, np.float32(np.nan))),
        *_own_dynamics(centred, glucose),
    ]


def of_log(amounts: Array) -> list[Array]:
    """Of boluses or meals: the total of a day, and the shares of it that come around now."""
    quarters = amounts[:, ::3] + amounts[:, 1::3] + amounts[:, 2::3]
    daily = _DAY * _means(quarters, np.hstack([_LATELY[:, -1:], _NEAR[:, 2:], _BROAD[:, 2:]]))
    return [np.sqrt(daily[:, 0]), np.sqrt(daily[:, 1:] / (daily[:, :1] + 1))]


def _means(values: Array, weights: Array) -> Array:
    """Weighted means of what is not NaN, drawn towards zero where that is little."""
    known = ~np.isnan(values)
    return np.asarray((np.where(known, values, 0) @ weights) / (known.astype("f") @ weights + 1))


def _levels(quarters: Array) -> list[Array]:
    count = np.count_nonzero(~np.isnan(quarters), axis=1, keepdims=True)
    ranks = ((count - 1) * np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95])).astype(int)
    quantiles, last = np.take_along_axis(np.sort(quarters), ranks, axis=1), quarters[:, -1:]
    share_below = np.count_nonzero(quarters < last, axis=1, keepdims=True) / count
    return [np.log(count), quantiles, quantiles - last, share_below]


def _habits(centred: Array, rises: Array, lows: Array) -> list[Array]:
    """How glucose has behaved lately, and around this time of day."""
    up, down = np.maximum(rises, 0), np.minimum(rises, 0)
    return [
        _means(centred, np.hstack([_LATELY[:, :3], _BROAD])),
        np.sqrt(_means(centred * centred, _LATELY)),
        _means(rises, np.hstack([_NEAR, _NEAR * _LATELY[:, 2:3]])),
        _means(up, np.hstack([_LATELY, _BROAD])),
        np.sqrt(_means(up * up, _LATELY[:, -1:])),
        np.sqrt(_means(down * down, _LATELY[:, 1::2])),
        np.sqrt(_means(lows, np.hstack([_LATELY, _BROAD[:, 2:5:2]]))),
    ]


def _own_dynamics(centred: Array, glucose: Array) -> list[Array]:
    """A regression of what followed each moment of the week on what led up to it.

    Its errors are then averaged over the moments that were near this time of day, recent, or alike.
    """
    back = [centred[:, _BEHIND[-1] - age : _WEEK - age] for age in _BEHIND]
    fine = [glucose[:, phase::3][:, _MOMENTS] / (_UNIT_MG_DL / 2) for phase in (2, 1, 0)]
    table = np.zeros((len(centred), 7 + len(_AHEAD), back[0].shape[1]), np.float32)
    x, y = table[:, :7], table[:, 7:]
    x[:, 0] = back[0] / 4
    for row, pair in enumerate([*pairwise(back), *pairwise(fine)], start=1):
        np.subtract(*pair, out=x[:, row])
    for row, ahead in enumerate(_AHEAD):
        np.subtract(back[0][:, ahead:], back[0][:, :-ahead], out=y[:, row, :-ahead])
    now, unusable = np.nan_to_num(x[:, :, -1:]), np.isnan(x[:, 1] + x[:, 2] + y[:, 1])[:, None]
    unusable[:, :, -_AHEAD[1] :] = True
    np.putmask(table, np.isnan(table) | unusable, 0)

    products, seen = x @ table.mT, (~unusable).astype(np.float32)
    gram = products[:, :, :7] + 5 * np.eye(7, dtype=np.float32)
    slopes = np.linalg.solve(gram, products[:, :, 7:]).mT
    errors = y - slopes @ x
    errors = np.concatenate([errors, np.abs(errors[:, 1:2]), seen], axis=1)
    sizes = np.sqrt(gram.diagonal(axis1=1, axis2=2) / (seen.sum(axis=2) + 5))[:, None]
    nearness = 1 / (1 + sizes**-2 @ np.square(x - now))
    alike = nearness * nearness * nearness
    alike = np.concatenate([alike, 4 * alike * _NOW[:, 1]], axis=1)
    sums = np.concatenate([errors @ _NOW, errors @ alike.mT], axis=2)
    columns = [
        slopes @ now,
        slopes[:, 1],
        slopes[:, 3, :3],
        sizes[:, :, -2:],
        sums[:, :-1] / (sums[:, -1:] + 1),
    ]
    return [each.reshape(len(x), -1) for each in columns]

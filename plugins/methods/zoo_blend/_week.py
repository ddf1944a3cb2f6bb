"""What a person's past week says of them. It lets one model suit a stranger without training.

The week is taken in quarter hours, so that every sensor looks alike. Saved models depend on the
order and meaning of these columns.
"""

import numpy as np

from zoo_blend import _loops
from zoo_blend._loops import DAY, WEEK, Array
from zoo_tasks.glucose import LOW_MG_DL

_AGE = np.arange(WEEK)[::-1]
# For each quarter hour, how many lie between now and its time of day.
_OFFSET = (DAY // 2 - _AGE) % DAY - DAY // 2


def _around(offsets: tuple[int, ...], width: float) -> Array:
    """`(672, k)`: weights for the times of day near each offset from now, on earlier days."""
    near = np.exp(-0.5 * ((_OFFSET[:, None] - np.array(offsets)) / width) ** 2)
    return np.asarray(near * ((near > 1e-3) & (_AGE[:, None] > DAY // 2)), np.float32)


def _within(*ages: int) -> Array:
    return (_AGE[:, None] < np.array(ages)).astype(np.float32)


def _rows(*weights: Array) -> Array:
    return np.hstack(weights).T.copy()


_NEAR = _around((-6, -3, -1, 1, 2, 3, 4, 6, 8), 0.8)
_BROAD = _around((-8, -4, 0, 2, 4, 8, 12), 2.5)
_LATELY = _within(DAY // 2, DAY, 3 * DAY, WEEK)
_NOW = _rows(_around((0,), 1.2), _around((0,), 4), _within(16, 48, 192))
_FOR_LOGS = _rows(_LATELY[:, -1:], _NEAR[:, 2:], _BROAD[:, 2:])
# How glucose has behaved lately, and around this time of day: a signal, the weights of its means,
# and whether their root is taken.
_HABITS = (
    ("level", _rows(_LATELY[:, :3], _BROAD), False),
    ("level²", _rows(_LATELY), True),
    ("rise", _rows(_NEAR, _NEAR * _LATELY[:, 2:3]), False),
    ("up", _rows(_LATELY, _BROAD), False),
    ("up²", _rows(_LATELY[:, -1:]), True),
    ("down²", _rows(_LATELY[:, 1::2]), True),
    ("low", _rows(_LATELY, _BROAD[:, 2:5:2]), True),
)
_WEIGHTS = np.vstack([weights for _, weights, _ in _HABITS])
_SIGNAL = np.array([_loops.SIGNALS.index(name) for name, weights, _ in _HABITS for _ in weights])
_ROOT = np.array([root for _, weights, root in _HABITS for _ in weights])


def of_glucose(glucose: Array) -> list[Array]:
    """Columns with no NaN, from `(n, 2016)` readings of which only the last need be there."""
    loops, low = _loops.suited_to(glucose), glucose[:, :-73:-1] < LOW_MG_DL
    quarters, count, below, habits, dynamics = loops.of_glucose(glucose, _WEIGHTS, _SIGNAL, _NOW)
    ranks = ((count[:, None] - 1) * np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95])).astype(int)
    quarters.sort()
    quantiles = np.take_along_axis(quarters, ranks, axis=1)
    return [
        np.log1p(np.where(low.any(axis=1), low.argmax(axis=1), low.shape[1])),
        *(np.log(count), quantiles, quantiles - glucose[:, -1:], below / count),
        np.sqrt(habits, out=habits, where=_ROOT),
        dynamics,
    ]


def of_log(amounts: Array) -> list[Array]:
    """A day's total of boluses or meals, and the shares of it that come around now."""
    daily = DAY * _loops.suited_to(amounts).of_log(amounts, _FOR_LOGS)
    return [np.sqrt(daily[:, 0]), np.sqrt(daily[:, 1:] / (daily[:, :1] + 1))]

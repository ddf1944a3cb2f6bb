"""What `blend` sees of a window. Saved models depend on the order and meaning of these columns."""

import numpy as np
from numpy.typing import NDArray

from zoo_blend import _week
from zoo_blend._loops import Array as Array
from zoo_tasks.forecast import HISTORY, REACH, Windows, fill_gaps

_WEEKS_AT_ONCE = 512
_AGE_MIN = 5.0 * np.arange(HISTORY)[::-1]
_LAGS = np.array([2, 3, 4, 5, 6, 8, 9, 12, 15, 18, 24, 30, 36, 48, 60, 71])


def _on_board(*peaks_min: float) -> Array:
    """`(72, k)`: the share of a dose or meal that acts in the next 45 minutes, for each speed."""

    def left(minutes: Array) -> Array:
        scaled = minutes[:, None] / np.array(peaks_min)
        return np.asarray((1 + scaled) * np.exp(-scaled))

    return left(_AGE_MIN) - left(_AGE_MIN + 45)


def _spans(*edges: int) -> Array:
    """`(72, k)`: sums between successive ages, in slots."""
    age = np.arange(HISTORY)[::-1, None]
    return ((age >= np.array(edges[:-1])) & (age < np.array(edges[1:]))).astype(float)


_DOSES = np.hstack(
    [_on_board(15, 35, 70, 140), _spans(0, 1, 2, 4, 7, 12, 24, 72)], dtype=np.float32
)
_FLOWS = _spans(0, 1, 3, 6, 12, 24, 72).astype(np.float32)
_MOVES = _spans(0, 3, 6, 12, 36, 72).astype(np.float32)


def features(
    windows: Windows, logs: bool, week: bool, kept: NDArray[np.intp] | None = None
) -> Array:
    """A row for each window, with no NaN. Without `logs`, only glucose and the clock are used.

    `kept` is how many slots of each window's glucose to use, as if its record began there.
    """
    done = 0

    def rows(batch: Windows) -> Array:
        nonlocal done
        glucose = batch.recent("glucose", REACH if week else HISTORY)
        if kept is not None:
            age = np.arange(glucose.shape[1])[::-1]
            glucose[age >= kept[done : done + len(batch), None]] = np.nan
            done += len(batch)
        columns = [*_glucose(glucose[:, -HISTORY:]), *_clock(batch)]
        columns += _logs(batch) if logs else []
        if week:
            habits = _week.of_glucose(glucose)
            for log in ("bolus", "carbs") if logs else ():
                habits += _week.of_log(batch.recent(log, REACH))
            # A sum's last digit depends on its order, and trees would split on it around zero.
            columns.append(_side_by_side(habits).round(4))
        return _side_by_side(columns)

    return windows.map(rows, _WEEKS_AT_ONCE if week else 2048)


def _side_by_side(columns: list[Array]) -> Array:
    return np.hstack([column.reshape(len(column), -1) for column in columns], dtype=np.float32)


def _glucose(readings: Array) -> list[Array]:
    glucose, measured = fill_gaps(readings), ~np.isnan(readings)
    last, steps = glucose[:, -1:], np.diff(glucose)
    bends = np.abs(np.diff(steps))
    extremes = [
        f(glucose[:, -n:], axis=1) - last[:, 0]
        for n in (12, 36, 72)
        for f in (np.min, np.max, np.mean)
    ]
    return [
        last,
        steps[:, -12:],
        np.diff(steps[:, -4:]),
        last - glucose[:, -1 - _LAGS],
        np.diff(glucose[:, -10::3], n=2),
        *extremes,
        *(bends[:, -n:].mean(axis=1) for n in (6, 24, 70)),
        *(np.abs(steps[:, -n:]).mean(axis=1) for n in (12, 71)),
        # The pattern of gaps tells a scan, which is raw, from a sensor's smoothed history.
        measured[:, -10:-1],
        *(measured[:, -1 - phase :: -3][:, :8].mean(axis=1) for phase in range(3)),
        measured.mean(axis=1),
    ]


def _clock(windows: Windows) -> list[Array]:
    hour = windows.time_of_day
    angles = hour[:, None] * (2 * np.pi / 24) * np.arange(1, 5)
    weekend = (windows.time.astype("datetime64[D]").astype(int) + 3) % 7 >= 5
    return [hour, np.sin(angles), np.cos(angles), weekend]


def _logs(windows: Windows) -> list[Array]:
    columns = []
    for amounts in (windows.bolus, windows.carbs):
        taken = amounts[:, ::-1] > 0
        since = np.where(taken.any(axis=1), taken.argmax(axis=1), HISTORY)
        columns += [
            np.sqrt(np.fmax(amounts, 0) @ _DOSES),
            np.log1p(since),
            np.isnan(amounts[:, -1]),
        ]
    # An automated pump's rate shows where its own algorithm expects glucose to go.
    basal = np.fmax(windows.basal, 0) @ (_FLOWS / _FLOWS.sum(axis=0))
    return [
        *columns,
        12 * basal,
        np.isnan(windows.basal[:, -1]),
        np.log1p(np.fmax(windows.steps_taken, 0) @ _MOVES / 50),
        np.sqrt(np.fmax(windows.active_minutes, 0) @ _MOVES[:, :3]),
    ]

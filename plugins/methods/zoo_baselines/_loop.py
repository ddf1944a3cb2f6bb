"""The forecast of the open-source Loop system: insulin, meals, a correction, and momentum."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Run, State
from zoo_tasks.forecast import (
    HISTORY,
    Examples,
    Therapy,
    Windows,
    carbs_absorbed,
    fill_gaps,
    insulin_acted,
)
from zoo_tasks.glucose import SENSOR_RANGE_MG_DL, SLOT_MINUTES

Array = NDArray[Any]
_AGE_MIN = SLOT_MINUTES * np.arange(HISTORY, dtype=float)[::-1, None]
_LOOKS_BACK = 6  # slots, for the retrospective correction
_MOST_MOMENTUM = 4 * SLOT_MINUTES  # mg/dL in a step
_SLOPE = np.array([-3, -1, 1, 3]) / 10  # of the straight line through the last 15 minutes


class Loop:
    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self._therapy = Therapy.of(train)

    def predict(self, windows: Windows) -> Array:
        return windows.from_changes(windows.map(self._changes)).clip(*SENSOR_RANGE_MG_DL)

    def save(self) -> State:
        return self._therapy._asdict()

    def load(self, state: State) -> None:
        self._therapy = Therapy(**state)

    def _changes(self, windows: Windows) -> Array:
        glucose, begins = fill_gaps(windows.glucose), SLOT_MINUTES * np.arange(windows.steps)
        past, coming = np.split(self._effects(windows), [_LOOKS_BACK], axis=1)
        unexplained = glucose[:, -1] - glucose[:, -1 - _LOOKS_BACK] - past.sum(axis=1)
        correction = np.outer(unexplained / _LOOKS_BACK, np.clip(1 - begins / 60, 0, 1))
        momentum = (glucose[:, -4:] @ _SLOPE).clip(-_MOST_MOMENTUM, _MOST_MOMENTUM)[:, None]
        weight = np.clip(1 - begins / 15, 0, 1)
        return np.cumsum(weight * momentum + (1 - weight) * (coming + correction), axis=1)

    def _effects(self, windows: Windows) -> Array:
        """What insulin and meals do in each step, from half an hour before the origin."""
        mg_dl_per_u, grams_per_u, usual_u = (each[windows.subject] for each in self._therapy)
        minute = np.rint(60 * windows.time_of_day)[:, None] - _AGE_MIN.T
        hour = (minute // 60 % 24).astype(int)
        extra_basal = windows.basal - np.take_along_axis(usual_u, hour, axis=1)
        minutes = _AGE_MIN + SLOT_MINUTES * np.arange(-_LOOKS_BACK, windows.steps + 1)

        def by_step(amounts: Array, acted: Callable[[Array], Array]) -> Array:
            return np.asarray(np.nan_to_num(amounts) @ np.diff(acted(minutes)))

        insulin_u = by_step(windows.bolus, insulin_acted) + by_step(extra_basal, insulin_acted)
        meals_u = by_step(windows.carbs, carbs_absorbed) / grams_per_u[:, None]
        return np.asarray(mg_dl_per_u[:, None] * (meals_u - insulin_u))

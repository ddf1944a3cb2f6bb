"""Forecasters and a warning that learn nothing."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike

from zoo_core import Run, State
from zoo_tasks.forecast import HISTORY, Examples, Windows, fill_gaps


class Persistence:
    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        pass

    def predict(self, windows: Windows) -> ArrayLike:
        return np.repeat(windows.recent("glucose", 1), windows.steps, axis=1)


class LowThreshold:
    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        pass

    def score(self, windows: Windows) -> ArrayLike:
        return -windows.recent("glucose", 1)[:, 0]


@dataclass(frozen=True)
class Settings:
    slots: Annotated[int, Meta(ge=2, le=HISTORY)] = 6


@dataclass
class Extrapolation:
    """The least-squares line through the latest slots (Fox 2020, section 5.5.2)."""

    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), Settings())
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        pass

    def predict(self, windows: Windows) -> ArrayLike:
        slots = self.settings.slots
        past = windows.map(lambda batch: fill_gaps(batch.glucose)[:, -slots:])
        slope, level = np.polyfit(np.arange(1 - slots, 1), past.T, deg=1)
        return np.asarray(np.outer(slope, np.arange(1, windows.steps + 1)) + level[:, None])

    def save(self) -> State:
        return {}

    def load(self, state: State) -> None:
        pass

"""What the pretrained rivals share: they read glucose alone, and answer with quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from zoo_core import InputError, Run, State
from zoo_rivals._hub import locate
from zoo_tasks.forecast import REACH, Examples, LatestAnswer, Windows, at_levels, fill_gaps

Array = NDArray[np.floating]
_AT_ONCE = 32
_EVENLY = np.linspace(0.025, 0.975, 20)


@dataclass(frozen=True, kw_only=True)
class Settings:
    weights: str  # a name on the Hugging Face hub, or a folder
    slots: Annotated[int, Meta(ge=12, le=REACH)] = 576  # of context
    fill_sparse: bool = True  # whether a 15-minute sensor's readings are joined by straight lines
    point: Literal["mean", "median"] = "mean"


def budgets(weights: str) -> dict[str, Settings]:
    usual = Settings(weights=weights)
    return {"quick": usual, "standard": usual, "paper": Settings(weights=weights, slots=REACH)}


class Foundation(ABC):
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def _open(self, folder: Path) -> Sequence[float]:
        """Loads the weights, and returns the levels of their quantiles."""

    @abstractmethod
    def _quantiles(self, series: Array, steps: int) -> Array:
        """`(n, steps, levels)`. Each row is a series of its own, and learns from no other."""

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self.load({})

    def predict(self, windows: Windows) -> Array:
        levels = _EVENLY if self.settings.point == "mean" else [0.5]
        return np.asarray(self.predict_quantiles(windows, list(levels)).mean(axis=-1))

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        def of_batch(batch: Windows) -> Array:
            return np.sort(self._quantiles(self._series(batch), batch.steps))

        return at_levels(self._latest.of(windows, of_batch, _AT_ONCE), self._levels, levels)

    def save(self) -> State:
        return {}

    def load(self, state: State) -> None:
        if (folder := locate(self.settings.weights, download=False)) is None:
            raise InputError(f"The weights {self.settings.weights} are not on this machine.")
        self._levels, self._latest = self._open(folder), LatestAnswer()

    def _series(self, windows: Windows) -> Array:
        past = windows.recent("glucose", self.settings.slots)
        sparse = np.isnan(past[:, -12:]).mean(axis=1, keepdims=True) >= 0.5
        begun = np.maximum.accumulate(~np.isnan(past), axis=1)
        return np.where(sparse & begun & self.settings.fill_sparse, fill_gaps(past), past)

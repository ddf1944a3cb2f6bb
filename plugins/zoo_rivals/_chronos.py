"""Chronos-2 and Chronos-Bolt, which forecast any series without training."""

from collections.abc import Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Annotated, Any, ClassVar, Literal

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


def _budgets(weights: str) -> dict[str, Settings]:
    usual = Settings(weights=weights)
    return {"quick": usual, "standard": usual, "paper": Settings(weights=weights, slots=REACH)}


class Chronos2:
    budgets: ClassVar = _budgets("amazon/chronos-2")

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._latest = LatestAnswer()

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self.load({})

    def predict(self, windows: Windows) -> Array:
        levels = _EVENLY if self.settings.point == "mean" else [0.5]
        return np.asarray(self.predict_quantiles(windows, list(levels)).mean(axis=-1))

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        found = self._latest.of(windows, self._of_batch, _AT_ONCE)
        return at_levels(found, self._pipeline.quantiles, levels)

    def save(self) -> State:
        return {}

    def load(self, state: State) -> None:
        from chronos import BaseChronosPipeline

        if (folder := locate(self.settings.weights, download=False)) is None:
            raise InputError(f"The weights {self.settings.weights} are not on this machine.")
        self._pipeline: Any = BaseChronosPipeline.from_pretrained(folder)

    def _of_batch(self, windows: Windows) -> Array:
        """`(n, steps, levels)`. Each window is a series of its own, and learns from no other."""
        import torch

        past, steps = windows.recent("glucose", self.settings.slots), windows.steps
        sparse = np.isnan(past[:, -12:]).mean(axis=1, keepdims=True) >= 0.5
        begun = np.maximum.accumulate(~np.isnan(past), axis=1)
        series = np.where(sparse & begun & self.settings.fill_sparse, fill_gaps(past), past)
        predict = self._pipeline.predict
        apart = (
            {"cross_learning": False} if "cross_learning" in signature(predict).parameters else {}
        )
        found = predict(list(torch.from_numpy(series)), prediction_length=steps, **apart)
        return np.sort([each.reshape(-1, steps).T.numpy() for each in found], axis=-1)


class ChronosBolt(Chronos2):
    budgets: ClassVar = _budgets("amazon/chronos-bolt-small")

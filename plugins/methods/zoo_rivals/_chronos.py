"""Chronos-2 and Chronos-Bolt, which forecast any series without training."""

from collections.abc import Sequence
from inspect import signature
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from zoo_rivals._foundation import Array, Foundation, budgets


class Chronos2(Foundation):
    budgets: ClassVar = budgets("amazon/chronos-2")

    def _open(self, folder: Path) -> Sequence[float]:
        from chronos import BaseChronosPipeline

        self._pipeline: Any = BaseChronosPipeline.from_pretrained(folder)
        return list(self._pipeline.quantiles)

    def _quantiles(self, series: Array, steps: int) -> Array:
        import torch

        predict = self._pipeline.predict
        apart = (
            {"cross_learning": False} if "cross_learning" in signature(predict).parameters else {}
        )
        found = predict(list(torch.from_numpy(series)), prediction_length=steps, **apart)
        return np.array([each.reshape(-1, steps).T.numpy() for each in found])


class ChronosBolt(Chronos2):
    budgets: ClassVar = budgets("amazon/chronos-bolt-small")

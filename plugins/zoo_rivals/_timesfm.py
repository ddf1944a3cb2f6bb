"""TimesFM 2.5, through `transformers`. It forecasts any series without training."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from zoo_rivals._foundation import Array, Foundation, budgets
from zoo_tasks.forecast import fill_gaps


class TimesFM(Foundation):
    budgets: ClassVar = budgets("google/timesfm-2.5-200m-transformers")

    def _open(self, folder: Path) -> Sequence[float]:
        from transformers import TimesFm2_5ModelForPrediction

        self._network: Any = TimesFm2_5ModelForPrediction.from_pretrained(folder)
        return list(self._network.config.quantiles)

    def _quantiles(self, series: Array, steps: int) -> Array:
        """It cannot read a gap, so each series starts at its first reading, and is filled in."""
        import torch

        starts, patch = np.isnan(series).argmin(axis=1), self._network.config.patch_length
        rows = [
            torch.from_numpy(row[at:]) for row, at in zip(fill_gaps(series), starts, strict=True)
        ]
        whole_patches = math.ceil(series.shape[1] / patch) * patch
        with torch.no_grad():
            found = self._network(rows, forecast_context_len=whole_patches)
        return np.array(found.full_predictions[:, :steps, 1:].numpy())  # The first is no quantile.

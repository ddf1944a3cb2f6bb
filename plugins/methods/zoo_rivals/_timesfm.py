"""TimesFM 2.5, through `transformers`. It forecasts any series without training."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from zoo_rivals import _foundation
from zoo_rivals._foundation import Array, Foundation
from zoo_tasks.forecast import REACH, fill_gaps


@dataclass(frozen=True, kw_only=True)
class Settings(_foundation.Settings):
    weights: str = "google/timesfm-2.5-200m-transformers"
    flip: bool = False  # whether it also forecasts the series upside down, and averages the two


class TimesFM(Foundation):
    budgets: ClassVar = {
        "quick": Settings(),
        "standard": Settings(),
        "paper": Settings(slots=REACH, flip=True),
    }
    settings: Settings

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
            found = self._network(
                rows, forecast_context_len=whole_patches, force_flip_invariance=self.settings.flip
            )
        return np.array(found.full_predictions[:, :steps, 1:].numpy())  # The first is no quantile.

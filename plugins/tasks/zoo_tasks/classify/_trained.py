"""A trained classifier, called with arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_core import InputError, SavedModel
from zoo_tasks._arrays import NO_MEDICAL_USE, Array, checked, rows_of
from zoo_tasks.classify._sequences import Sequences

_MOST_MV = 50


@dataclass(frozen=True)
class Trained:
    inputs = (
        "Sequences like those it learnt from, as (n, steps), NaN where missing. An ECG is in mV, "
        "at the same rate unless ecg_hz is given. It returns (n, classes) probabilities."
    )
    not_for = f"It gives no diagnosis. {NO_MEDICAL_USE}"
    usage = "model.predict([([1.0] * 6 + [0.0] * 234) * 37])"
    saved: SavedModel

    def predict(self, values: Any, ecg_hz: float | None = None) -> Array:
        kept = self.saved.kept
        rows = checked("glucose", values) if kept.get("glucose") else rows_of("values", values)
        if np.isinf(rows).any() or (np.isfinite(rows).sum(axis=1) < 2).any():
            raise InputError("Each row is one sequence, of at least two finite values.")
        if (hz := ecg_hz or kept.get("ecg_hz")) and np.nanmax(np.abs(rows)) > _MOST_MV:
            raise InputError(f"An ECG is in mV, and this reaches {np.nanmax(np.abs(rows)):g}.")
        sequences = Sequences(rows, hz, kept.get("glucose", False))
        return np.asarray(self.saved.model.predict(sequences), float)

    def example(self) -> dict[str, Any]:
        steps, kept = np.arange(self.saved.kept["steps"]), self.saved.kept
        phase = steps / (kept["ecg_hz"] or 50) * np.linspace(1, 2, 4)[:, None]
        pulses = np.exp(-(((phase % 1 - 0.5) / 0.03) ** 2)) + 0.02 * np.sin(steps)
        return {"values": np.float32(120 + 60 * pulses if kept["glucose"] else pulses)}

    def trial(self, **inputs: Any) -> dict[str, Any]:
        return {"predict": self.predict(**inputs)}

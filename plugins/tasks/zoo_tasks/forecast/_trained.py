"""A trained forecaster, called with arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_core import InputError, SavedModel, implements
from zoo_tasks._arrays import LOGS, NO_MEDICAL_USE, Array, invented, pasts
from zoo_tasks.forecast._forecaster import LowForecaster, QuantileForecaster
from zoo_tasks.forecast._forecasts import QUANTILE_LEVELS
from zoo_tasks.forecast._splits import can_start
from zoo_tasks.forecast._transfer import steps_of
from zoo_tasks.forecast._windows import Windows

WINDOWS = f"Glucose in mg/dL as (n, slots), five minutes apart, newest last, NaN in gaps. {LOGS}"


@dataclass(frozen=True)
class Trained:
    inputs = f"{WINDOWS} It returns (n, steps) in mg/dL."
    not_for = f"It gives no warnings, misses many lows, and cannot judge a dose. {NO_MEDICAL_USE}"
    usage = "model.predict([[118, 121, 125, 131, 134]])"
    saved: SavedModel

    def predict(self, glucose: Any, **more: Any) -> Array:
        return np.asarray(self.saved.model.predict(self.windows(glucose, **more)), float)

    def predict_quantiles(
        self, glucose: Any, levels: Sequence[float] = QUANTILE_LEVELS, **more: Any
    ) -> Array:
        if not implements(model := self.saved.model, QuantileForecaster):
            raise InputError(f"'{self.saved.name}' predicts no quantiles.")
        if not np.all(np.diff([0, *levels, 1]) > 0):
            raise InputError("The levels are between 0 and 1, in ascending order.")
        return np.asarray(model.predict_quantiles(self.windows(glucose, **more), levels), float)

    def windows(self, glucose: Any, time: Any = None, subject: Any = None, **logs: Any) -> Windows:
        past = pasts(self.saved, glucose, time, subject, logs)
        for row, own in enumerate(past.channels["glucose"]):
            if not can_start(own[-12:])[-1]:
                raise InputError(
                    f"Row {row} of glucose must end in a reading, and have four in its last hour."
                )
        steps = steps_of(self.saved)
        return Windows.of(steps=steps, time=past.time, subject=past.subject, **past.channels)

    def example(self) -> dict[str, Any]:
        return invented(self.saved)

    def trial(self, **inputs: Any) -> dict[str, Any]:
        model, windows = self.saved.model, self.windows(**inputs)
        found = {"predict": model.predict(windows[:])}
        if implements(model, QuantileForecaster):
            found["predict_quantiles"] = model.predict_quantiles(windows[:], QUANTILE_LEVELS)
        if implements(model, LowForecaster) and (chance := model.predict_low(windows)) is not None:
            found["predict_low"] = chance
        return found

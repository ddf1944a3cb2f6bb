"""A trained warning of lows, called with arrays."""

from typing import Any

import numpy as np

from zoo_core import InputError, implements
from zoo_tasks._arrays import NO_MEDICAL_USE, Array
from zoo_tasks.forecast import _trained as forecast
from zoo_tasks.glucose import LOW_MG_DL
from zoo_tasks.low_alert._falls import fall_rate
from zoo_tasks.low_alert._model import Warner, scorer


class Trained(forecast.Trained):
    inputs = f"{forecast.WINDOWS} It returns (n,): whether glucose is low, or soon likely to be."
    not_for = f"It misses many lows, so it cannot stand in for an alarm. {NO_MEDICAL_USE}"
    usage = "model.predict([[118, 110, 101, 93, 84]])"

    def predict(self, glucose: Any, **more: Any) -> Array:
        if np.isnan(threshold := self.saved.kept.get("threshold", np.nan)):
            raise InputError("This file has no threshold. Train it again, or use `predict_score`.")
        windows = self.windows(glucose, **more)
        # A model that has seen no low in someone's week may doubt even a steep fall.
        plain = [own[-1] < LOW_MG_DL or bool(fall_rate(own)) for own in windows.glucose]
        return np.asarray(plain | (np.asarray(scorer(self.saved.model)(windows)) >= threshold))

    def predict_score(self, glucose: Any, **more: Any) -> Array:
        return np.asarray(scorer(self.saved.model)(self.windows(glucose, **more)), float)

    def trial(self, **inputs: Any) -> dict[str, Any]:
        forecasts = {} if implements(self.saved.model, Warner, "score") else super().trial(**inputs)
        return forecasts | {"score": self.predict_score(**inputs)}

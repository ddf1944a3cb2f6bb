"""A trained warning of bradycardia, called with the intervals between beats."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_core import InputError, Run, SavedModel, implements
from zoo_tasks._arrays import NO_MEDICAL_USE, Array, for_each
from zoo_tasks.alarm._metrics import PROBABILITIES
from zoo_tasks.alarm._model import AdjustableAlarm
from zoo_tasks.alarm._questions import CALIBRATION_S
from zoo_tasks.alarm._records import ADULT_SLOW_S, INFANT_SLOW_S, Calibration
from zoo_tasks.ecg import Beats

_PLAUSIBLE_S = (0.1, 10)
_QUICKEST_USUAL = 0.45  # as a share of the limit. A quicker heart is not of the age that it is for.


@dataclass(frozen=True)
class Trained:
    inputs = (
        "One record's intervals between beats, in seconds. The first five minutes calibrate it. "
        "slow_s is the interval that counts as slow: 1.2 for adults, 0.6 for infants. It returns "
        "for each beat whether a bradycardia is under way, or soon likely."
    )
    not_for = f"It misses many episodes, so it cannot stand in for a monitor. {NO_MEDICAL_USE}"
    usage = "model.predict([0.8, 0.82, 0.85, 0.81] * 150)"
    saved: SavedModel

    def predict(self, interval_s: Any, amplitude_mv: Any = 1, slow_s: float | None = None) -> Array:
        model, beats, early, slow_s = self._calibrated(interval_s, amplitude_mv, slow_s)
        slow = beats.interval_s > slow_s
        flagged = slow & np.append(False, slow[:-1])
        flagged[~early] |= np.asarray(model.score(beats[~early])) > model.threshold
        return np.asarray(flagged)

    def example(self) -> dict[str, Any]:
        beat, usual = np.arange(1200), 0.7 * self.saved.kept["slow_s"]
        interval = usual * (1 + 0.05 * np.sin(beat) + 0.8 * (beat // 8 == 130))
        return {"interval_s": interval, "amplitude_mv": 1 + 0.05 * np.sin(beat / 3.1)}

    def trial(self, **inputs: Any) -> dict[str, Any]:
        model, beats, early, _ = self._calibrated(**inputs)
        found = {"score": model.score(beats[~early]), "threshold": model.threshold}
        if implements(model, AdjustableAlarm):
            found["threshold_at"] = list(map(model.threshold_at, PROBABILITIES))
        return found

    def _calibrated(
        self, interval_s: Any, amplitude_mv: Any, slow_s: float | None = None
    ) -> tuple[Any, Beats, Array, float]:
        interval = for_each("interval_s", interval_s, np.size(interval_s), float)
        if not np.all((interval >= _PLAUSIBLE_S[0]) & (interval <= _PLAUSIBLE_S[1])):
            raise InputError("The intervals are in seconds, from 0.1 to 10, with no gaps.")
        amplitude = for_each("amplitude_mv", amplitude_mv, len(interval), float)
        beats = Beats(time_s=interval.cumsum(), interval_s=interval, amplitude_mv=amplitude)
        if (early := beats.time_s <= CALIBRATION_S).all():
            raise InputError("It needs over five minutes of beats, since those calibrate it.")
        limit = slow_s or self.saved.kept.get("slow_s", np.inf)
        normal = early & (interval <= limit)
        if not slow_s and not _QUICKEST_USUAL < np.median(interval[early]) / limit < 1:
            raise InputError(
                f"This heart is unlike those it learnt from. Give slow_s: {ADULT_SLOW_S} for an "
                f"adult, or {INFANT_SLOW_S} for an infant."
            )
        if normal.sum() < early.sum() / 2:
            raise InputError("Its first five minutes are mostly slow: that is a bradycardia.")
        (model := deepcopy(self.saved.model)).fit(Calibration(beats[normal], limit), Run())
        return model, beats, early, limit

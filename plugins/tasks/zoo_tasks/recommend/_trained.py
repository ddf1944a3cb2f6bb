"""A trained recommender, called with arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_core import InputError, SavedModel
from zoo_tasks._arrays import LOGS, Array, checked, for_each, invented, pasts
from zoo_tasks.glucose import SLOT, SLOT_MINUTES
from zoo_tasks.recommend._situations import HISTORY, HORIZONS, LEAD, PLAN, Situations

_MINUTES = [SLOT_MINUTES * slots for slots in HORIZONS]


@dataclass(frozen=True)
class Trained:
    inputs = (
        "Six hours of glucose in mg/dL as (n, slots), five minutes apart, up to ten minutes before "
        f"the action. {LOGS} Also target_glucose, horizon_minutes (30 to 90), and companion: the "
        "grams or units that go with the action. It returns (n,): what its subjects tended to take."
    )
    not_for = "Its answer is not a dose. Taking it as one can cause a fatal low."
    usage = "model.predict([[140] * 72], target_glucose=150, horizon_minutes=60, companion=45)"
    concerns_doses = True
    saved: SavedModel

    def predict(
        self,
        glucose: Any,
        *,
        target_glucose: Any,
        horizon_minutes: Any,
        companion: Any = 0,
        time: Any = None,
        subject: Any = None,
        **logs: Any,
    ) -> Array:
        past, kept = pasts(self.saved, glucose, time, subject, logs), scenario_of(self.saved)
        count, other = len(past.time), "bolus" if kept["action"] == "carbs" else "carbs"
        unknown = np.full((count, HISTORY), np.nan, np.float32)
        histories: dict[str, Any] = {
            name: np.hstack([unknown, past.channels.get(name, unknown)])[:, -HISTORY:]
            for name in ("glucose", "basal", "bolus", "carbs")
        }
        horizon = for_each("horizon_minutes", horizon_minutes, count, float)
        if np.isnan(histories["glucose"][:, -1]).any() or not np.isin(horizon, _MINUTES).all():
            raise InputError(
                "Glucose must end in a reading, and horizon_minutes be 30, 35 … or 90."
            )
        target = checked("glucose", [for_each("target_glucose", target_glucose, count, float)])[0]
        plans: dict[str, Any] = {
            f"planned_{log}": np.zeros((count, PLAN)) for log in ("bolus", "carbs")
        }
        amount = checked(other, [for_each("companion", companion, count, float)])[0]
        plans[f"planned_{other}"][:, LEAD - 1] = amount
        situations = Situations(
            action=kept["action"],
            unrestricted=kept["unrestricted"],
            subject=past.subject,
            time=past.time + LEAD * SLOT,
            horizon_minutes=horizon.astype(int),
            target_glucose=target,
            **histories,
            **plans,
        )
        return np.asarray(self.saved.model.predict(situations), float)

    def example(self) -> dict[str, Any]:
        asked = {"target_glucose": 150, "horizon_minutes": _MINUTES[:12:3] * 2, "companion": 5}
        return invented(self.saved, HISTORY) | asked

    def trial(self, **inputs: Any) -> dict[str, Any]:
        return {"predict": self.predict(**inputs)}


def scenario_of(saved: SavedModel) -> dict[str, Any]:
    if "action" not in saved.kept:
        raise InputError(f"This {saved.name} can answer only for its own subjects. Train it again.")
    return saved.kept

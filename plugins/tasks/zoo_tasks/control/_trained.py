"""A trained controller, for the simulator."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from zoo_core import InputError, SavedModel
from zoo_tasks.control._loop import Array, Observation, Profiles

_SLOTS = 48


@dataclass(frozen=True)
class Trained:
    inputs = "A virtual patient whom it was trained for. It takes a reading every five minutes."
    not_for = "It is for the simulator alone. Its doses could kill a real person."
    usage = 'zoo_simulator.run(model, "adult#001", cohort="uva-padova-2020").table'
    concerns_doses = True
    saved: SavedModel

    def predict(self, *_: Any, **__: Any) -> Array:
        raise InputError("A controller runs in a closed loop: zoo_simulator.run(model, PATIENT).")

    def numbered(self, profiles: Profiles) -> Profiles:
        """The same patients, under the numbers that they had in its training."""
        known = self.saved.kept["patients"]
        for name in (name for name in profiles.name if name not in known):
            raise InputError(f"'{self.saved.name}' was trained for {', '.join(known)}, not {name}.")
        return replace(profiles, patient=np.array([known[name] for name in profiles.name]))

    def example(self) -> dict[str, Any]:
        names = list(self.saved.kept["patients"])
        slot = np.arange(_SLOTS)[:, None] + 5 * np.arange(len(names))
        meals = 45.0 * (slot % 31 == 20) if self.saved.kept["announced"] else None
        return {"names": names, "glucose": 150 + 60 * np.sin(slot / 11), "carbs_g": meals}

    def trial(self, names: list[str], glucose: Array, carbs_g: Array | None) -> dict[str, Any]:
        """Its doses in an open loop, for invented settings of the pump."""
        each = np.ones(len(names))
        pump = {"basal_u": 0.08 * each, "grams_per_u": 10 * each, "mg_dl_per_u": 40 * each}
        model = self.saved.model
        model.reset(self.numbered(Profiles(patient=each, name=np.array(names), **pump)))
        meals = [None] * len(glucose) if carbs_g is None else carbs_g
        seen = (
            Observation(glucose=reading, insulin_u=pump["basal_u"], carbs_g=meal)
            for reading, meal in zip(glucose, meals, strict=True)
        )
        return {"act": [np.array(model.act(now)) for now in seen]}

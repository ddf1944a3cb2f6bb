"""Adults who live their last day again, with meals or insulin changed."""

from collections.abc import Mapping, Sequence

import numpy as np

from zoo_core import DatasetFacts
from zoo_simulator._meals import meals_g
from zoo_simulator._patients import all_patients, basal_u_per_min, daily_carbs_g
from zoo_simulator._physiology import Array, Bodies
from zoo_simulator._sensor import sensor_error_mg_dl
from zoo_tasks.glucose import SIMULATED, SLOT_MINUTES, SLOTS_PER_DAY, Cohort, Recording

_DAYS = 14


class Twins:
    """The dataset `sim-twins`."""

    def relive(self, changes: Sequence[Mapping[str, float]]) -> tuple[Cohort, Array]:
        return what_ifs(changes)

    def facts(self) -> DatasetFacts:
        return what_ifs([])[0].facts()


def what_ifs(changes: Sequence[Mapping[str, float]], seed: int = 0) -> tuple[Cohort, Array]:
    """Two weeks of the ten adults, and their true glucose on the last day under each change.

    A change multiplies that day's "carbs", "bolus" or "basal". The array is `(changes, 10, 288)`.
    """
    patients, rng = all_patients()[10:20], np.random.default_rng(seed)
    carbs = np.column_stack([meals_g(daily_carbs_g(each), _DAYS, rng) for each in patients])
    logs = {
        "carbs": carbs,
        "bolus": carbs * patients["TDI"] / 500 * rng.lognormal(0, 0.3, carbs.shape),
        "basal": np.tile(SLOT_MINUTES * basal_u_per_min(patients), (len(carbs), 1)),
    }
    lives = [{}, *changes]
    given = {name: np.tile(values, len(lives)) for name, values in logs.items()}
    for name, values in given.items():
        values[-SLOTS_PER_DAY:] *= np.repeat([life.get(name, 1) for life in lives], len(patients))
    bodies, glucose = Bodies(np.tile(patients, len(lives))), np.empty(given["carbs"].shape)
    for slot in range(len(glucose)):
        glucose[slot] = bodies.glucose_mg_dl
        bodies.step(given["carbs"][slot], given["bolus"][slot] + given["basal"][slot])
    lived = glucose.T.reshape(len(lives), len(patients), -1)

    def recording(number: int, name: str) -> Recording:
        channels = {"glucose": lived[0, number] + sensor_error_mg_dl(len(glucose), rng)}
        channels |= {key: values[:, number] for key, values in logs.items()}
        single = {key: values.astype(np.float32) for key, values in channels.items()}
        return Recording(subject=name, start=np.datetime64("2025-01-01T00:00"), channels=single)

    recordings = [recording(*each) for each in enumerate(patients["Name"].tolist())]
    return Cohort(recordings, [SIMULATED]), lived[1:, :, -SLOTS_PER_DAY:]

"""Adults who live their last day again, with meals or insulin changed."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from zoo_core import DatasetFacts
from zoo_simulator._meals import meals_g
from zoo_simulator._patients import all_patients, basal_u_per_min, daily_carbs_g
from zoo_simulator._physiology import Array
from zoo_simulator._sensor import sensor_error_mg_dl
from zoo_simulator._twins import Lived, twin_lives
from zoo_tasks.glucose import SIMULATED, SLOT_MINUTES, SLOTS_PER_DAY, Cohort, Recording

_DAYS = 14


class Twins:
    """The dataset `sim-twins`."""

    def relive(
        self, changes: Sequence[Mapping[str, float]], noon_meal_g_per_kg: float | None = None
    ) -> tuple[Cohort, Array]:
        return what_ifs(changes, noon_meal_g_per_kg)

    def facts(self) -> DatasetFacts:
        return what_ifs([])[0].facts()


def what_ifs(
    changes: Sequence[Mapping[str, float]], noon_meal_g_per_kg: float | None = None
) -> tuple[Cohort, Array]:
    """Two weeks of the ten adults, and their true glucose on the last day under each change.

    A change multiplies that day's "carbs", "bolus" or "basal". The array is `(changes, 10, 288)`.
    Given a size for the noon meal, that day has no other meal, and the bolus for it is exact.
    """
    patients, rng = all_patients()[10:20], np.random.default_rng(0)
    carbs = np.column_stack([meals_g(daily_carbs_g(each), _DAYS, rng) for each in patients])
    misjudged = rng.lognormal(0, 0.3, carbs.shape)
    if noon_meal_g_per_kg:
        carbs[-SLOTS_PER_DAY:], misjudged[-SLOTS_PER_DAY:] = 0, 1
        carbs[-SLOTS_PER_DAY // 2] = noon_meal_g_per_kg * patients["BW"]
    logs = {
        "carbs": carbs,
        "bolus": carbs * patients["TDI"] / 500 * misjudged,
        "basal": np.tile(SLOT_MINUTES * basal_u_per_min(patients), (len(carbs), 1)),
    }
    lived = Lived(**logs, uptake=np.ones(carbs.shape))

    def multiplied(by: Mapping[str, float]) -> Callable[[Lived], Lived]:
        return lambda day: day._replace(**{name: getattr(day, name) * by[name] for name in by})

    [[glucose]] = twin_lives(patients, lived, [0], len(carbs), [multiplied({})])
    last_day, lives = [len(carbs) - SLOTS_PER_DAY], list(map(multiplied, [{}, *changes]))
    [relived] = twin_lives(patients, lived, last_day, SLOTS_PER_DAY, lives)

    def recording(number: int, name: str) -> Recording:
        channels = {"glucose": glucose[number] + sensor_error_mg_dl(len(carbs), rng)}
        channels |= {key: values[:, number] for key, values in logs.items()}
        single = {key: values.astype(np.float32) for key, values in channels.items()}
        return Recording(subject=name, start=np.datetime64("2025-01-01T00:00"), channels=single)

    recordings = [recording(*each) for each in enumerate(patients["Name"].tolist())]
    return Cohort(recordings, [SIMULATED]), relived[1:]

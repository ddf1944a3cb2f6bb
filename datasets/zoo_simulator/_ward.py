"""The closed loop's other half: bodies, with their meals and their sensors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core import DatasetFacts, InputError
from zoo_simulator._meals import Plan, by_minute, planned_meals, usual_meals
from zoo_simulator._patients import Patients, all_patients, basal_u_per_min, daily_carbs_g
from zoo_simulator._physiology import Array, Bodies
from zoo_simulator._sensor import Sensor, knots_of, readings
from zoo_simulator._steady_state import starting_at
from zoo_simulator._streams import address_of
from zoo_tasks.control import MOST_DOSE_U, Profiles
from zoo_tasks.glucose import SLOT_MINUTES, SLOTS_PER_DAY

LIVEABLE_MG_DL = (10, 1000)
OWN_SEEDS = 100  # The first number of users' seeds, which keeps them from the tasks' test seeds.
_DAYS_AHEAD = 10  # Meals and noise are drawn this far at a time, the life of a sensor.
_AHEAD = _DAYS_AHEAD * SLOTS_PER_DAY


@dataclass(frozen=True, kw_only=True)
class Conditions:
    slip: bool = False
    meals: Plan | None = None  # in place of the usual ones
    sensor: Sensor = Sensor()  # noqa: RUF009
    start_mg_dl: float | None = None  # in place of each patient's resting glucose
    from_midnight: bool = False  # rather than from a random time, which a plan of meals never is
    single: bool = False  # precision

    def __post_init__(self) -> None:
        if self.meals is not None and not callable(self.meals):
            by_minute(self.meals)
        if self.start_mg_dl is not None and not 20 <= self.start_mg_dl <= 600:
            raise InputError(f"start_mg_dl runs from 20 to 600, and cannot be {self.start_mg_dl}.")


class Ward:
    """A `zoo_tasks.control.Ward`. Each row's seed decides its meals, noise and starting hour.

    The next ten days are drawn only when they are asked for, since most lives end before them.
    """

    def __init__(self, patients: Patients, seeds: Sequence[Sequence[int]], how: Conditions) -> None:
        if how.start_mg_dl is not None:
            patients = starting_at(patients, how.start_mg_dl)
        self._bodies, self._how = Bodies(patients, how.slip, how.single), how
        self._daily_g = daily_carbs_g(patients)
        self._streams = [np.random.default_rng(seed) for seed in seeds]
        self._start = np.array([stream.integers(SLOTS_PER_DAY) for stream in self._streams])
        self._start *= not how.from_midnight and how.meals is None
        self._slot, self._drawn = 0, 0
        self._measure()

    @property
    def state(self) -> Array:
        return self._bodies.state

    @cached_property
    def reading(self) -> Array:
        slot = self._slot_ahead()
        return readings(self._how.sensor, self.glucose, self._knots, slot)

    @cached_property
    def carbs_g(self) -> Array:
        now = self._meals_now()
        return np.bincount(self._eater[now], self._grams[now], len(self._streams)).astype(
            float, copy=False
        )

    def step(self, insulin_u: ArrayLike) -> None:
        minute: Array | int = 0
        if self._how.meals is not None:
            now, minute = self._meals_now(), np.zeros(len(self._streams))
            minute[self._eater[now]] = self._minute[now]
        dose = np.minimum(np.maximum(insulin_u, 0.0), MOST_DOSE_U)
        self._bodies.step(self.carbs_g, dose, minute=minute)
        self._slot += 1
        self._measure()

    def restart(self, rows: NDArray[np.intp], state: Array | None = None) -> None:
        self._bodies.place(rows, self._bodies.rest[rows] if state is None else state)
        self._measure()

    def _measure(self) -> None:
        self.glucose = self._bodies.glucose_mg_dl
        vars(self).pop("reading", None)
        vars(self).pop("carbs_g", None)

    def _meals_now(self) -> slice:
        slot = self._slot_ahead()
        return slice(self._first_meal[slot], self._first_meal[slot + 1])

    def _slot_ahead(self) -> int:
        if self._slot == self._drawn * SLOTS_PER_DAY:
            self._draw(range(self._drawn, self._drawn + _DAYS_AHEAD))
            self._drawn += _DAYS_AHEAD
        return self._slot % _AHEAD

    def _draw(self, days: range) -> None:
        plan, streams = self._how.meals, np.array([address_of(rng) for rng in self._streams])
        if plan is None:
            minutes, grams = usual_meals(self._daily_g, len(days), streams).reshape(2, -1)
            counts = [len(grams) // len(streams)] * len(streams)
        else:
            meals = [planned_meals(plan, days, rng) for rng in self._streams]
            (minutes, grams), counts = np.hstack(meals), [own.shape[1] for own in meals]
        self._knots, eater = knots_of(_AHEAD, streams), np.repeat(np.arange(len(streams)), counts)
        slot, minute = np.divmod(minutes.astype(int), SLOT_MINUTES)
        slot = ((slot - self._start[eater]) % _AHEAD).astype(np.uint16)
        order = np.argsort(slot, kind="stable")
        self._eater, self._minute, self._grams = eater[order], minute[order], grams[order]
        self._first_meal = np.searchsorted(slot[order], np.arange(_AHEAD + 1)).tolist()


@dataclass(frozen=True)
class Population:
    """The 30 patients, as a `zoo_tasks.control.Population`, in double precision."""

    slip: bool = False

    @property
    def profiles(self) -> Profiles:
        return profiles_of(all_patients())

    def admit(self, patients: NDArray[np.intp], seeds: Sequence[Sequence[int]]) -> Ward:
        return Ward(all_patients()[patients], seeds, Conditions(slip=self.slip))

    def facts(self) -> DatasetFacts:
        return DatasetFacts(
            digest=sha256(all_patients().tobytes() + bytes([self.slip])).hexdigest(),
            size=f"{len(all_patients())} virtual patients",
            channels=["glucose", "insulin", "carbs"],
        )


def profiles_of(patients: Patients) -> Profiles:
    """Ratios follow the 500 and 1800 rules (Fox 2020, appendix B.2)."""
    return Profiles(
        patient=np.arange(len(patients)),
        name=patients["Name"],
        basal_u=basal_u_per_min(patients) * SLOT_MINUTES,
        grams_per_u=500 / patients["TDI"],
        mg_dl_per_u=1800 / patients["TDI"],
    )


def has_slip(cohort: str) -> bool:
    if cohort not in ("uva-padova", "uva-padova-2020"):
        raise InputError(f"The cohort is uva-padova or uva-padova-2020, not '{cohort}'.")
    return cohort.endswith("2020")


def of_2020() -> Population:
    return Population(slip=True)

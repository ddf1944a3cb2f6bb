"""The patients' side of a closed loop. Arrays have a row for each rollout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core import Dataset

Array = NDArray[Any]
MOST_DOSE_U = 30.0  # in five minutes
_TARGET_MG_DL = 140
_COOLDOWN_SLOTS = 36


@dataclass(frozen=True, kw_only=True, eq=False)
class Profiles:
    """What a clinician would program into each patient's pump."""

    patient: Array  # their number in the population
    name: Array
    basal_u: Array  # in five minutes
    grams_per_u: Array
    mg_dl_per_u: Array

    def __len__(self) -> int:
        return len(self.patient)

    def __getitem__(self, rows: Any) -> "Profiles":
        return Profiles(**{name: values[rows] for name, values in vars(self).items()})

    def meal_bolus(self, seen: "Observation", slots_since_meal: Array) -> Array:
        """Cover a meal, and correct too unless there was one within three hours (Fox 2020, 6.3)."""
        assert seen.carbs_g is not None
        correction = (seen.glucose - _TARGET_MG_DL) / self.mg_dl_per_u
        dose = seen.carbs_g / self.grams_per_u + correction * (slots_since_meal >= _COOLDOWN_SLOTS)
        return np.where(seen.carbs_g > 0, dose, 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Observation:
    glucose: Array  # the sensor's reading, in mg/dL
    insulin_u: Array  # what the pump delivered in the last five minutes
    carbs_g: Array | None = None  # the meal that begins now, if meals are announced
    state: Array | None = None  # (n, 13): the simulator's own, for an oracle


class Ward(Protocol):
    """Simulated patients, living on five minutes at a time."""

    glucose: Array  # the truth, in mg/dL
    reading: Array  # the sensor's
    carbs_g: Array  # the meal that begins with the next step

    @property
    def state(self) -> Array: ...

    def step(self, insulin_u: ArrayLike) -> None: ...

    def restart(self, rows: Array, state: Array | None = None) -> None:
        """Put some patients at rest, or in a given state. Their meals go on."""


class Population(Dataset, Protocol):
    """A dataset of kind "patients"."""

    @property
    def profiles(self) -> Profiles: ...

    def admit(self, patients: Array, seeds: Sequence[Sequence[int]]) -> Ward:
        """Patients by their numbers, each with a seed that alone decides what befalls them."""


def observe(ward: Ward, insulin_u: Array, *, announced: bool, oracle: bool) -> Observation:
    return Observation(
        glucose=ward.reading.copy(),
        insulin_u=insulin_u,
        carbs_g=ward.carbs_g.copy() if announced else None,
        state=ward.state if oracle else None,
    )

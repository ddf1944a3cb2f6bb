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

    patient: Array  #: Their number in the population.
    name: Array  #: Such as "adult#001".
    basal_u: Array  #: The units that hold glucose steady, in five minutes.
    grams_per_u: Array  #: The carbohydrate ratio.
    mg_dl_per_u: Array  #: The correction factor.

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
    """What a controller sees at one step. Arrays are `(n,)`, a value for each rollout."""

    glucose: Array  #: The sensor's reading, in mg/dL.
    insulin_u: Array  #: What the pump delivered in the last five minutes.
    carbs_g: Array | None = None  #: The meal that begins now, if meals are announced.
    state: Array | None = None  #: `(n, 13)`: the simulator's state. Only an oracle gets it.


class Ward(Protocol):
    """A batch of simulated patients, who advance together five minutes at a time."""

    glucose: Array  #: `(n,)`: true glucose, in mg/dL.
    reading: Array  #: `(n,)`: what the sensor shows.
    carbs_g: Array  #: `(n,)`: the meal that begins with the next step.

    @property
    def state(self) -> Array:
        """`(n, 13)`: the simulator's state."""

    def step(self, insulin_u: ArrayLike) -> None:
        """Deliver `(n,)` units of insulin over the next five minutes."""

    def restart(self, rows: Array, state: Array | None = None) -> None:
        """Put some patients at rest, or in a given state. Their meals go on."""


class Population(Dataset, Protocol):
    """A dataset of kind "patients"."""

    @property
    def profiles(self) -> Profiles:
        """Every patient's pump settings."""

    def admit(self, patients: Array, seeds: Sequence[Sequence[int]]) -> Ward:
        """A `Ward` of these patients. A row's seed alone decides its meals and sensor noise."""


def observe(ward: Ward, insulin_u: Array, *, announced: bool, oracle: bool) -> Observation:
    """What a controller sees of a ward: meals only if `announced`, and the state if `oracle`."""
    return Observation(
        glucose=ward.reading.copy(),
        insulin_u=insulin_u,
        carbs_g=ward.carbs_g.copy() if announced else None,
        state=ward.state if oracle else None,
    )

"""Lives that are lived again from some moment, with a change, and all else as it was."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zoo_simulator._patients import Patients
from zoo_simulator._physiology import Array, Bodies
from zoo_tasks.glucose import Cohort


class Lived(NamedTuple):
    """All that bodies were given. Each array is `(slots, patients)`."""

    carbs: Array  # as eaten, whatever was logged
    bolus: Array
    basal: Array
    uptake: Array


def twin_lives(
    patients: Patients,
    lived: Lived,
    starts: Sequence[int],
    slots: int,
    changes: Sequence[Callable[[Lived], Lived]],
) -> Array:
    """Noise-free glucose for some `slots` from each of the ascending `starts`, under each change.

    A change is applied to those slots alone. The array is `(starts, changes, patients, slots)`.
    """

    def live(bodies: Bodies, *lives: Lived) -> Array:
        carbs, bolus, basal, uptake = np.concatenate(lives, axis=2)
        glucose = np.empty(carbs.shape)
        for slot in range(len(glucose)):
            glucose[slot] = bodies.glucose_mg_dl
            bodies.step(carbs[slot], bolus[slot] + basal[slot], uptake[slot])
        return glucose.T.reshape(len(lives), len(patients), len(glucose))

    bodies, found = Bodies(np.tile(patients, len(changes))), []
    for before, start in zip([0, *starts], starts, strict=False):
        live(bodies, *[Lived(*(each[before:start] for each in lived))] * len(changes))
        ahead = Lived(*(each[start : start + slots] for each in lived))
        found.append(live(deepcopy(bodies), *(change(ahead) for change in changes)))
    return np.array(found)


@dataclass(frozen=True, kw_only=True, eq=False)
class TwinCohort(Cohort):
    """A simulated cohort that knows what a dose or a meal would have done."""

    patients: Patients
    lived: Lived

    @property
    def daily_insulin_u(self) -> Array:
        return np.asarray(self.patients["TDI"])

    def relive(
        self, starts: Sequence[int], slots: int, added: Sequence[tuple[str, Array]]
    ) -> Array:
        """As `twin_lives`. Each patient's amount is added to a channel, in the first slot."""
        first = np.arange(slots)[:, None] == 0

        def adding(name: str, amounts: Array) -> Callable[[Lived], Lived]:
            return lambda life: life._replace(**{name: getattr(life, name) + first * amounts})

        return twin_lives(
            self.patients, self.lived, starts, slots, [adding(*each) for each in added]
        )

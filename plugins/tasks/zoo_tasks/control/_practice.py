"""A controller, what it may learn from, and the rollouts that judge it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from zoo_core import Run
from zoo_core.stats import Sample
from zoo_tasks.control._loop import MOST_DOSE_U, Array, Observation, Profiles, Ward, observe
from zoo_tasks.control._metrics import FAILURE_MG_DL, Rollouts, magni_risk
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOTS_PER_DAY

# The first number of every seed, so that no two parts share one. Version 1 of the task tested on 2.
TRAINING, VALIDATION, LOGGING, DEVELOPMENT, TEST = 0, 1, 3, 4, 5
_AFTER_MEAL_SLOTS = 48


@dataclass(frozen=True, kw_only=True, eq=False)
class Logs:
    """A patient's past under basal–bolus therapy. Arrays are `(slots, stretches)`."""

    profile: Profiles  #: That one patient's.
    glucose: Array  #: The sensor's readings, in mg/dL.
    insulin_u: Array  #: The dose that followed each.
    state: Array | None  #: `(slots, stretches, 13)`. Only an oracle gets it.


class Controller(Protocol):
    """A model of kind "control". It doses many simulated patients at once.

    Doses are clipped to between 0 and `MOST_DOSE_U`. A NaN or a wrong shape fails the job.

    Examples
    --------
    >>> class Steady:
    ...     def fit(self, practice, run):
    ...         pass
    ...     def reset(self, profiles):
    ...         self.basal_u = profiles.basal_u
    ...     def act(self, seen):
    ...         return self.basal_u
    >>> import zoo_core
    >>> zoo_core.evaluate("control-batch", models=[Steady()], out=None)[0].metrics["failures"].value
    0.0
    """

    def fit(self, practice: "Practice", run: Run) -> object:
        """Learn from what the task offers."""

    def reset(self, profiles: Profiles) -> object:
        """Forget the past: new rollouts begin, one for each profile."""

    def act(self, seen: Observation) -> ArrayLike:
        """The units of insulin for the next five minutes, `(len(profiles),)`."""


class Practice:
    """What a controller may learn from: simulators of `profiles`, and in the batch task `logs`."""

    def __init__(
        self,
        profiles: Profiles,
        admit: Callable[[Array, list[list[int]]], Ward],
        *,
        announced: bool,
        oracle: bool,
        logs: Logs | None = None,
    ) -> None:
        self.profiles, self.announced, self.oracle, self.logs = profiles, announced, oracle, logs
        self._admit = admit

    def admit(self, profiles: Profiles, seeds: ArrayLike, *, validation: bool = False) -> Ward:
        """A ward with a row for each profile. The same patient and seed get the same meals."""
        if absent := set(profiles.patient) - set(self.profiles.patient):
            raise PermissionError(f"this task offers no simulator of patient {min(absent)}")
        part = VALIDATION if validation else TRAINING
        return self._admit(profiles.patient, seeds_of(part, profiles, seeds))

    def observe(self, ward: Ward, insulin_u: Array) -> Observation:
        """What the controller would see in the test."""
        return observe(ward, insulin_u, announced=self.announced, oracle=self.oracle)

    def roll_out(
        self,
        controller: Controller,
        profiles: Profiles,
        seeds: ArrayLike,
        *,
        days: int,
        validation: bool = False,
    ) -> Rollouts:
        """Run a controller for some days, one rollout for each profile. The first is not scored."""
        ward = self.admit(profiles, seeds, validation=validation)
        controller.reset(profiles)
        return roll_out(ward, profiles, controller.act, self.observe, days)


def seeds_of(part: int, profiles: Profiles, seeds: ArrayLike) -> list[list[int]]:
    numbers = np.broadcast_to(seeds, len(profiles))
    return [[part, int(p), int(n)] for p, n in zip(profiles.patient, numbers, strict=True)]


def roll_out(
    ward: Ward,
    profiles: Profiles,
    act: Callable[[Observation], Any],
    observer: Callable[[Ward, Array], Observation],
    days: int,
) -> Rollouts:
    """Run the loop, keeping running sums from the second day on, and one day of one rollout."""
    dose, count = profiles.basal_u.copy(), len(profiles)
    lowest, highest = np.full(count, np.inf), np.zeros(count)
    risk, below, above = np.zeros((3, count))
    day = np.empty((SLOTS_PER_DAY, 4))
    # The last column takes the doses that follow no meal closely.
    rows, since_meal = np.arange(count), np.full(count, _AFTER_MEAL_SLOTS)
    given, times = np.zeros((2, count, _AFTER_MEAL_SLOTS + 1))
    for slot in range(days * SLOTS_PER_DAY):
        dose = np.clip(act(observer(ward, dose)), 0, MOST_DOSE_U)
        since_meal = np.where(ward.carbs_g > 0, 0, np.minimum(since_meal + 1, _AFTER_MEAL_SLOTS))
        given[rows, since_meal] += dose
        times[rows, since_meal] += 1
        ward.step(dose)
        lowest, highest = np.minimum(lowest, ward.glucose), np.maximum(highest, ward.glucose)
        if slot >= SLOTS_PER_DAY:
            # Nobody comes back from a failure, so it keeps the worst risk to the end.
            glucose = np.where(lowest >= FAILURE_MG_DL, ward.glucose, FAILURE_MG_DL)
            risk += magni_risk(glucose)
            below += glucose < LOW_MG_DL
            above += glucose > HIGH_MG_DL
        if slot // SLOTS_PER_DAY == 1:
            day[slot - SLOTS_PER_DAY] = ward.glucose[0], ward.reading[0], dose[0], ward.carbs_g[0]
    slots = (days - 1) * SLOTS_PER_DAY
    daily_u = given.sum(axis=1, keepdims=True) / days
    names, subject = np.unique(profiles.name, return_inverse=True)
    return Rollouts(
        sample=Sample(
            labels=names.tolist(), subject=subject, block=np.arange(count), block_name="rollouts"
        ),
        risk=risk / slots,
        below=below / slots,
        above=above / slots,
        lowest=lowest,
        highest=highest,
        day=day,
        after_meals=(given / times.clip(1) / daily_u.clip(1e-9))[:, :-1],
    )

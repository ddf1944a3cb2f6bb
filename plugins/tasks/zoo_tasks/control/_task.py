"""The control protocols: learn on what is offered, then run the loop on unseen meals and noise."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from zoo_core import InputError
from zoo_core.referee import Referee
from zoo_tasks.control._loop import Array, Population, Profiles, observe
from zoo_tasks.control._metrics import Rollouts
from zoo_tasks.control._practice import (
    DEVELOPMENT,
    LOGGING,
    TEST,
    Logs,
    Practice,
    roll_out,
    seeds_of,
)
from zoo_tasks.glucose import SLOTS_PER_DAY

_ROLLOUTS = {"quick": 10, "standard": 100, "paper": 100}
_DAYS = 10
_PAIR = "adult#001+adult#004"
_LONGEST_STRETCH_DAYS, _MOST_LOGGED_DAYS = 20, 3650


class ControlTask:
    def __init__(
        self,
        population: Population,
        announced: bool = False,
        dev: bool = False,
        patients: str | Sequence[str] | None = None,
    ) -> None:
        self._seeds = DEVELOPMENT if dev else TEST
        self._population, self._announced = population, announced
        self._tested = population.profiles
        if patients is not None:
            names = patients if isinstance(patients, list | tuple) else str(patients).split("+")
            if not names or set(names) - set(self._tested.name):
                example = "+".join(self._tested.name[:2])
                raise InputError(f"patients takes names such as {example}, not '{patients}'.")
            self._tested = self._tested[np.isin(self._tested.name, names)]

    def practice(self, oracle: bool) -> Practice:
        return Practice(
            self._tested, self._population.admit, announced=self._announced, oracle=oracle
        )

    def examples(self) -> tuple[Practice]:
        return (self.practice(oracle=False),)

    def examine(self, referee: Referee) -> Rollouts:
        referee.may_come_trained = True
        model, count = referee.fit(self.practice(referee.oracle)), _ROLLOUTS[referee.run.budget]
        rows, seeds = np.divmod(np.arange(count * len(self._tested)), count)
        profiles = self._tested[rows]
        ward = self._population.admit(profiles.patient, seeds_of(self._seeds, profiles, seeds))
        model.reset(
            referee.saved.in_use.numbered(profiles) if referee.saved else self._tested[rows]
        )
        numbers = dict(zip(self._tested.name.tolist(), self._tested.patient.tolist(), strict=True))
        referee.kept |= {"patients": numbers, "announced": self._announced}
        act = partial(referee.ask, model.act, shape=(len(rows),))
        observer = partial(observe, announced=self._announced, oracle=referee.oracle)
        return roll_out(ward, profiles, act, observer, _DAYS)


class BatchTask(ControlTask):
    """One patient's logs, and another's simulator: in that order, the `pair` (Fox 2020, 6.4.3)."""

    def __init__(
        self,
        population: Population,
        logged_days: int = 60,
        dev: bool = False,
        pair: str | None = None,
    ) -> None:
        super().__init__(population, dev=dev)
        if type(logged_days) is not int or not 1 <= logged_days <= _MOST_LOGGED_DAYS:
            raise InputError(f"logged_days is from 1 to {_MOST_LOGGED_DAYS}, not '{logged_days}'.")
        self._days = logged_days
        everyone, names = population.profiles, str(_PAIR if pair is None else pair).split("+")
        if not len(names) == len(set(names) & set(everyone.name)) == 2:
            example = "+".join(everyone.name[:2])
            raise InputError(
                f"pair names two different patients of the dataset, such as {example}: the one "
                f"who is treated, and the one who is simulated. It cannot be '{pair}'."
            )
        self._tested, self._simulated = (everyone[everyone.name == name] for name in names)

    def practice(self, oracle: bool) -> Practice:
        logs = _logs(self._population, self._tested, self._days, oracle)
        return Practice(
            self._simulated, self._population.admit, announced=False, oracle=oracle, logs=logs
        )


def _logs(population: Population, patient: Profiles, days: int, oracle: bool) -> Logs:
    stretches = math.ceil(days / _LONGEST_STRETCH_DAYS)
    profiles = patient[np.zeros(stretches, dtype=int)]
    ward = population.admit(profiles.patient, seeds_of(LOGGING, profiles, range(stretches)))
    dose, since_meal = profiles.basal_u, np.full(stretches, np.inf)
    bolus = np.zeros(stretches)  # It comes five minutes into the meal, when the state shows that.
    rows: list[tuple[Array, Array, Array]] = []
    for _ in range(days * SLOTS_PER_DAY // stretches):
        seen = observe(ward, dose, announced=True, oracle=False)
        dose, bolus = (profiles.basal_u + bolus).clip(0), profiles.meal_bolus(seen, since_meal)
        since_meal = np.where(ward.carbs_g > 0, 0, since_meal) + 1
        rows.append((seen.glucose, dose, ward.state))
        ward.step(dose)
    glucose, insulin, state = map(np.array, zip(*rows, strict=True))
    return Logs(
        profile=patient, glucose=glucose, insulin_u=insulin, state=state if oracle else None
    )


announced = partial(ControlTask, announced=True)

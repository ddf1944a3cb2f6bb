"""Basal–bolus therapy and PID control (Fox 2020, section 6.3.1)."""

from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from zoo_core import Run, State
from zoo_tasks.control import Observation, Practice, Profiles
from zoo_tasks.glucose import SLOT_MINUTES

Array = NDArray[Any]
_Count = Annotated[int, Meta(ge=1)]
_SET_POINT_MG_DL = 140
_MULTIPLES = np.geomspace(0.8, 4, 45)
_SPREAD = np.array([1.0, 1.5, 0.7])  # of the gains' logarithms, when the search begins
_TYPICAL = np.array([-5e-3, -5e-6, -0.3])  # gains for a basal rate of 1 U/min


class Basal:
    """The steady rate, plus a bolus for each meal if `covers_meals`."""

    covers_meals = False
    learnt: ClassVar[tuple[str, ...]] = ()  # The other attributes are of the rollouts under way.

    def fit(self, practice: Practice, run: Run) -> None:
        pass

    def save(self) -> State:
        return {name: getattr(self, name) for name in self.learnt}

    def load(self, state: State) -> None:
        vars(self).update({name: state[name] for name in self.learnt})

    def reset(self, profiles: Profiles) -> None:
        self._profiles, self._since_meal = profiles, np.full(len(profiles), np.inf)

    def act(self, seen: Observation) -> Array:
        if not self.covers_meals:
            return self._profiles.basal_u
        assert seen.carbs_g is not None
        bolus = self._profiles.meal_bolus(seen, self._since_meal)
        self._since_meal = np.where(seen.carbs_g > 0, 0, self._since_meal) + 1
        return np.asarray(self._profiles.basal_u + bolus)


class BasalBolus(Basal):
    covers_meals = True


@dataclass
class ConstantRate(Basal):
    """The multiple of the steady rate that is best on training seeds, whatever happens."""

    learnt = ("_best",)
    untried: float = 1.45  # the multiple for a patient who is known only from logs

    def fit(self, practice: Practice, run: Run) -> None:
        everyone = practice.profiles
        size = len(everyone), len(_MULTIPLES), 8
        patient, candidate, seed = np.indices(size).reshape(3, -1)
        trial = replace(
            everyone[patient], basal_u=everyone.basal_u[patient] * _MULTIPLES[candidate]
        )
        risk = practice.roll_out(Basal(), trial, run.seed * size[2] + seed, days=10).risk
        best = _MULTIPLES[risk.reshape(size).mean(axis=2).argmin(axis=1)]
        self._best = dict(zip(everyone.patient, best, strict=True))

    def reset(self, profiles: Profiles) -> None:
        multiples = [self._best.get(patient, self.untried) for patient in profiles.patient]
        super().reset(replace(profiles, basal_u=profiles.basal_u * multiples))


class PID(Basal):
    """u = basal + kp·e + ki·Σe + kd·Δe in U/min, where e = 140 − glucose.

    These are the terms that go with the gains of tables B.2 and B.3, not those that are printed.
    """

    def reset(self, profiles: Profiles) -> None:
        super().reset(profiles)
        self._gains = self._gains_for(profiles)
        self._sum = np.zeros(len(profiles))
        self._last: Array | None = None

    def act(self, seen: Observation) -> Array:
        error = _SET_POINT_MG_DL - seen.glucose
        change = 0 if self._last is None else error - self._last
        self._sum, self._last = self._sum + error, error
        kp, ki, kd = self._gains.T
        basal = self._profiles.basal_u
        feedback = SLOT_MINUTES * (kp * error + ki * self._sum + kd * change)
        return np.asarray((basal + feedback).clip(0) + super().act(seen) - basal)

    def _gains_for(self, profiles: Profiles) -> Array:
        rows = (
            line.split(",") for line in (files("zoo_control") / "gains.csv").read_text().split()
        )
        table = {name: row[3:] if self.covers_meals else row[:3] for name, *row in rows}
        return np.array([table[name] for name in profiles.name], dtype=float)


class AnnouncedPID(PID):
    covers_meals = True


@dataclass(frozen=True)
class Search:
    rounds: _Count
    candidates: Annotated[int, Meta(ge=4)]
    rollouts: _Count  # for each candidate, of ten days


@dataclass
class TunedPID(PID):
    """Each patient's gains, by a cross-entropy search over their logarithms on training seeds."""

    budgets: ClassVar = {
        "quick": Search(rounds=6, candidates=16, rollouts=1),
        "standard": Search(rounds=10, candidates=24, rollouts=3),
        "paper": Search(rounds=20, candidates=48, rollouts=8),
    }
    learnt = ("_tuned", "_trial")
    settings: Search

    def fit(self, practice: Practice, run: Run) -> None:
        rng, everyone = np.random.default_rng(run.seed), practice.profiles
        shape = len(everyone), self.settings.candidates, self.settings.rollouts
        patient, candidate, rollout = np.indices(shape).reshape(3, -1)
        typical = _TYPICAL * everyone.basal_u[:, None, None] / SLOT_MINUTES
        centre, spread = np.zeros((len(everyone), 1, 3)), np.tile(_SPREAD, (len(everyone), 1, 1))
        for _ in range(self.settings.rounds):
            tried = centre + spread * rng.standard_normal((*shape[:2], 3))
            self._trial: Array | None = (typical * np.exp(tried))[patient, candidate]
            seeds = rng.integers(2**31) + rollout
            risk = practice.roll_out(self, everyone[patient], seeds, days=10).risk
            order = risk.reshape(shape).mean(axis=2).argsort(axis=1)
            best = np.take_along_axis(tried, order[:, : shape[1] // 4, None], axis=1)
            centre = best.mean(axis=1, keepdims=True)
            spread = (spread + best.std(axis=1, keepdims=True)) / 2
        self._trial = None
        self._tuned = dict(zip(everyone.patient, (typical * np.exp(centre))[:, 0], strict=True))

    def _gains_for(self, profiles: Profiles) -> Array:
        if self._trial is not None:
            return self._trial
        return np.array([self._tuned[patient] for patient in profiles.patient])


class TunedAnnouncedPID(TunedPID):
    covers_meals = True

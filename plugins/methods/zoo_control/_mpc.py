"""Model-predictive control, with a linear model of each patient that is identified from rollouts.

Glucose counts as its logarithm, in which Magni's risk is nearly a square. Insulin counts in basals.
"""

from dataclasses import dataclass
from itertools import product
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta
from numpy.lib.stride_tricks import sliding_window_view

from zoo_control._features import Array, History
from zoo_core import Run, State
from zoo_tasks.control import Observation, Practice, Profiles
from zoo_tasks.glucose import SLOTS_PER_DAY

_HORIZON = 60  # slots
_MOVES = np.equal.outer(np.digitize(np.arange(_HORIZON), [1, 6, 24]), range(4))  # of the plan
_SWEEPS = 6
_LIVES = 10  # of each patient, from which their model is identified
_PULSE = 6  # basal doses
_CENTRE_MG_DL = 140
_REACHES = np.array([6, 14, 40])  # slots in which the weight of an error falls to a third
# Each patient's are chosen on training seeds: the aim in mg/dL, what a dose costs, and the reach.
_TUNINGS = np.array(list(product((125, 140, 155, 175, 200), (1e-4, 1e-3, 1e-2, 1e-1), range(3))))
_SAFE_MG_DL = 40
_LEARNT = ("_row", "_curvature", "_total", "_free", "_tuning", "_trial")


@dataclass(frozen=True)
class Settings:
    rollouts: Annotated[int, Meta(ge=1)]  # for each patient, and each tuning that is tried


@dataclass
class MPC:
    budgets: ClassVar = {"quick": Settings(2), "standard": Settings(10), "paper": Settings(30)}
    settings: Settings

    def fit(self, practice: Practice, run: Run) -> None:
        rng = np.random.default_rng(run.seed)
        self._row = {patient: row for row, patient in enumerate(practice.profiles.patient)}
        effect = _effect_of_doses(practice, rng)
        # These are `(reaches, patients, …, moves)`.
        weights = np.exp(-np.arange(_HORIZON) / _REACHES[:, None])
        weighted = (
            effect @ _MOVES * (weights / weights.mean(axis=1, keepdims=True))[:, None, :, None]
        )
        self._curvature, self._total = (effect @ _MOVES).mT @ weighted, weighted.sum(axis=2)
        self._free = _course_under_basal(practice, effect, rng) @ weighted
        self._tuning = self._tuned(practice, rng)

    def save(self) -> State:
        return {name: getattr(self, name) for name in _LEARNT}

    def load(self, state: State) -> None:
        vars(self).update({name: state[name] for name in _LEARNT})

    def reset(self, profiles: Profiles) -> None:
        rows = np.array([self._row[patient] for patient in profiles.patient])
        aim, cost, reach = (self._tuning[rows] if self._trial is None else self._trial).T
        own = reach.astype(int), rows
        self._memory, self._basal_u = History("filters", profiles), profiles.basal_u
        self._slopes = self._free[own].astype(np.float32)
        self._pull = self._total[own].T * np.log(aim / _CENTRE_MG_DL)
        costs = np.multiply.outer(cost, np.diag(_MOVES.sum(axis=0)))
        self._hessian = np.ascontiguousarray(np.moveaxis(self._curvature[own] + costs, 0, -1))

    def act(self, seen: Observation) -> Array:
        """The first move of the plan of least cost that takes back no insulin, by Gauss–Seidel."""
        slope = (_with_a_constant(self._memory.take(seen))[:, None] @ self._slopes)[:, 0].T
        slope, plan = slope - self._pull, np.zeros(slope.shape)
        for _, move in product(range(_SWEEPS), reversed(range(len(plan)))):
            row = self._hessian[move]
            step = (slope[move] + np.einsum("mn,mn->n", row, plan)) / row[move]
            plan[move] = np.maximum(plan[move] - step, -1)
        return np.asarray(self._basal_u * (1 + plan[0]))

    def _tuned(self, practice: Practice, rng: np.random.Generator) -> Array:
        size = len(self._row), len(_TUNINGS), self.settings.rollouts
        patient, tuning, rollout = np.indices(size).reshape(3, -1)
        self._trial: Array | None = _TUNINGS[tuning]
        seeds = rng.integers(2**31) + rollout
        lived = practice.roll_out(self, practice.profiles[patient], seeds, days=10)
        self._trial, risk = None, lived.risk + 100 * (lived.lowest < _SAFE_MG_DL)
        return np.asarray(_TUNINGS[risk.reshape(size).mean(axis=2).argmin(axis=1)])


def _effect_of_doses(practice: Practice, rng: np.random.Generator) -> Array:
    """`(patients, horizon, horizon)`: of each slot's dose on each slot, from twin lives that differ
    by one pulse."""
    size = len(practice.profiles), _LIVES, 2
    patient, life, pulsed = np.indices(size).reshape(3, -1)
    profiles = practice.profiles[patient]
    ward, levels = practice.admit(profiles, rng.integers(2**31) + life), []
    for slot in range(_HORIZON):
        ward.step(profiles.basal_u * (1 + _PULSE * pulsed * (slot == 0)))
        levels.append(_level(ward.glucose).reshape(size))
    response = np.diff(levels)[..., 0].mean(axis=2).T / _PULSE
    delay = np.subtract.outer(range(_HORIZON), range(_HORIZON))
    return np.asarray(response[:, delay] * (delay >= 0))


def _course_under_basal(practice: Practice, effect: Array, rng: np.random.Generator) -> Array:
    """`(patients, features, horizon)`: a regression on the past, in lives under a rough controller.

    What the later doses did is taken off first, since they were answers to later meals.
    """
    profiles = practice.profiles[np.arange(len(effect) * _LIVES) // _LIVES]
    ward = practice.admit(profiles, rng.integers(2**31, size=len(profiles)))
    memory, basals, lived = History("filters", profiles), np.ones(len(profiles)), []
    for _ in range(6 * SLOTS_PER_DAY):
        seen = practice.observe(ward, basals * profiles.basal_u)
        basals = np.clip(seen.glucose / 60 - 1.2, 0, 4) * rng.lognormal(-0.125, 0.5, len(basals))
        ward.step(basals * profiles.basal_u)
        lived.append((_with_a_constant(memory.take(seen)), basals - 1, _level(ward.glucose)))
    features, doses, levels = map(np.array, zip(*lived, strict=True))
    doses, levels = (sliding_window_view(each, _HORIZON, axis=0) for each in (doses, levels))
    found = []
    for patient, own in enumerate(np.arange(len(profiles)).reshape(-1, _LIVES)):
        x = features[: len(doses), own].reshape(-1, features.shape[-1]).astype(float)
        y = (levels[:, own] - doses[:, own] @ effect[patient].T).reshape(-1, _HORIZON)
        found.append(np.linalg.solve(x.T @ x + np.eye(x.shape[1]), x.T @ y))
    return np.array(found)


def _level(glucose: Array) -> Array:
    return np.asarray(np.log(glucose.clip(20) / _CENTRE_MG_DL))


def _with_a_constant(features: Array) -> Array:
    return np.column_stack([features, np.ones(len(features), np.float32)])

"""Trained networks as a controller."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from zoo_control._features import Array, Dosing, History, Kind
from zoo_control._networks import Actor, Shape
from zoo_core import Run, State
from zoo_tasks.control import Controller, Observation, Practice, Profiles, Rollouts

Act = Callable[[Tensor, Tensor], Tensor]  # from features and patients to actions, (n, 1)
_SAFE_MG_DL = (30, 1000)


class Pump:
    """Stands between some rollouts and a network: features go one way, and doses the other."""

    def __init__(self, shape: Shape, profiles: Profiles) -> None:
        self._shape, self._profiles = shape, profiles
        self.memory, self.patient = History(shape.kind, profiles), torch.tensor(profiles.patient)
        self._bolus, self._since_meal = np.zeros(len(profiles)), np.full(len(profiles), np.inf)

    def features(self, seen: Observation) -> Array:
        if not self._shape.covers_meals:
            return self.memory.take(replace(seen, carbs_g=None))
        assert seen.carbs_g is not None
        self._bolus = self._profiles.meal_bolus(seen, self._since_meal).clip(0)
        self._since_meal = np.where(seen.carbs_g > 0, 0, self._since_meal) + 1
        return self.memory.take(seen)

    def dose_u(self, action: Tensor) -> Array:
        basals = self._shape.dosing.basals(action)[:, 0].numpy()
        return np.asarray(basals * self._profiles.basal_u + self._bolus)


@dataclass
class Policies:
    """A network for each patient. Those who share one are asked together."""

    shape: Shape
    by_patient: dict[int, Act]
    shown_as: int | None = None  # the patient whom the networks take everyone for, if any

    def fit(self, practice: Practice, run: Run) -> None:
        """They come trained."""

    def reset(self, profiles: Profiles) -> None:
        self._pump = Pump(self.shape, profiles)
        rows: dict[Act, list[int]] = {}
        for row, patient in enumerate(profiles.patient):
            rows.setdefault(self.by_patient[patient], []).append(row)
        self._groups = [(act, torch.tensor(own)) for act, own in rows.items()]

    @torch.no_grad()
    def act(self, seen: Observation) -> Array:
        features = torch.from_numpy(self._pump.features(seen))
        action, patient = torch.empty(len(features), 1), self._pump.patient
        if self.shown_as is not None:
            patient = torch.full_like(patient, self.shown_as)
        for act, rows in self._groups:
            action[rows] = act(features[rows], patient[rows])
        return self._pump.dose_u(action)


class Selection:
    """For each patient: of the policies that kept them safe in validation, the least risky."""

    def __init__(
        self, shape: Shape, patients: Profiles, rollouts: int, lowest_mg_dl: float = 0
    ) -> None:
        self._lowest = max(lowest_mg_dl, _SAFE_MG_DL[0])
        self._shape, self._patients, self._rollouts = shape, patients, rollouts
        self._scores = dict.fromkeys(patients.patient, (np.inf, np.inf))
        self.best: dict[int, Act] = {}
        self.risks: list[Array] = []  # after each candidate, the best's: (patients, rollouts)

    def consider(self, candidate: Act, practice: Practice) -> None:
        patients, size = self._patients, (len(self._patients), self._rollouts)
        trial = Policies(self._shape, dict.fromkeys(patients.patient, candidate))
        lived = validated(trial, practice, patients, self._rollouts)
        safe = (lived.lowest > self._lowest) & (lived.highest < _SAFE_MG_DL[1])
        unsafe, risks = (~safe).reshape(size).sum(axis=1), lived.risk.reshape(size).copy()
        for row, patient in enumerate(patients.patient):
            if (score := (unsafe[row], risks[row].mean())) < self._scores[patient]:
                self._scores[patient], self.best[patient] = score, candidate
            elif self.risks:
                risks[row] = self.risks[-1][row]
        self.risks.append(risks)

    def state(self) -> dict[str, Any]:
        """What it has found among `Actor`s, as tensors and plain values."""
        risks = [torch.from_numpy(each) for each in self.risks]
        return {"best": _weights(self.best), "scores": self._scores, "risks": risks}

    def resume(self, state: dict[str, Any]) -> None:
        self.best = _networks(state["best"], partial(Actor, self._shape))
        self._scores, self.risks = state["scores"], [each.numpy() for each in state["risks"]]


def _weights(by_patient: Mapping[int, Any], convert: Callable[[Tensor], Any] = Tensor.cpu) -> State:
    """Patients may share a network, which is then stored once."""
    networks = list(dict.fromkeys(by_patient.values()))
    return {
        "networks": [{k: convert(v) for k, v in own.state_dict().items()} for own in networks],
        "which": {patient: networks.index(own) for patient, own in by_patient.items()},
    }


def _networks(state: State, build: Callable[[], torch.nn.Module]) -> dict[int, Act]:
    networks = [build() for _ in state["networks"]]
    for network, weights in zip(networks, state["networks"], strict=True):
        network.load_state_dict({name: torch.as_tensor(each) for name, each in weights.items()})
    return {patient: networks[number] for patient, number in state["which"].items()}


def validated(
    controller: Controller, practice: Practice, patients: Profiles, each: int
) -> Rollouts:
    """Ten days on validation seeds, so many times for each patient."""
    rows, seeds = np.indices((len(patients), each)).reshape(2, -1)
    return practice.roll_out(controller, patients[rows], seeds, days=10, validation=True)


class Learned:
    """A model whose `fit` leaves `policies`."""

    policies: Policies

    def save(self) -> State:
        shape, shown_as = self.policies.shape, self.policies.shown_as
        sizes = vars(shape) | {"dosing": (shape.dosing.curve, shape.dosing.most)}
        weights = _weights(self.policies.by_patient, Tensor.numpy)
        return {"shape": sizes, "shown_as": shown_as, "policies": weights}

    def load(self, state: State) -> None:
        torch.set_num_threads(1)
        shape = Shape(**state["shape"] | {"dosing": Dosing(*state["shape"]["dosing"])})
        networks = _networks(state["policies"], partial(self._network, shape))
        self.policies = Policies(shape, networks, state["shown_as"])

    def _network(self, shape: Shape) -> torch.nn.Module:
        return Actor(shape)

    def reset(self, profiles: Profiles) -> None:
        self.policies.reset(profiles)

    def act(self, seen: Observation) -> Array:
        return self.policies.act(seen)


def prepare(
    practice: Practice,
    kind: Kind,
    hidden: int,
    dosing: Dosing,
    seed: int,
    covers_meals: bool = False,
) -> Shape:
    """Seed torch, and work out the size of the networks."""
    torch.set_num_threads(1)  # The order of its sums depends on its threads.
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    one, kind = practice.profiles[:1], "state" if practice.oracle else kind
    shape = Shape(kind, 0, hidden, int(practice.profiles.patient.max()) + 1, dosing, covers_meals)
    features = Pump(shape, one).features(practice.observe(practice.admit(one, 0), one.basal_u))
    return replace(shape, features=features.shape[1])

"""Soft actor-critic, learning in the simulator, with safe model selection (Fox 2020, 6.3)."""

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import torch
from msgspec import Meta
from torch.nn.functional import huber_loss

from zoo_control._networks import Actor, Critics, Descent, Shape, follow
from zoo_control._policy import Pump
from zoo_control._replay import DANGER_MG_DL, Replay, Transitions, rewards, transitions
from zoo_neural import best_device
from zoo_tasks.control import Practice, Profiles

_Count = Annotated[int, Meta(ge=1)]
_Rate = Annotated[float, Meta(gt=0)]
_STRETCH = 24  # steps that are gathered at a time


@dataclass(frozen=True, kw_only=True)
class Settings:
    updates: _Count
    batch_size: _Count = 256
    hidden: _Count = 96
    learning_rate: _Rate = 2e-3
    anneal: bool = True  # whether the rate falls to zero along a cosine
    target_rate: _Rate = 0.02
    entropy: float = -2.5  # that the temperature is tuned to keep
    steps: _Count = 3  # of reward before the critic's own estimate takes over
    rollouts: _Count = 8  # of each patient at once
    updates_per_step: _Rate = 4.0
    replay: _Count = 500_000
    termination_penalty: Annotated[float, Meta(ge=0)] = 1e5
    termination_mg_dl: Annotated[float, Meta(ge=0, le=70)] = DANGER_MG_DL[0]
    memory: Literal["filters", "window"] = "filters"
    curve: Literal["cubic", "rectified"] = "cubic"
    shared: bool = True  # one policy for all patients, or one for each
    checks: _Count = 10  # validations, from which each patient's policy is chosen
    check_rollouts: _Count = 10
    gpu: bool = False  # whether to use one if there is one. Small networks gain nothing from it
    resumable: bool = False  # whether progress is kept at each check, for a job that is cut short

    def lives(self, patients: int) -> int:
        """How many rollouts each of so many patients lives at once."""
        return max(self.rollouts, 240 // patients * self.shared)


class Learner:
    def __init__(self, shape: Shape, settings: Settings) -> None:
        self.shape, self.settings = shape, settings
        self.device = best_device() if settings.gpu else "cpu"
        self.actor, self.critics = Actor(shape).to(self.device), Critics(shape).to(self.device)
        self.policy, self.targets = deepcopy(self.actor), deepcopy(self.critics)
        self.log_temperature = torch.full((shape.patients, 1), -7.0, device=self.device)
        self.log_temperature.requires_grad_()
        self._improve_actor, self._improve_critics = (
            Descent(each, settings.learning_rate)
            for each in (
                [*self.actor.parameters(), self.log_temperature],
                [*self.critics.parameters()],
            )
        )

    def state(self) -> dict[str, Any]:
        """All that it has learnt, as tensors and plain values."""
        parts = [part.state_dict() for part in self._parts()]
        return {"parts": parts, "log_temperature": self.log_temperature.detach()}

    def resume(self, state: dict[str, Any]) -> None:
        for part, own in zip(self._parts(), state["parts"], strict=True):
            part.load_state_dict(own)
        self.log_temperature.detach().copy_(state["log_temperature"])

    def _parts(self) -> list[torch.nn.Module | torch.optim.Optimizer]:
        optimisers = self._improve_actor.adam, self._improve_critics.adam
        return [self.actor, self.critics, self.policy, self.targets, *optimisers]

    def update_critics(self, batch: Transitions, pace: float) -> None:
        """Equations 6.4 to 6.6, with the Huber loss. The soft value comes from the two targets."""
        with torch.no_grad():
            action, log_density = self.actor.sample(batch.following, batch.patient)
            value = self.targets(batch.following, batch.patient, action).mean(dim=1, keepdim=True)
            value -= self.log_temperature[batch.patient].exp() * log_density
            target = batch.reward + batch.carry * value
        estimates = self.critics(batch.features, batch.patient, batch.action)
        self._improve_critics(huber_loss(estimates, target.expand_as(estimates)), pace)

    def update_actor(self, batch: Transitions, pace: float) -> None:
        """Equation 6.3, and the temperature. The policy that is used averages recent actors."""
        action, log_density = self.actor.sample(batch.features, batch.patient)
        value = self.critics(batch.features, batch.patient, action).mean(dim=1, keepdim=True)
        log_temperature = self.log_temperature[batch.patient]
        loss = log_temperature.detach().exp() * log_density - value
        tuning = -log_temperature * (log_density.detach() + self.settings.entropy)
        self._improve_actor((loss + tuning).mean(), pace)
        follow(self.targets, self.critics, self.settings.target_rate)
        follow(self.policy, self.actor, 0.005)

    def adopt(self, patients: torch.Tensor, sources: torch.Tensor) -> None:
        """Let each patient start from what was learnt of their source."""
        with torch.no_grad():
            for network in (self.actor, self.policy, self.critics, self.targets):
                for name, parameter in network.named_parameters():
                    if name.endswith("patient"):
                        parameter[:, patients] = parameter[:, sources]
            self.log_temperature[patients] = self.log_temperature[sources]

    def practise(
        self, practice: Practice, patients: Profiles, replay: Replay, epoch: int, seed: int
    ) -> Actor:
        """Learn for one of the epochs between checks, on new lives, and return the policy."""
        settings = self.settings
        experience = self._experience(practice, patients, [seed, epoch])
        between = max(1, round(_STRETCH * settings.updates_per_step))
        for _ in range(1 if epoch else 12):  # First a day, so that there are meals to learn from.
            replay.add(next(experience))
        first, last = (each * settings.updates // settings.checks for each in (epoch, epoch + 1))
        for update in range(first, last):
            if update % between == 0:
                replay.add(next(experience))
            pace = (1 + math.cos(math.pi * update / settings.updates)) / 2 if settings.anneal else 1
            self.update_critics(batch := replay.sample(settings.batch_size, self.device), pace)
            if update % 2:
                self.update_actor(batch, pace)
        return deepcopy(self.policy).cpu()

    def _experience(
        self, practice: Practice, patients: Profiles, seed: list[int]
    ) -> Iterator[Transitions]:
        settings, steps = self.settings, self.settings.steps
        rollouts = settings.lives(len(patients))
        profiles = patients[np.arange(len(patients) * rollouts) // rollouts]
        ward = practice.admit(
            profiles, np.random.default_rng(seed).integers(2**31, size=len(profiles))
        )
        pump = Pump(self.shape, profiles)
        features, lived = [pump.features(practice.observe(ward, profiles.basal_u))], []
        while True:
            with torch.no_grad():
                seen = torch.from_numpy(features[-1]).to(self.device), pump.patient.to(self.device)
                action = self.actor.sample(*seen)[0].cpu()
            ward.step(dose := pump.dose_u(action))
            reward, ended = rewards(
                ward.glucose, settings.termination_penalty, settings.termination_mg_dl
            )
            if ended.any():
                ward.restart(np.flatnonzero(ended))
                pump.memory.forget(ended)
                dose[ended] = profiles.basal_u[ended]
            features.append(pump.features(practice.observe(ward, dose)))
            lived.append((action[:, 0].numpy(), reward, ended))
            if len(lived) == _STRETCH + steps - 1:
                actions, earned, ends = map(np.array, zip(*lived, strict=True))
                yield transitions(
                    np.array(features), profiles.patient, actions, earned, ends, steps
                )
                del features[:_STRETCH], lived[:_STRETCH]

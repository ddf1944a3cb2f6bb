"""Learners that stay near logged behaviour: cloning, BCQ (Fujimoto 2019) and BEAR (Kumar 2019)."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Annotated, Literal

import torch
from msgspec import Meta
from torch import Tensor, nn
from torch.nn.functional import huber_loss, mse_loss

from zoo_control._networks import Actor, Critics, Descent, Shape, Trunk, follow
from zoo_control._replay import Transitions

_Count = Annotated[int, Meta(ge=1)]
_Positive = Annotated[float, Meta(gt=0)]
_LATENT = 2
_PESSIMISM = 0.75  # the weight of the lower of two estimates


@dataclass(frozen=True, kw_only=True)
class Settings:
    updates: _Count
    batch_size: _Count = 128
    hidden: _Count = 48
    learning_rate: _Positive = 2e-3
    target_rate: _Positive = 0.02
    steps: _Count = 5  # of reward before the critic's own estimate takes over
    candidates: _Count = 4  # actions that are drawn for each state
    perturbation: _Positive = 0.05  # BCQ's, as a share of the largest action
    kernel_width: _Positive = 0.2  # BEAR's
    discrepancy: _Positive = 0.3  # the MMD that BEAR allows
    multiplier_rate: _Positive = 0.03  # at which BEAR learns how hard to hold to that
    rollout_steps: _Count = 10  # SABR's
    curve: Literal["linear", "cubic"] = "linear"  # from action to dose
    restarts: _Count = 1
    checks: _Count = 2  # of each restart, on the other patient, from which the policy is chosen


class Cloner(nn.Module):
    """A variational autoencoder of the logged action, given the state."""

    def __init__(self, shape: Shape, settings: Settings) -> None:
        super().__init__()
        self.shape, self.settings = shape, settings
        self.encoder, self.decoder = Trunk(shape, 2 * _LATENT, 1), Trunk(shape, 1, _LATENT)
        self._start = shape.dosing.action(torch.ones(1)).atanh()
        self._improve_clone = self._descent(self.encoder, self.decoder)

    def forward(self, features: Tensor, patient: Tensor) -> Tensor:
        """It learnt of one patient, and treats everyone as them."""
        return self.act(features, 0 * patient)

    def clone(self, logged: Transitions, pace: float) -> None:
        mean, log_sigma = self.encoder(logged.features, logged.patient, logged.action).chunk(2, 1)
        log_sigma = log_sigma.clamp(-4, 4)
        latent = mean + log_sigma.exp() * torch.randn_like(mean)
        divergence = ((mean**2 + (2 * log_sigma).exp() - 1) / 2 - log_sigma).mean()
        error = mse_loss(self._decoded(logged.features, logged.patient, latent), logged.action)
        self._improve_clone(error + divergence / 2, pace)

    def improve(self, batch: Transitions, pace: float) -> None:
        """Cloning learns nothing from rewards."""

    def act(self, features: Tensor, patient: Tensor) -> Tensor:
        return self._decoded(features, patient, torch.zeros(len(features), _LATENT))

    def explore(self, features: Tensor, patient: Tensor) -> Tensor:
        return self.act(features, patient)

    def _imitated(self, features: Tensor, patient: Tensor) -> Tensor:
        return self._decoded(
            features, patient, torch.randn(len(features), _LATENT).clamp(-0.5, 0.5)
        )

    def _decoded(self, features: Tensor, patient: Tensor, latent: Tensor) -> Tensor:
        return torch.tanh(self.decoder(features, patient, latent) + self._start)

    def _descent(self, *networks: nn.Module) -> Descent:
        return Descent([p for n in networks for p in n.parameters()], self.settings.learning_rate)


class _Valuer(Cloner):
    """Twin critics that back up, and act by, the best of the actions which the policy proposes."""

    def __init__(self, shape: Shape, settings: Settings) -> None:
        super().__init__(shape, settings)
        self.critics = Critics(shape)
        self._targets, self._improve_critics = deepcopy(self.critics), self._descent(self.critics)

    def _copies(self, *columns: Tensor) -> list[Tensor]:
        return [each.repeat_interleave(self.settings.candidates, dim=0) for each in columns]

    def _evaluate(self, batch: Transitions, pace: float) -> None:
        with torch.no_grad():
            following, patient = self._copies(batch.following, batch.patient)
            values = self._targets(following, patient, self.explore(following, patient))
            value = _PESSIMISM * values.amin(dim=1) + (1 - _PESSIMISM) * values.amax(dim=1)
            best = value.view(len(batch.reward), -1).amax(dim=1, keepdim=True)
            target = batch.reward + batch.carry * best
        estimates = self.critics(batch.features, batch.patient, batch.action)
        self._improve_critics(huber_loss(estimates, target.expand_as(estimates)), pace)
        follow(self._targets, self.critics, self.settings.target_rate)

    def act(self, features: Tensor, patient: Tensor) -> Tensor:
        copies = self._copies(features, patient)
        actions = self.explore(*copies)
        best = self.critics(*copies, actions)[:, 0].view(len(features), -1).argmax(1, keepdim=True)
        return actions.view(len(features), -1).gather(1, best)


class BCQ(_Valuer):
    """Cloned actions, each nudged by a bounded amount."""

    def __init__(self, shape: Shape, settings: Settings) -> None:
        super().__init__(shape, settings)
        self.nudge = Trunk(shape, 1, 1)
        self._improve_nudge = self._descent(self.nudge)

    def improve(self, batch: Transitions, pace: float) -> None:
        self._evaluate(batch, pace)
        action = self.explore(batch.features, batch.patient)
        self._improve_nudge(-self.critics(batch.features, batch.patient, action)[:, 0].mean(), pace)

    def explore(self, features: Tensor, patient: Tensor) -> Tensor:
        with torch.no_grad():
            action = self._imitated(features, patient)
        nudge = self.settings.perturbation * torch.tanh(self.nudge(features, patient, action))
        return (action + nudge).clamp(-1, 1)


class BEAR(_Valuer):
    """An actor held by a Lagrange multiplier within a maximum mean discrepancy of the clone."""

    def __init__(self, shape: Shape, settings: Settings) -> None:
        super().__init__(shape, settings)
        self.actor, self._log_multiplier = Actor(shape), torch.zeros((), requires_grad=True)
        self._improve_actor = self._descent(self.actor)
        self._improve_multiplier = Descent([self._log_multiplier], settings.multiplier_rate)

    def improve(self, batch: Transitions, pace: float) -> None:
        self._evaluate(batch, pace)
        with torch.no_grad():
            cloned = self._imitated(*self._copies(batch.features, batch.patient))
        own, _ = self.actor.sample(batch.features, batch.patient, self.settings.candidates)
        excess = mmd(own, cloned.view_as(own), self.settings.kernel_width).mean()
        excess = excess - self.settings.discrepancy
        value = self.critics(batch.features, batch.patient, own[:, :1]).amin(dim=1).mean()
        self._improve_actor(self._log_multiplier.detach().exp() * excess - value, pace)
        self._improve_multiplier(-self._log_multiplier * excess.detach(), pace)
        self._log_multiplier.data.clamp_(-8, 8)

    def explore(self, features: Tensor, patient: Tensor) -> Tensor:
        return self.actor.sample(features, patient)[0]


def mmd(ours: Tensor, theirs: Tensor, width: float) -> Tensor:
    """The maximum mean discrepancy between samples `(n, k)`, under a Laplacian kernel."""

    def similarity(x: Tensor, y: Tensor) -> Tensor:
        return torch.exp(-(x[:, :, None] - y[:, None]).abs() / width).mean(dim=(1, 2))

    squared = similarity(ours, ours) + similarity(theirs, theirs) - 2 * similarity(ours, theirs)
    return (squared + 1e-6).sqrt()

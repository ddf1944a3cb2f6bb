"""Actors and critics. Each is told which patient it is treating."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.functional import silu, softplus

from zoo_control._features import WINDOW, Dosing, Kind, after_dose


@dataclass(frozen=True)
class Shape:
    kind: Kind
    features: int
    hidden: int
    patients: int
    dosing: Dosing
    covers_meals: bool = False  # whether each meal gets a bolus beside the network's dose
    dose_model: bool = True  # whether the critics see a dose in the filters that it would feed


class Trunk(nn.Module):
    """Two dense layers, the first scaled and shifted by patient; along a window, GRUs before them.

    Networks this small spend their time between operations, so `copies` of one share each
    operation. Their outputs stand side by side.
    """

    def __init__(self, shape: Shape, outputs: int, extra: int = 0, copies: int = 1) -> None:
        super().__init__()
        hidden, inputs, self.copies = shape.hidden, shape.features, copies
        self.grus = nn.ModuleList()
        if shape.kind == "window":
            self.grus += [
                nn.GRU(inputs // WINDOW, hidden, 2, batch_first=True) for _ in range(copies)
            ]
            inputs = hidden
        self.first, self.second, self.last = (
            nn.Parameter((2 * torch.rand(copies, n, m) - 1) / math.sqrt(n))
            for n, m in ((inputs + extra, hidden), (hidden, hidden), (hidden, outputs))
        )
        self.shift_by_patient, self.scale_by_patient, self.second_bias, self.last_bias = (
            nn.Parameter(torch.full((copies, *size), value))
            for size, value in (
                ((shape.patients, hidden), 0.0),
                ((shape.patients, hidden), 1.0),
                ((1, hidden), 0.0),
                ((1, outputs), 0.0),
            )
        )

    def forward(self, features: Tensor, patient: Tensor, extra: Tensor | None = None) -> Tensor:
        x = features.expand(self.copies, -1, -1)
        if self.grus:
            window = features.view(len(features), -1, WINDOW).transpose(1, 2)
            x = torch.stack([gru(window)[1][-1] for gru in self.grus])
        if extra is not None:
            x = torch.cat([x, extra.expand(self.copies, -1, -1)], dim=2)
        x = silu(torch.baddbmm(self.shift_by_patient.index_select(1, patient), x, self.first))
        x = x * self.scale_by_patient.index_select(1, patient)
        x = silu(torch.baddbmm(self.second_bias, x, self.second))
        return torch.baddbmm(self.last_bias, x, self.last).transpose(0, 1).flatten(1)


class Actor(nn.Module):
    """A normal distribution squashed by tanh, which starts out near the basal dose."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.trunk, self.start = Trunk(shape, 2), float(shape.dosing.action(torch.ones(1)).atanh())

    def forward(self, features: Tensor, patient: Tensor) -> Tensor:
        return torch.tanh(self.trunk(features, patient)[:, :1] + self.start)

    def sample(self, features: Tensor, patient: Tensor, draws: int = 1) -> tuple[Tensor, Tensor]:
        """Actions `(n, draws)` and their log densities."""
        mean, spread = self.trunk(features, patient).chunk(2, dim=1)
        log_sigma = (spread - 1.5).clamp(-5, 1)
        noise = torch.randn(len(mean), draws).to(mean.device)
        z = mean + self.start + log_sigma.exp() * noise
        squashing = 2 * (math.log(2) - z - softplus(-2 * z))
        return z.tanh(), -(noise**2 + math.log(2 * math.pi)) / 2 - log_sigma - squashing


class Critics(nn.Module):
    """Two estimates of an action's value, `(n, 2)`."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.pair = Trunk(shape, 1, extra=1, copies=2)

    def forward(self, features: Tensor, patient: Tensor, action: Tensor) -> Tensor:
        if self.shape.dose_model and self.shape.kind != "window":
            features = after_dose(features, self.shape.dosing.basals(action))
        return self.pair.forward(features, patient, action)


@torch.no_grad()
def follow(slow: nn.Module, fast: nn.Module, rate: float) -> None:
    """Move one network's weights a little towards another's."""
    torch._foreach_lerp_(list(slow.parameters()), list(fast.parameters()), rate)


class Descent:
    """Adam on some parameters, at a rate that can be turned down."""

    def __init__(self, parameters: Sequence[Tensor], rate: float) -> None:
        self._parameters, self._rate = parameters, rate
        self.adam = torch.optim.Adam(parameters, rate, fused=True)

    def __call__(self, loss: Tensor, pace: float) -> None:
        self.adam.param_groups[0]["lr"] = self._rate * pace
        gradients = torch.autograd.grad(loss, self._parameters)
        for parameter, gradient in zip(self._parameters, gradients, strict=True):
            parameter.grad = gradient.contiguous()
        self.adam.step()

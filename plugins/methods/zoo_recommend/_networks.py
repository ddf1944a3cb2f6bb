"""The chained LSTMs, and the residual stack of them (Beauchamp 2021, figures 3.1 to 3.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import torch
from msgspec import Meta
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from zoo_neural import Network, Schedule

_Count = Annotated[int, Meta(ge=1)]
_Weight = Annotated[float, Meta(ge=0)]
_HISTORY, _CHANNELS, _FACTS = 72, 4, 4


@dataclass(frozen=True, kw_only=True)
class Settings(Schedule):
    tuning_updates: Annotated[int, Meta(ge=0)]  # on each subject, after `updates` on everyone
    tuning_rate: Annotated[float, Meta(gt=0)] = 5e-4
    blocks: _Count = 1
    hidden: _Count = 32
    layers: _Count = 2
    width: _Count = 64
    dropout: Annotated[float, Meta(ge=0, lt=1)] = 0.1
    forecast_weight: _Weight = 0.0
    backcast_weight: _Weight = 0.0
    tuned: bool = False  # whether the paper's blocks, layers and dropout for the scenario hold
    shuffle_target: bool = False  # a control: it learns from other examples' target glucose


class Block(nn.Module):
    """LSTM 1 reads the past. If the plan may hold events, LSTM 2 goes on from there."""

    def __init__(self, settings: Settings, unrestricted: bool) -> None:
        super().__init__()
        hidden, size = settings.hidden, settings.hidden * (1 + unrestricted) + _FACTS
        self.past = nn.LSTM(_CHANNELS, hidden, batch_first=True)
        self.plan = nn.LSTM(2, hidden, batch_first=True) if unrestricted else None
        self.projection = nn.Linear(2 * hidden, 2 * hidden)
        self.layers = nn.Sequential()
        for _ in range(settings.layers):
            self.layers += nn.Sequential(
                nn.Linear(size, size := settings.width), nn.ReLU(), nn.Dropout(settings.dropout)
            )
        self.layers.append(nn.Linear(size, 1 + _HISTORY))

    def forward(self, history: Tensor, plan: Tensor, facts: Tensor) -> tuple[Tensor, Tensor]:
        """A forecast `(n,)` and a backcast `(n, 72)`. A plan's third channel marks the target."""
        _, (state, cell) = self.past(history)
        seen = [state[0], facts]
        if self.plan is not None:
            start = self.projection(torch.cat([state, cell], dim=-1)).chunk(2, dim=-1)
            states, _ = self.plan(plan[..., :2], tuple(each.contiguous() for each in start))
            seen.append((states * plan[..., 2:]).sum(dim=1))
        out = self.layers(torch.cat(seen, dim=1))
        return out[:, 0], out[:, 1:]


class Stack(Network):
    """Each block sees the glucose that those before it left unexplained. One is the plain chain."""

    def __init__(self, settings: Settings, unrestricted: bool) -> None:
        super().__init__()
        self.settings = settings
        self.blocks = nn.ModuleList(Block(settings, unrestricted) for _ in range(settings.blocks))

    def stages(
        self, history: Tensor, plan: Tensor, facts: Tensor
    ) -> Iterator[tuple[Tensor, Tensor]]:
        """After each block, the sum of the forecasts and the residual glucose."""
        amount = history.new_zeros(len(history))
        residual = history[..., 0]
        events = history[..., 1:]
        for block in self.blocks:
            forecast, backcast = block(torch.cat([residual[..., None], events], -1), plan, facts)
            amount, residual = amount + forecast, residual - backcast
            yield amount, residual

    def forward(self, *inputs: Tensor) -> Tensor:
        return list(self.stages(*inputs))[-1][0]

    def loss(self, *batch: Tensor) -> Tensor:
        """The amount's error, plus each block's own forecast and backcast errors in training."""
        *inputs, taken = batch
        amounts, residuals = map(torch.stack, zip(*self.stages(*inputs), strict=True))
        loss = mse_loss(amounts[-1], taken)
        if self.training:
            # Later blocks count for more, since they have had more chances.
            share = torch.arange(1.0, len(amounts) + 1, device=loss.device)
            share /= share.sum()
            loss += self.settings.forecast_weight * share @ (amounts - taken).square().mean(dim=1)
            loss += self.settings.backcast_weight * share @ residuals.square().mean(dim=(1, 2))
        return loss

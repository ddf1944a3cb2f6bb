"""The four auxiliary decoders of section 4.3.3.

Each takes the signal `(n, T)`, the encoder's states `(n, T, hidden)` and its last cell, and returns
its output with the target.
"""

import torch
from torch import Tensor, nn

HORIZON = 6
_PIECES = 6


class Unroller(nn.Module):
    """An LSTM that emits values from a starting state.

    The paper feeds each output back in. The output is linear in the state, so the recurrent weights
    absorb that, and an LSTM without input computes the same in one call.
    """

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.recurrent, self.output = nn.LSTM(1, hidden, batch_first=True), nn.Linear(hidden, 1)

    def unroll(self, state: Tensor, cell: Tensor, steps: int) -> Tensor:
        start = state[None].contiguous(), cell[None].contiguous()
        states, _ = self.recurrent(state.new_zeros(len(state), steps, 1), start)
        values: Tensor = self.output(states)[..., 0]
        return values


class Autoencoder(Unroller):
    """The whole signal from the last state, backwards (equation 4.2)."""

    def forward(self, signal: Tensor, states: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        return self.unroll(states[:, -1], cell, signal.shape[1]), signal.flip(1)


class Forecaster(Unroller):
    """The next six values, from the state at every `stride`-th step (equation 4.3)."""

    def __init__(self, hidden: int, stride: int) -> None:
        super().__init__(hidden)
        self.stride = stride

    def forward(self, signal: Tensor, states: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        states, targets = self.pairs(states, signal.unfold(1, HORIZON, 1))
        first = int(torch.randint(min(self.stride, states.shape[1]), ())) if self.training else 0
        states, targets = (x[:, first :: self.stride].flatten(0, 1) for x in (states, targets))
        return self.unroll(states, states, HORIZON), targets

    def pairs(self, states: Tensor, stretches: Tensor) -> tuple[Tensor, Tensor]:
        return states[:, :-HORIZON], stretches[:, 1:]


class PartialAutoencoder(Forecaster):
    """The six values before, newest first (equation 4.4)."""

    def pairs(self, states: Tensor, stretches: Tensor) -> tuple[Tensor, Tensor]:
        return states[:, HORIZON:], stretches[:, :-1].flip(2)


class PiecewiseLinearAutoencoder(nn.Module):
    """The whole signal as six straight pieces, whose ends it emits in turn (equation 4.5)."""

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.recurrent, self.output = nn.LSTMCell(2, hidden), nn.Linear(hidden, 2)

    def forward(self, signal: Tensor, states: Tensor, cell: Tensor) -> tuple[Tensor, Tensor]:
        state, point = (states[:, -1], cell), signal.new_zeros(len(signal), 2)
        points: list[Tensor] = []
        for _ in range(_PIECES + 1):
            state = self.recurrent(point, state)
            value, width = self.output(state[0]).unbind(1)
            position = point[:, 1] + (width.sigmoid() + 1e-3) * bool(points)
            points.append(point := torch.stack([value, position], dim=1))
        values, positions = torch.stack(points, dim=1).unbind(2)
        return interpolate(positions / positions[:, -1:], values, signal.shape[1]), signal


def interpolate(positions: Tensor, values: Tensor, steps: int) -> Tensor:
    """The line through points whose positions rise from 0 to 1, as a sum of ramps."""
    time = torch.linspace(0, 1, steps, device=values.device)[:, None]
    ramps = ((time - positions[:, None, :-1]) / positions.diff()[:, None]).clamp(0, 1)
    return values[:, :1] + (ramps * values.diff()[:, None]).sum(dim=2)

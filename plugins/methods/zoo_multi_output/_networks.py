"""The networks of section 5.3: a GRU encoder, and distributions over bins as outputs."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from zoo_neural import Network

BINS = 361
_TYPICAL_MG_DL, _SPREAD_MG_DL, _STEP_MG_DL = 150, 60, 8


class Bins(nn.Module):
    """361 equally spaced values for each output (section 5.3.5)."""

    low: Tensor
    width: Tensor

    def __init__(self, low: Tensor, high: Tensor) -> None:
        super().__init__()
        self.register_buffer("low", low)
        self.register_buffer("width", (high - low).clamp(min=1e-3) / (BINS - 1))

    def index(self, values: Tensor) -> Tensor:
        return ((values - self.low) / self.width).round().clamp(0, BINS - 1).long()

    def mode(self, logits: Tensor) -> Tensor:
        """`(n, outputs)` from logits `(n, outputs, BINS)`: the likeliest value."""
        return self.low + self.width * logits.argmax(-1)

    def quantiles(self, logits: Tensor, levels: Sequence[float]) -> Tensor:
        """`(n, outputs, levels)`, each bin's mass being spread evenly over its width."""
        mass = logits.double().softmax(-1)
        cumulative = mass.cumsum(-1)
        wanted = mass.new_tensor(levels).expand(*mass.shape[:-1], -1).contiguous()
        index = torch.searchsorted(cumulative, wanted).clamp(max=BINS - 1)
        beyond = (cumulative.gather(-1, index) - wanted) / mass.gather(-1, index)
        return (self.low[:, None] + self.width[:, None] * (index + 0.5 - beyond)).float()


class SeparateOutputs(nn.Module):
    """Equations 5.1 and 5.4: an output channel of its own for each step or coefficient."""

    def __init__(self, hidden: int, outputs: int) -> None:
        super().__init__()
        self.channels = nn.Linear(hidden, outputs * BINS)

    def forward(self, z: Tensor) -> Tensor:
        logits: Tensor = self.channels(z)
        return logits.view(len(z), -1, BINS)


class SequentialOutputs(nn.Module):
    """Equations 5.2 and 5.3: a recurrent decoder unrolls z, and one channel reads each state."""

    def __init__(self, hidden: int, outputs: int) -> None:
        super().__init__()
        self.outputs = outputs
        self.decoder = nn.GRUCell(hidden, hidden)
        self.channel = nn.Linear(hidden, BINS)

    def forward(self, z: Tensor) -> Tensor:
        states = [z]
        for _ in range(self.outputs):
            states.append(self.decoder(z, states[-1]))
        logits: Tensor = self.channel(torch.stack(states[1:], dim=1))
        return logits


class MultiOutputNetwork(Network):
    def __init__(
        self, hidden: int, layers: int, head: nn.Module, bins: Bins, step_weight: float
    ) -> None:
        super().__init__()
        self.encoder = nn.GRU(2, hidden, layers, batch_first=True)
        self.head, self.bins, self.step_weight = head, bins, step_weight

    def encode(self, glucose: Tensor, state: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """z at each slot of `(n, slots)` but the first, which only gives the second its change."""
        level = (glucose[:, 1:] - _TYPICAL_MG_DL) / _SPREAD_MG_DL
        z, last = self.encoder(torch.stack([level, glucose.diff() / _STEP_MG_DL], dim=-1), state)
        return z, last

    def loss(self, *batch: Tensor) -> Tensor:
        """Cross-entropy at every slot of a stretch of glucose from which a forecast starts."""
        glucose, is_origin, targets = batch
        logits = self.head(self.encode(glucose)[0][is_origin[:, 1:]])
        classes = self.bins.index(targets).flatten()
        each = nn.functional.cross_entropy(logits.flatten(0, 1), classes, reduction="none")
        weights = self.step_weight ** torch.arange(targets.shape[1], device=each.device).flip(0)
        return each.view_as(targets).mean(dim=0) @ (weights / weights.sum())

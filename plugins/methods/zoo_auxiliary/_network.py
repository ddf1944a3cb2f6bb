"""The shared encoder with its target and auxiliary losses (sections 4.3.2 and 4.3.4)."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, mse_loss

from zoo_auxiliary import _decoders as decoders
from zoo_neural import Network

UNLABELLED = -1


class Encoder(Network):
    def __init__(
        self, hidden: int, classes: int, tasks: Sequence[str], stride: int, steps: int = 0
    ) -> None:
        """With `steps`, it starts out able to remember that far back."""
        super().__init__()
        self.recurrent = nn.LSTM(1, hidden, batch_first=True)
        self.target = nn.Linear(hidden, classes)
        if steps:
            _remember_for(steps, self.recurrent)
        known: dict[str, Callable[[int], nn.Module]] = {
            "ae": decoders.Autoencoder,
            "forecast": partial(decoders.Forecaster, stride=stride),
            "psae": partial(decoders.PartialAutoencoder, stride=stride),
            "plae": decoders.PiecewiseLinearAutoencoder,
        }
        self.decoders = nn.ModuleDict({task: known[task](hidden) for task in tasks})
        self.weights = dict.fromkeys(tasks, 1.0)

    def forward(self, signal: Tensor) -> Tensor:
        logits: Tensor = self.target(self.recurrent(signal[..., None])[0][:, -1])
        return logits

    def losses(self, signal: Tensor, labels: Tensor) -> tuple[Tensor, dict[str, Tensor]]:
        """The label is asked for at every step, with a weight that rises from 0 to 1."""
        states, (_, cell) = self.recurrent(signal[..., None])
        known, steps = labels != UNLABELLED, signal.shape[1]
        logits = self.target(states[known]).transpose(1, 2)
        by_step = cross_entropy(
            logits, labels[known, None].long().expand(-1, steps), reduction="none"
        )
        ramp = torch.linspace(0, 1, steps, device=signal.device)
        auxiliary = {
            task: mse_loss(*decoder(signal, states, cell[0]))
            for task, decoder in self.decoders.items()
        }
        return by_step.mean(dim=0) @ ramp / ramp.sum(), auxiliary

    @torch.no_grad()
    def balance(self, signal: Tensor, labels: Tensor) -> None:
        """Weigh each auxiliary loss so that it starts equal to the target's (equation 4.7)."""
        target, auxiliary = self.losses(signal, labels)
        self.weights = {task: float(target / loss.clamp(1e-6)) for task, loss in auxiliary.items()}

    def loss(self, *batch: Tensor) -> Tensor:
        signal, labels = batch
        if not self.training:
            return cross_entropy(self(signal), labels.long())
        target, auxiliary = self.losses(signal, labels)
        return target + sum(self.weights[task] * loss for task, loss in auxiliary.items())


@torch.no_grad()
def _remember_for(steps: int, lstm: nn.LSTM) -> None:
    """Tallec and Ollivier's (2018) biases, which spread the cells' memories from 1 to `steps`.

    With torch's own, every cell forgets within a few steps, and the label's gradient never reaches
    most of the sequence.
    """
    weights = dict(lstm.named_parameters())
    weights["bias_hh_l0"].zero_()
    admit, keep, _, _ = weights["bias_ih_l0"].chunk(4)
    keep.uniform_(0, math.log(steps))
    admit.copy_(-keep / 2)

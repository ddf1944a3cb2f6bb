"""Trains a network, and keeps the weights that did best on validation data."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
import torch
from msgspec import Meta
from numpy.typing import ArrayLike

from zoo_core import State
from zoo_neural._device import best_device

Batch = tuple[torch.Tensor, ...]
_Count = Annotated[int, Meta(ge=1)]
_OPTIMISERS: dict[str, Callable[..., torch.optim.Optimizer]] = {
    "adam": partial(torch.optim.Adam, fused=True),
    "adamw": partial(torch.optim.AdamW, fused=True),
    "rmsprop": partial(torch.optim.RMSprop, alpha=0.9),
}


class Network(torch.nn.Module, ABC):
    """A torch module that `train` can fit. A subclass defines `loss`."""

    @abstractmethod
    def loss(self, *batch: torch.Tensor) -> torch.Tensor:
        """What training minimises, and validation measures."""

    def save(self) -> State:
        """Its weights, for a model's own `save`."""
        return {name: tensor.numpy() for name, tensor in self.state_dict().items()}

    def load(self, state: State) -> Self:
        """Take on saved weights, ready to predict."""
        self.load_state_dict({name: torch.tensor(array) for name, array in state.items()})
        return self.eval().requires_grad_(False)


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """How long and how fast to train. A model's settings extend it with their own."""

    updates: _Count  #: The most steps of the optimiser.
    batch_size: _Count  #: The examples in a step.
    learning_rate: Annotated[float, Meta(gt=0)] = 1e-3  #: At its peak.
    weight_decay: Annotated[float, Meta(ge=0)] = 0.0  #: As the optimiser defines it.
    optimiser: Literal["adam", "adamw", "rmsprop"] = "adam"  #: One of torch's.
    anneal: bool = True  #: Warm up, then follow a cosine to zero. Otherwise keep the rate.
    clip_norm: Annotated[float, Meta(gt=0)] | None = 1.0  #: The longest gradient allowed.
    check_every: _Count = 250  #: The updates between validations. The last update gets one too.
    patience: _Count = 10  #: The validations without a gain after which training stops.
    threads: _Count = 1  #: A setting, because the order of torch's sums depends on it.


def as_batch(arrays: Sequence[ArrayLike]) -> Batch:
    """Arrays as a batch: a tuple of single-precision tensors."""
    return tuple(
        torch.from_numpy(np.ascontiguousarray(array, dtype=np.float32)) for array in arrays
    )


def rows_of(arrays: Sequence[ArrayLike], size: int) -> Callable[[np.random.Generator], Batch]:
    """A `draw` for `train` that takes the same random rows from each array."""
    tensors = as_batch(arrays)

    def draw(rng: np.random.Generator) -> Batch:
        rows = torch.from_numpy(rng.integers(len(tensors[0]), size=size))
        return tuple(tensor.index_select(0, rows) for tensor in tensors)

    return draw


N = TypeVar("N", bound=Network)


def train(
    build: Callable[[], N],
    draw: Callable[[np.random.Generator], Batch],
    validation: Sequence[Batch],
    schedule: Schedule,
    seed: int,
) -> N:
    """Build a network and fit it to batches from `draw`, on a GPU if there is one.

    It comes back on the CPU, ready to predict, with the weights that did best on the `validation`
    batches. If there are none, it has the last weights. Raises `FloatingPointError` if it diverges.
    """
    torch.set_num_threads(schedule.threads)
    torch.set_flush_denormal(True)  # Vanishing gradients would otherwise slow a CPU severalfold.
    torch.manual_seed(seed)
    rng, device = np.random.default_rng(seed), best_device()
    network = build().to(device)
    optimiser = _OPTIMISERS[schedule.optimiser](
        network.parameters(), lr=schedule.learning_rate, weight_decay=schedule.weight_decay
    )
    rates = torch.optim.lr_scheduler.LambdaLR(optimiser, partial(_share_of_rate, schedule))

    def loss(batch: Batch) -> torch.Tensor:
        return network.loss(
            *(batch if device == "cpu" else (tensor.to(device) for tensor in batch))
        )

    best_weights, best_loss, checks_since_best = None, math.inf, 0
    for update in range(1, schedule.updates + 1):
        optimiser.zero_grad()
        torch.autograd.backward(loss(draw(rng)))
        if schedule.clip_norm:
            torch.nn.utils.clip_grad_norm_(network.parameters(), schedule.clip_norm)
        optimiser.step()
        rates.step()
        if update < schedule.updates and (update % schedule.check_every or not validation):
            continue
        network.eval()
        with torch.no_grad():
            held_out = sum(float(loss(batch)) * len(batch[0]) for batch in validation)
        network.train()
        checks_since_best += 1
        finite = all(weights.isfinite().all() for weights in network.parameters())
        if finite and held_out < best_loss:
            best_weights, best_loss, checks_since_best = deepcopy(network.state_dict()), held_out, 0
        if checks_since_best >= schedule.patience:
            break
    if best_weights is None:
        raise FloatingPointError("training diverged: its weights or validation loss are not finite")
    network.load_state_dict(best_weights)
    return network.cpu().eval().requires_grad_(False)


def _share_of_rate(schedule: Schedule, update: int) -> float:
    done = (update + 1) / (schedule.updates + 1)
    return min(20 * done, (1 + math.cos(math.pi * done)) / 2) if schedule.anneal else 1.0

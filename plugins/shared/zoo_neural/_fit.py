"""A network, its schedule, and the state of its training, which both drivers share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from hashlib import sha256
from itertools import chain
from typing import Annotated, Any, Literal, Self

import numpy as np
import torch
from msgspec import Meta
from numpy.typing import ArrayLike

from zoo_core import State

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


class Fit:
    """A driver takes steps of the optimiser, and calls `updated` after each until it is `done`."""

    def __init__(
        self,
        network: Network,
        draw: Callable[[np.random.Generator], Batch],
        validation: Sequence[Batch],
        schedule: Schedule,
        seed: int,
    ) -> None:
        self.network = network
        self.draw = draw
        self.validation = validation
        self.schedule = schedule
        self.rng = np.random.default_rng(seed)
        self.update, self.checks_since_best, self.best_loss = 0, 0, math.inf
        self.best_weights: dict[str, torch.Tensor] | None = None

    @cached_property
    def optimiser(self) -> torch.optim.Optimizer:
        return _OPTIMISERS[self.schedule.optimiser](
            self.network.parameters(), lr=self.rate, weight_decay=self.schedule.weight_decay
        )

    @property
    def rate(self) -> float:
        """The learning rate of the next update."""
        done = (self.update + 1) / (self.schedule.updates + 1)
        share = min(20 * done, (1 + math.cos(math.pi * done)) / 2) if self.schedule.anneal else 1.0
        return self.schedule.learning_rate * share

    @property
    def done(self) -> bool:
        schedule = self.schedule
        return self.update >= schedule.updates or self.checks_since_best >= schedule.patience

    def updated(self) -> bool:
        """Count an update, and validate if that is due. Returns whether it was."""
        self.update += 1
        for group in self.optimiser.param_groups if "optimiser" in vars(self) else ():
            group["lr"] = self.rate
        due = bool(self.validation) and self.update % self.schedule.check_every == 0
        if due or self.done:
            self._check()
        return due

    def take_best(self) -> None:
        if self.best_weights is None:
            raise FloatingPointError(
                "training diverged: its weights or validation loss are not finite"
            )
        self.network.load_state_dict(self.best_weights)

    def digest(self) -> str:
        """Before training: what tells this fit from others in the same job."""
        digest = sha256(repr(self.schedule).encode())
        first = self.draw(deepcopy(self.rng))
        for tensor in (*self.network.state_dict().values(), *first, *chain(*self.validation)):
            digest.update(tensor.cpu().numpy().tobytes())
        return digest.hexdigest()[:24]

    def state(self) -> dict[str, Any]:
        """All that `resume` needs to go on as if nothing had happened."""
        kept = ("update", "checks_since_best", "best_loss", "best_weights")
        on_gpu = next(self.network.parameters()).is_cuda
        return {
            "progress": {name: getattr(self, name) for name in kept},
            "network": self.network.state_dict(),
            "optimiser": self.optimiser.state_dict(),
            "draws": self.rng.bit_generator.state,
            "torch": torch.get_rng_state(),
            "cuda": torch.cuda.get_rng_state() if on_gpu else None,
        }

    def resume(self, state: dict[str, Any]) -> None:
        vars(self).update(state["progress"])
        self.network.load_state_dict(state["network"])
        self.optimiser.load_state_dict(state["optimiser"])
        self.rng.bit_generator.state = state["draws"]
        torch.set_rng_state(state["torch"])
        if state["cuda"] is not None and next(self.network.parameters()).is_cuda:
            torch.cuda.set_rng_state(state["cuda"])

    def _check(self) -> None:
        device, held_out = next(self.network.parameters()).device, 0.0
        self.network.eval()
        with torch.no_grad():
            for batch in self.validation:
                held_out += float(self.network.loss(*(t.to(device) for t in batch))) * len(batch[0])
        self.network.train()
        self.checks_since_best += 1
        finite = all(weights.isfinite().all() for weights in self.network.parameters())
        if finite and held_out < self.best_loss:
            self.best_weights, self.best_loss = deepcopy(self.network.state_dict()), held_out
            self.checks_since_best = 0

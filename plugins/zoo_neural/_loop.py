"""Trains a network, and keeps the weights that did best on validation data."""

import logging
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal, Self, TypeVar

import lightning.pytorch as pl
import numpy as np
import torch
from lightning.pytorch.utilities.types import OptimizerLRSchedulerConfig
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

    updates: _Count
    batch_size: _Count
    learning_rate: Annotated[float, Meta(gt=0)] = 1e-3
    weight_decay: Annotated[float, Meta(ge=0)] = 0.0
    optimiser: Literal["adam", "adamw", "rmsprop"] = "adam"
    anneal: bool = True  # warm up, then follow a cosine to zero; otherwise keep the rate
    clip_norm: Annotated[float, Meta(gt=0)] | None = 1.0
    check_every: _Count = 250  # updates between validations
    patience: _Count = 10  # validations without a gain before stopping
    # The order of torch's sums depends on its threads, so they are a setting.
    threads: _Count = 1


def as_batch(arrays: Sequence[ArrayLike]) -> Batch:
    return tuple(torch.from_numpy(np.ascontiguousarray(each, dtype=np.float32)) for each in arrays)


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

    It comes back on the CPU, ready to predict.
    """
    torch.set_num_threads(schedule.threads)
    torch.set_flush_denormal(True)  # Vanishing gradients would otherwise slow a CPU severalfold.
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    module = _Module(network := build(), schedule)

    def batches() -> Generator[Batch, None, None]:
        while True:
            yield draw(rng)

    logging.getLogger("lightning.pytorch").setLevel(logging.WARNING)
    # The trainer lives on in a cycle of references, and must not keep the data with it.
    with warnings.catch_warnings(), closing(batches()) as drawn, closing(_Held(validation)) as held:
        warnings.filterwarnings("ignore", module="lightning")
        pl.Trainer(
            accelerator="cuda" if torch.cuda.is_available() else "cpu",
            devices=1,
            max_steps=schedule.updates,
            val_check_interval=min(schedule.check_every, schedule.updates),
            check_val_every_n_epoch=None,
            gradient_clip_val=schedule.clip_norm,
            deterministic="warn" if torch.cuda.is_available() else None,
            barebones=True,
        ).fit(module, drawn, held)
    if module.best_weights is None:
        raise FloatingPointError("training diverged: the validation loss was never finite")
    network.load_state_dict(module.best_weights)
    return network.cpu().eval().requires_grad_(False)


@dataclass
class _Held:
    """Lightning would take a plain list of batches for a list of data loaders."""

    batches: Sequence[Batch]

    def __iter__(self) -> Iterator[Batch]:
        return iter(self.batches)

    def __len__(self) -> int:
        return len(self.batches)

    def close(self) -> None:
        self.batches = ()


class _Module(pl.LightningModule):
    def __init__(self, network: Network, schedule: Schedule) -> None:
        super().__init__()
        self.network, self.schedule = network, schedule
        self.best_weights: dict[str, torch.Tensor] | None = None
        self._best_loss, self._loss, self._checks_since_best = math.inf, 0.0, 0

    def training_step(self, batch: Batch) -> torch.Tensor:
        return self.network.loss(*batch)

    def validation_step(self, batch: Batch) -> None:
        self._loss += float(self.network.loss(*batch)) * len(batch[0])

    def on_validation_epoch_end(self) -> None:
        self._checks_since_best += 1
        if self._loss < self._best_loss:
            self._best_loss, self._checks_since_best = self._loss, 0
            self.best_weights = deepcopy(self.network.state_dict())
        self._loss = 0.0
        self.trainer.should_stop = self._checks_since_best >= self.schedule.patience

    def configure_optimizers(self) -> OptimizerLRSchedulerConfig:
        schedule = self.schedule
        optimiser = _OPTIMISERS[schedule.optimiser](
            self.parameters(), lr=schedule.learning_rate, weight_decay=schedule.weight_decay
        )

        def factor(update: int) -> float:
            done = (update + 1) / (schedule.updates + 1)
            return min(20 * done, (1 + math.cos(math.pi * done)) / 2) if schedule.anneal else 1.0

        scheduler = torch.optim.lr_scheduler.LambdaLR(optimiser, factor)
        return {
            "optimizer": optimiser,
            "lr_scheduler": {"scheduler": scheduler, "interval": "step"},
        }

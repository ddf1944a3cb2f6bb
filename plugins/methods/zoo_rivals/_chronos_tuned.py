"""Chronos-Bolt, fine-tuned on the training part with its own quantile loss."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
import torch
from msgspec import Meta

import zoo_neural
from zoo_core import Run, State
from zoo_rivals import _foundation
from zoo_rivals._chronos import Chronos2
from zoo_tasks.forecast import Examples

_MOST_VALIDATION = 2048  # windows


@dataclass(frozen=True, kw_only=True)
class Settings(_foundation.Settings, zoo_neural.Schedule):
    weights: str = "amazon/chronos-bolt-tiny"
    batch_size: Annotated[int, Meta(ge=1)] = 32
    learning_rate: Annotated[float, Meta(gt=0)] = 1e-4


class _Network(zoo_neural.Network):
    def __init__(self, bolt: Any) -> None:
        super().__init__()
        self.bolt = bolt

    def loss(self, *batch: torch.Tensor) -> torch.Tensor:
        series, targets = batch
        self.bolt.eval()  # No dropout: few windows come up twice.
        loss: torch.Tensor = self.bolt(context=series, target=targets).loss
        return loss


class ChronosTuned(Chronos2):
    budgets: ClassVar[dict[str, Any]] = {
        "quick": Settings(updates=200, check_every=100, slots=288),
        "standard": Settings(updates=1500, check_every=250, slots=288),
        "paper": Settings(updates=30_000, check_every=1000),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        super().load({})
        size = self.settings.batch_size
        # A sample follows the subjects' weights in the score.
        train = train.sample(4 * size * self.settings.updates, run.seed)
        valid = valid.sample(_MOST_VALIDATION, run.seed)
        checks = [np.arange(len(valid))[at : at + size] for at in range(0, len(valid), size)]

        def batch(part: Examples) -> zoo_neural.Batch:
            return zoo_neural.as_batch([self._series(part.inputs), part.targets])

        zoo_neural.train(
            lambda: _Network(self._pipeline.model),
            lambda rng: batch(train[np.sort(rng.integers(len(train), size=size))]),
            [batch(valid[rows]) for rows in checks],
            self.settings,
            run.seed,
        )

    def save(self) -> State:
        return _Network(self._pipeline.model).save()

    def load(self, state: State) -> None:
        super().load({})
        _Network(self._pipeline.model).load(state)

"""The LSTM of section 6: three readings in, fifteen units, and a tanh layer out."""

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
import torch
from msgspec import Meta
from numpy.typing import NDArray
from torch import Tensor, nn

import zoo_neural
from zoo_core import Run, State
from zoo_tasks.forecast import Examples, Windows, fill_gaps

Array = NDArray[np.floating]
INPUTS = 3
_MOST_WINDOWS, _VALIDATION_WINDOWS = 400_000, 20_000


@dataclass(frozen=True, kw_only=True)
class Settings(zoo_neural.Schedule):
    units: Annotated[int, Meta(ge=1)] = 15
    epochs: Annotated[int, Meta(ge=1)] | None = None  # if given, in place of `updates`


class _Network(zoo_neural.Network):
    def __init__(self, units: int, outputs: int, low: float, high: float) -> None:
        super().__init__()
        self.lstm, self.dense = nn.LSTM(1, units, batch_first=True), nn.Linear(units, outputs)
        # The range in training fills the middle of the tanh, which leaves room beyond it.
        self.centre = nn.Buffer(torch.tensor((low + high) / 2))
        self.reach = nn.Buffer(torch.tensor(max(high - low, 1) * 0.75))

    def forward(self, glucose: Tensor) -> Tensor:
        states, _ = self.lstm(8 * (glucose[..., None] - self.centre) / self.reach)
        return self.centre + self.reach * torch.tanh(self.dense(states[:, -1]))

    def loss(self, *batch: Tensor) -> Tensor:
        glucose, targets = batch
        errors = (self(glucose) - targets)[~targets.isnan()]
        return torch.mean((10 * errors / self.reach) ** 2)


@dataclass
class SmallLSTM:
    budgets: ClassVar = {
        "quick": Settings(updates=2500, batch_size=256, learning_rate=0.03),
        "standard": Settings(updates=15_000, batch_size=256, learning_rate=0.02, patience=60),
        "paper": Settings(
            epochs=20,
            updates=1,
            batch_size=10,
            anneal=False,
            clip_norm=None,
            check_every=1000,
            patience=10**6,
        ),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        def pair(part: Examples) -> tuple[Array, Array]:
            return _latest(part.inputs), part.inputs.from_changes(part.changes())

        train = train.sample(None if self.settings.epochs else _MOST_WINDOWS, run.seed)
        self.learn(pair(train), pair(valid), run.seed)

    def predict(self, windows: Windows) -> Array:
        return windows.map(lambda batch: self.forecast(_latest(batch)))

    def save(self) -> State:
        return self._network.save()

    def load(self, state: State) -> None:
        self._network = _Network(self.settings.units, len(state["dense.bias"]), 0.0, 1.0).load(
            state
        )

    def learn(self, train: tuple[Array, Array], valid: tuple[Array, Array], seed: int) -> None:
        """From pairs of inputs, `(n, 3)`, and targets at any horizons, in which NaN is ignored."""
        inputs, targets = train
        every = len(valid[0]) // _VALIDATION_WINDOWS + 1
        settings = self.settings
        if settings.epochs:
            settings = replace(
                settings, updates=settings.epochs * len(inputs) // settings.batch_size + 1
            )

        self._network = zoo_neural.train(
            lambda: _Network(
                settings.units, targets.shape[1], float(inputs.min()), float(inputs.max())
            ),
            zoo_neural.rows_of(train, settings.batch_size),
            [zoo_neural.as_batch([each[::every] for each in valid])],
            settings,
            seed,
        )

    def forecast(self, inputs: Array) -> Array:
        return np.asarray(self._network(torch.tensor(inputs, dtype=torch.float32)))


def _latest(windows: Windows) -> Array:
    return windows.map(lambda batch: fill_gaps(batch.recent("glucose", 12))[:, -INPUTS:])

"""The four stacked LSTMs of table 3.1."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
import torch
from msgspec import Meta
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor, nn

import zoo_neural
from zoo_core import State
from zoo_mg_lstm import _guided
from zoo_mg_lstm._minimal_model import Array
from zoo_tasks.forecast import HISTORY, Examples, Windows, fill_gaps

_CHANGE_MG_DL = 20
_SIGNALS = 5  # glucose and its change, activity, bolus and carbohydrate; the guide comes after them
_WARM_UP = 12  # slots before the first forecast that counts in training
_MOST_WINDOWS, _MOST_VALIDATION = 30_000, 1000


@dataclass(frozen=True, kw_only=True)
class Settings(_guided.Settings, zoo_neural.Schedule):
    hidden: Annotated[int, Meta(ge=1)] = 32
    layers: Annotated[int, Meta(ge=1)] = 2
    alpha: Annotated[float, Meta(ge=0, le=1)] = 0.9  # the weight of the readings in the guided loss
    noise_mg_dl: Annotated[float, Meta(ge=0)] = 3.5  # of the oracle's guide, by equation 3.22
    look_back: Annotated[int, Meta(ge=_WARM_UP + 6, le=HISTORY)] = HISTORY  # in slots


class _Stacked(zoo_neural.Network):
    def __init__(self, settings: Settings, steps: int, guided: bool, alpha: float) -> None:
        super().__init__()
        self.lstm = nn.LSTM(
            _SIGNALS + steps * guided, settings.hidden, settings.layers, batch_first=True
        )
        self.regression = nn.Linear(settings.hidden, steps)  # equation 3.13
        self.alpha = alpha

    def forward(self, inputs: Tensor) -> Tensor:
        changes: Tensor = self.regression(self.lstm(inputs)[0])
        return changes

    def loss(self, *batch: Tensor) -> Tensor:
        """Equation 3.18, at every slot that has targets. Validation looks at the readings alone."""
        inputs, targets = batch
        changes, known = self(inputs), ~targets.isnan()
        empirical = _rmse(changes[known], targets[known])
        if self.alpha == 1 or not self.training:
            return empirical
        guided = _rmse(changes[known], inputs[..., _SIGNALS:][known])
        return self.alpha * empirical + (1 - self.alpha) * guided


def _rmse(a: Tensor, b: Tensor) -> Tensor:
    return torch.sqrt(nn.functional.mse_loss(a, b) + 1e-12)


class GuideInLoss(_guided.Guided[Settings]):
    """MG-LSTM II. The LSTM runs once along a window, and learns a forecast at each of its slots."""

    budgets: ClassVar = {
        "quick": Settings(
            updates=1200,
            batch_size=48,
            learning_rate=1e-2,
            check_every=100,
            look_back=36,
            windows=1000,
        ),
        "standard": Settings(
            hidden=64, updates=4000, batch_size=64, learning_rate=5e-3, windows=10_000, people=256
        ),
        "paper": Settings(
            hidden=64,
            updates=50_000,
            batch_size=16,
            learning_rate=1e-4,
            optimiser="rmsprop",
            anneal=False,
            clip_norm=None,
            check_every=100,
            patience=20,
            per_subject=True,
            people=256,
        ),
    }
    guide_in_loss: ClassVar = True

    def _learn(self, train: Examples, valid: Examples, seed: int) -> State:
        network = zoo_neural.train(
            lambda: self._build(train.inputs.steps),
            zoo_neural.rows_of(self._sequences(train, _MOST_WINDOWS), self.settings.batch_size),
            [zoo_neural.as_batch(self._sequences(valid, _MOST_VALIDATION))],
            self.settings,
            seed,
        )
        return network.save()

    def _apply(self, learnt: State, windows: Windows) -> Array:
        network = self._build(windows.steps).load(learnt)
        last = windows.map(lambda batch: network(torch.from_numpy(self._inputs(batch)))[:, -1], 256)
        return np.asarray(_CHANGE_MG_DL * last)

    def _build(self, steps: int) -> _Stacked:
        return _Stacked(
            self.settings, steps, self.guided, self.settings.alpha if self.guide_in_loss else 1
        )

    def _sequences(self, part: Examples, most: int) -> list[Array]:
        """Inputs and targets for overlapping windows, between them covering every origin."""
        slots = self.settings.look_back
        every = max(slots // 6, len(part) // most + 1)
        windows, last_targets = part.inputs[::every], part.targets[::every]
        readings = sliding_window_view(
            np.hstack([windows.recent("glucose", slots), last_targets]), windows.steps + 1, axis=1
        )
        paths = fill_gaps(readings)
        counts = ~np.isnan(readings[..., 0] + readings[..., -1]) & (np.arange(slots) >= _WARM_UP)
        targets = np.where(
            counts[..., None], (paths[..., 1:] - paths[..., :1]) / _CHANGE_MG_DL, np.nan
        )
        return [windows.map(self._inputs, 256), targets]

    def _inputs(self, windows: Windows) -> Array:
        """`(n, slots, signals)`, each scaled to about one."""
        recent = partial(windows.recent, slots=self.settings.look_back)
        glucose = fill_gaps(recent("glucose"))
        logs = recent("steps_taken") / 500, recent("bolus") / 3, recent("carbs") / 40
        signals = [
            (glucose - 150) / 60,
            np.diff(glucose, prepend=glucose[:, :1]) / 6,
            *np.sqrt(np.fmax(logs, 0)),
        ]
        if self.guided:
            signals += list(
                np.moveaxis(self._guide_of(windows) - glucose[..., None], -1, 0) / _CHANGE_MG_DL
            )
        return np.stack(signals, axis=-1, dtype=np.float32)

    def _guide_of(self, windows: Windows) -> Array:
        return self._guide.guide(windows, origins=self.settings.look_back)


class GuideAsInput(GuideInLoss):
    """MG-LSTM I."""

    guide_in_loss = False


class NoGuide(GuideAsInput):
    """NG-LSTM."""

    guided = False


class GuidedShort(GuideInLoss):
    """Section 3.4.5: a person's own network learns from 40 % of a week, and stops on 20 %."""

    _alone = partial(replace, days=2.8, per_subject=True)
    budgets: ClassVar = {
        "quick": _alone(GuideInLoss.budgets["quick"], updates=100, batch_size=16, check_every=25),
        "standard": _alone(
            GuideInLoss.budgets["standard"], updates=400, batch_size=16, check_every=25
        ),
        "paper": _alone(GuideInLoss.budgets["paper"]),
    }


class UnguidedShort(NoGuide):
    budgets: ClassVar = GuidedShort.budgets


class Oracle(GuideInLoss):
    """MG-LSTM III, whose guide is the truth with a little noise."""

    def _guide_of(self, windows: Windows) -> Array:
        assert windows.future is not None, "only a declared oracle is shown the future"
        truth = fill_gaps(np.hstack([windows.glucose, windows.future]))[:, 1:]
        seeds = windows.time.astype(np.uint64)  # so that a window's noise is its own
        noise = [
            np.random.default_rng(seed).normal(0, self.settings.noise_mg_dl, truth.shape[1])
            for seed in seeds
        ]
        paths = sliding_window_view(truth + np.array(noise), windows.steps, axis=1)
        return paths[:, -self.settings.look_back :]

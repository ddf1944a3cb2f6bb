"""The guided networks and support-vector regression of section 2.4.2."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, TypeVar

import numpy as np
import torch
from msgspec import Meta
from scipy.spatial.distance import cdist
from sklearn.svm import SVR
from torch import Tensor, nn

import zoo_neural
from zoo_core import State
from zoo_mg_lstm import _guided
from zoo_mg_lstm._minimal_model import Array
from zoo_tasks.forecast import Examples, Windows, fill_gaps

# NN-Models I, II and III.
_HIDDEN = {"single": [5], "wide": [500], "deep": [80, 80, 75, 70, 70, 65, 60, 60, 55, 50, 50]}
_CHANGE_MG_DL = 20
_MOST_WINDOWS, _MOST_VALIDATION = 400_000, 10_000


@dataclass(frozen=True, kw_only=True)
class _Settings(_guided.Settings):
    slots: Annotated[int, Meta(ge=1, le=12)] = 7  # of glucose, and over which the logs are summed


S = TypeVar("S", bound=_Settings)


class _Regressor(_guided.Guided[S]):
    def _features(self, windows: Windows) -> Array:
        """Glucose, bolus, carbohydrate and activity, and the guide's forecast."""
        slots = self.settings.slots

        def rows(batch: Windows) -> Array:
            glucose = fill_gaps(batch.recent("glucose", 24))[:, -slots:]
            logs = [
                np.nansum(batch.recent(name, slots), axis=1)
                for name in ("bolus", "carbs", "steps_taken")
            ]
            columns = [glucose[:, -1], np.diff(glucose), *np.sqrt(logs)]
            if self.guided:
                guide = self._guide.predict(batch)[:, [batch.steps // 2 - 1, -1]]
                columns.append(guide - glucose[:, -1:])
            return np.column_stack(columns)

        return windows.map(rows)


def _scaling(table: Array) -> State:
    spread = table.std(axis=0)
    return {"mean": table.mean(axis=0), "sd": np.where(spread > 1e-6, spread, np.inf)}


def _standardised(table: Array, learnt: State) -> Array:
    return np.asarray((table - learnt["mean"]) / learnt["sd"], dtype=np.float32)


@dataclass(frozen=True, kw_only=True)
class NetworkSettings(_Settings, zoo_neural.Schedule):
    shape: Literal["single", "wide", "deep"] = "deep"


class _Perceptron(zoo_neural.Network):
    def __init__(self, widths: list[int]) -> None:
        super().__init__()
        linear = [nn.Linear(*pair) for pair in pairwise(widths)]
        for layer in linear:
            nn.init.xavier_uniform_(layer.weight)
            nn.init.zeros_(layer.bias)
        self.layers = nn.Sequential(*[each for layer in linear for each in (layer, nn.Tanh())][:-1])

    def loss(self, *batch: Tensor) -> Tensor:
        return nn.functional.mse_loss(self.layers(batch[0]), batch[1] / _CHANGE_MG_DL)


class GuidedNetwork(_Regressor[NetworkSettings]):
    budgets: ClassVar = {
        "quick": NetworkSettings(updates=2000, batch_size=256, learning_rate=2e-3),
        "standard": NetworkSettings(
            updates=12_000, batch_size=256, learning_rate=2e-3, patience=48
        ),
        "paper": NetworkSettings(
            updates=200_000,
            batch_size=10,
            anneal=False,
            clip_norm=None,
            patience=20,
            slots=1,
            per_subject=True,
            people=256,
        ),
    }

    def _learn(self, train: Examples, valid: Examples, seed: int) -> State:
        train = train.sample(_MOST_WINDOWS, seed)
        table = self._features(train.inputs)
        some = slice(None, None, len(valid) // _MOST_VALIDATION + 1)
        learnt = _scaling(table)
        network = zoo_neural.train(
            lambda: self._build(table.shape[1], train.inputs.steps),
            zoo_neural.rows_of(
                [_standardised(table, learnt), train.changes()], self.settings.batch_size
            ),
            [
                zoo_neural.as_batch(
                    [
                        _standardised(self._features(valid.inputs[some]), learnt),
                        valid.changes()[some],
                    ]
                )
            ],
            self.settings,
            seed,
        )
        return learnt | {"network": network.save()}

    def _apply(self, learnt: State, windows: Windows) -> Array:
        table = _standardised(self._features(windows), learnt)
        network = self._build(table.shape[1], windows.steps).load(learnt["network"])
        return np.asarray(_CHANGE_MG_DL * network.layers(torch.from_numpy(table)))

    def _build(self, inputs: int, steps: int) -> _Perceptron:
        return _Perceptron([inputs, *_HIDDEN[self.settings.shape], steps])


class UnguidedNetwork(GuidedNetwork):
    guided = False


@dataclass(frozen=True, kw_only=True)
class SVRSettings(_Settings):
    examples: Annotated[int, Meta(ge=1)]  # for each learner, whose cost is their square
    gamma: Annotated[float, Meta(gt=0)] = 0.02
    c: Annotated[float, Meta(gt=0)] = 1.0


class GuidedSVR(_Regressor[SVRSettings]):
    budgets: ClassVar = {
        "quick": SVRSettings(examples=1500, per_subject=True),
        "standard": SVRSettings(examples=4000, per_subject=True),
        "paper": SVRSettings(examples=4000, per_subject=True, slots=1, people=256),
    }

    def _learn(self, train: Examples, valid: Examples, seed: int) -> State:
        rows = np.random.default_rng(seed).permutation(len(train))[: self.settings.examples]
        table = self._features(train.inputs[rows])
        learnt = _scaling(table)
        learnt["vectors"] = _standardised(table, learnt)
        kernel, steps = self._kernel(learnt["vectors"], learnt), train.inputs.steps
        weights, intercepts = np.zeros((len(rows), steps)), np.zeros(steps)
        for step, change in enumerate(train.changes()[rows].T):
            svr = SVR(kernel="precomputed", C=self.settings.c).fit(kernel, change / _CHANGE_MG_DL)
            weights[svr.support_, step], intercepts[step] = svr.dual_coef_[0], svr.intercept_[0]
        return learnt | {"weights": weights, "intercepts": intercepts}

    def _apply(self, learnt: State, windows: Windows) -> Array:
        def changes(batch: Windows) -> Array:
            kernel = self._kernel(_standardised(self._features(batch), learnt), learnt)
            return np.asarray(_CHANGE_MG_DL * (kernel @ learnt["weights"] + learnt["intercepts"]))

        return windows.map(changes)

    def _kernel(self, table: Array, learnt: State) -> Array:
        return np.exp(-self.settings.gamma * cdist(table, learnt["vectors"], "sqeuclidean"))

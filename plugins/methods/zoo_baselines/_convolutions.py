"""Logistic regression on what random dilated kernels find, after Dempster et al.'s ROCKET."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.preprocessing import StandardScaler

from zoo_core import Run, State
from zoo_numba import compiled
from zoo_tasks.classify import Examples, Sequences

Array = NDArray[Any]
_TAPS = 9
_INVERSE_PENALTIES = (1e-3, 1e-2, 1e-1, 1.0)


@dataclass(frozen=True)
class Settings:
    kernels: Annotated[int, Meta(ge=1)]
    longest: Annotated[int, Meta(ge=_TAPS)] = 1500  # steps; longer sequences are shrunk


@dataclass
class RandomConvolutions:
    budgets: ClassVar = {
        "quick": Settings(500),
        "standard": Settings(2000),
        "paper": Settings(10_000),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        rng, kernels = np.random.default_rng(run.seed), self.settings.kernels
        self._steps = int(np.clip(np.median(train.inputs.lengths), _TAPS, self.settings.longest))
        weights = rng.standard_normal((kernels, _TAPS), np.float32)
        # Most kernels ignore the level, and the rest can tell it.
        self._weights = weights - weights.mean(axis=1, keepdims=True) * (
            rng.random((kernels, 1)) < 0.9
        )
        self._weights = self._weights.astype(np.float32)
        self._dilations = (((self._steps - 1) / (_TAPS - 1)) ** rng.random(kernels)).astype(int)
        # A kernel's threshold is its response at a random place in the training data.
        rows = train.inputs[rng.integers(len(train), size=kernels)].resampled(self._steps)
        starts = rng.integers(self._steps - (_TAPS - 1) * self._dilations)
        taps = starts[:, None] + self._dilations[:, None] * np.arange(_TAPS)
        self._thresholds = (np.take_along_axis(rows, taps, axis=1) * self._weights).sum(axis=1)

        self._scaler = StandardScaler()
        x = self._scaler.fit_transform(self._features(train.inputs))
        checks, classes = self._scaler.transform(self._features(valid.inputs)), range(train.classes)
        self._head = min(
            (
                LogisticRegression(C=c, max_iter=300).fit(x, train.labels)
                for c in _INVERSE_PENALTIES
            ),
            key=lambda head: log_loss(valid.labels, head.predict_proba(checks), labels=classes),
        )

    def predict(self, sequences: Sequences) -> Array:
        features = self._scaler.transform(self._features(sequences)).astype(float)
        return np.asarray(self._head.predict_proba(features))

    def save(self) -> State:
        return {
            "kernels": (self._steps, self._weights, self._dilations, self._thresholds),
            "scaler": {name: getattr(self._scaler, name) for name in ("mean_", "scale_")},
            "head": {
                name: getattr(self._head, name) for name in ("coef_", "intercept_", "classes_")
            },
        }

    def load(self, state: State) -> None:
        self._steps, self._weights, self._dilations, self._thresholds = state["kernels"]
        self._scaler, self._head = StandardScaler(), LogisticRegression()
        vars(self._scaler).update(state["scaler"])
        vars(self._head).update(state["head"])

    def _features(self, sequences: Sequences) -> Array:
        rows = sequences.resampled(self._steps)
        return _pooled(rows, self._weights, self._dilations, self._thresholds)


@compiled(fastmath=True)
def _pooled(rows: Array, weights: Array, dilations: Array, thresholds: Array) -> Array:
    """For each kernel, the share of places above its threshold and the mean excess."""
    features = np.empty((len(rows), 2 * len(weights)), np.float32)
    response = np.empty(rows.shape[1], np.float32)
    for i, row in enumerate(rows):
        for k, dilation in enumerate(dilations):
            places = len(row) - (_TAPS - 1) * dilation
            response[:places] = -thresholds[k]
            for tap in range(_TAPS):
                shifted, weight = row[tap * dilation :], weights[k, tap]
                for t in range(places):
                    response[t] += weight * shifted[t]
            above, excess = np.float32(0), np.float32(0)
            for t in range(places):
                above += np.float32(response[t] > 0)
                excess += max(response[t], np.float32(0))
            features[i, 2 * k], features[i, 2 * k + 1] = above / places, np.sqrt(excess / places)
    return features

"""The interface of a forecaster, and the adapter that gives it to a scikit-learn regressor."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from zoo_core import Run, State
from zoo_tasks._sklearn import seeded_copy
from zoo_tasks.forecast._features import tabulate
from zoo_tasks.forecast._windows import Examples, Windows


class Forecaster(Protocol):
    """A model of kind "forecast"."""

    def fit(self, train: Examples, valid: Examples, run: Run) -> object:
        """Learn from `train`, and make every choice on `valid`."""

    def predict(self, windows: Windows) -> ArrayLike:
        """Glucose in mg/dL, `(len(windows), windows.steps)`, each row from its window alone."""


class QuantileForecaster(Forecaster, Protocol):
    """A forecaster that also says how sure it is."""

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> ArrayLike:
        """Glucose in mg/dL, `(len(windows), windows.steps, len(levels))`."""


class LowForecaster(Forecaster, Protocol):
    """A forecaster from which `zoo predict` also gives the chance of a low."""

    def predict_low(self, windows: Windows) -> ArrayLike | None:
        """The chance of a reading under 70 mg/dL by each step, `(len(windows), windows.steps)`."""


class Storable(Protocol):
    """A model that `zoo train` can save. One that holds only arrays needs neither method."""

    def save(self) -> State:
        """What it has learnt, as numbers, arrays and dictionaries of them."""

    def load(self, state: State) -> None:
        """Take the place of `fit`, in a new model with the same settings."""


def from_sklearn(regressor: Any) -> Forecaster:
    """A forecaster that fits a copy of `regressor` for each step, on the features of `tabulate`."""
    return _Adapter(regressor)


class _Adapter:
    """A scikit-learn regressor that predicts the change from the last reading."""

    def __init__(self, regressor: Any) -> None:
        self.regressor = regressor
        self.name = type(regressor).__name__

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        table = tabulate(train.inputs)
        self._fitted = [
            seeded_copy(self.regressor, run.seed).fit(table, change) for change in train.changes().T
        ]

    def predict(self, windows: Windows) -> ArrayLike:
        table = tabulate(windows)
        changes = np.column_stack([regressor.predict(table) for regressor in self._fitted])
        return windows.from_changes(changes)

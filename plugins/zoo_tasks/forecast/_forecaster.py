"""The interface of a forecaster, and the adapter that gives it to a scikit-learn regressor."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from zoo_core import Run
from zoo_tasks._sklearn import seeded_copy
from zoo_tasks.forecast._features import tabulate
from zoo_tasks.forecast._windows import Examples, Windows


class Forecaster(Protocol):
    """A model of kind "forecast": from the past, it predicts the next five-minute readings.

    Examples
    --------
    >>> class NoChange:
    ...     def fit(self, train, valid, run):
    ...         pass
    ...     def predict(self, windows):
    ...         return windows.glucose[:, -1:].repeat(windows.steps, axis=1)
    >>> import zoo_core
    >>> [result] = zoo_core.evaluate("forecast30", models=[NoChange()], out=None)
    >>> result.status, result.metrics["skill"].value
    ('ok', 0.0)
    """

    def fit(self, train: Examples, valid: Examples, run: Run) -> object:
        """Learn. What it returns is ignored, and an exception fails this model's job alone.

        Parameters
        ----------
        train
            Windows from the first 70 % of each record, with the readings that followed them.
        valid
            The same from the next 10 %, for early stopping and every other choice.
        run
            The seed and the budget.
        """

    def predict(self, windows: Windows) -> ArrayLike:
        """Forecast each window from that window alone. A model that reads others is unranked.

        Returns
        -------
        array of shape `(len(windows), windows.steps)`
            Glucose in mg/dL, at 5, 10, 15 … minutes. Another shape, or a NaN, fails the job.
        """


class QuantileForecaster(Forecaster, Protocol):
    """A forecaster that also gives quantiles, and so is scored on its band too."""

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> ArrayLike:
        """Glucose in mg/dL, `(len(windows), windows.steps, len(levels))`.

        `levels` are probabilities between 0 and 1, in ascending order.
        """


class LowForecaster(Forecaster, Protocol):
    """A forecaster from which `zoo predict` also gives the chance of a low."""

    def predict_low(self, windows: Windows) -> ArrayLike | None:
        """The chance, from 0 to 1, of a reading under 70 mg/dL at or before each step.

        Its shape is `(len(windows), windows.steps)`. None means that this fit has no such answer.
        """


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

"""The interface of a forecaster, and the table of features that gives it to scikit-learn."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from zoo_core import Run
from zoo_tasks._sklearn import seeded_copy
from zoo_tasks.forecast._gaps import fill_gaps
from zoo_tasks.forecast._windows import HISTORY, Examples, Floats, Windows

_GLUCOSE_SLOTS = 24
# Slots before the origin. The bins widen with age, as the timing of a dose or meal matters less.
_BIN_EDGES = np.array([72, 48, 36, 24, 18, 12, 9, 6, 4, 2, 1])


def tabulate(windows: Windows) -> Floats:
    """`(n, 48)` features with no NaN.

    The last reading; the 23 before it, less the last; sums of bolus and of carbohydrate in eleven
    bins each; and the time of day, as a sine and a cosine.
    """
    return windows.map(_rows)


def _rows(windows: Windows) -> Floats:
    glucose = fill_gaps(windows.recent("glucose", _GLUCOSE_SLOTS))
    last, angle = glucose[:, -1:], windows.time_of_day[:, None] * (2 * np.pi / 24)
    logs = _binned(windows.bolus), _binned(windows.carbs)
    return np.hstack(
        [last, glucose[:, :-1] - last, *logs, np.sin(angle), np.cos(angle)], dtype=np.float32
    )


def _binned(amounts: Floats) -> Floats:
    return np.add.reduceat(np.fmax(amounts, 0), HISTORY - _BIN_EDGES, axis=1)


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

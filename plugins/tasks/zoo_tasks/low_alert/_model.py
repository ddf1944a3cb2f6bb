"""The interface of a model that warns of lows, and the adapter that gives it to a forecaster."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core import Run, implements
from zoo_tasks.forecast import Examples, Forecaster, QuantileForecaster, Windows
from zoo_tasks.low_alert._periods import LEAST_LEAD, in_range

_TRUSTED_STEPS = 6  # On development data, the second half hour only added false alerts.


@dataclass(frozen=True, kw_only=True, eq=False)
class LowExamples(Examples):
    """The examples of `forecast60`, each with the low that follows it."""

    lead: NDArray[np.intp]  #: `(n,)`: slots until a low begins, or 0 if none does within an hour.

    def __getitem__(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        return replace(super().__getitem__(which), lead=self.lead[which])

    def questions(self) -> Self:
        """The examples that the task could ask: glucose is from 70 to 180 mg/dL."""
        return self[in_range(self.inputs.recent("glucose", 1)[:, 0])]


class Warner(Protocol):
    """A model of kind "low-alert". A `Forecaster` without `score` enters by `from_forecaster`.

    Examples
    --------
    >>> class LastReading:
    ...     def fit(self, train, valid, run):
    ...         pass
    ...     def score(self, windows):
    ...         return -windows.glucose[:, -1]
    >>> import zoo_core
    >>> zoo_core.evaluate("low-alert", models=[LastReading()], out=None)[0].status
    'ok'
    """

    def fit(self, train: LowExamples, valid: LowExamples, run: Run) -> object:
        """Learn from `train`. The task chooses a threshold from its scores on `valid`'s days."""

    def score(self, windows: Windows) -> ArrayLike:
        """`(len(windows),)`, on any scale: the higher, the more reason for an alert."""


def from_forecaster(forecaster: Forecaster) -> Warner:
    """A warning by how low a forecast goes: its 10 % quantile, if it has a band."""
    return _Adapter(forecaster)


def scorer(model: Any) -> Callable[[Windows], ArrayLike]:
    return (model if implements(model, Warner, "score") else from_forecaster(model)).score


@dataclass
class _Adapter:
    _forecaster: Forecaster

    def fit(self, train: LowExamples, valid: LowExamples, run: Run) -> None:
        self._forecaster.fit(train, valid, run)

    def score(self, windows: Windows) -> ArrayLike:
        if implements(self._forecaster, QuantileForecaster):
            path = np.asarray(self._forecaster.predict_quantiles(windows, [0.1]))[..., 0]
        else:
            path = np.asarray(self._forecaster.predict(windows))
        return np.asarray(-path[:, LEAST_LEAD - 1 : _TRUSTED_STEPS].min(axis=1))

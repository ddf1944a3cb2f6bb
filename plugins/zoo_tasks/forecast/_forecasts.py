"""A model's forecasts beside what happened: the outcome that forecast metrics read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Figure
from zoo_core.stats import Sample
from zoo_tasks.forecast._figures import by_horizon, error_grid, one_day, typical_day
from zoo_tasks.glucose import SLOT, SLOT_MINUTES

QUANTILE_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
QUANTILE_COLUMNS = [f"q{level}" for level in QUANTILE_LEVELS]
Values = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecasts:
    """The outcome that forecast metrics read. Glucose is in mg/dL. The last step is the horizon."""

    sample: Sample  #: The subject of each window.
    time: NDArray[np.datetime64]  #: `(n,)`: local time at the origin.
    last: Values  #: `(n,)`: the reading at the origin.
    actual: Values  #: `(n, steps)`: NaN where nothing was measured, never at the horizon.
    predicted: Values  #: `(n, steps)`: the forecasts.
    quantiles: Values | None = None  #: `(n, steps, len(QUANTILE_LEVELS))`, if the model has them.
    stranger: NDArray[np.bool_] | None = None  #: `(n,)`, if some subjects were not trained on.

    @property
    def error(self) -> Values:
        """Forecast less reading, at the horizon."""
        return self.predicted[:, -1] - self.actual[:, -1]

    @cached_property
    def path_ape(self) -> Values:
        """Each window's mean absolute percentage error over its real readings."""
        ape: Values = 100 * np.nanmean(np.abs(self.predicted - self.actual) / self.actual, axis=1)
        return ape

    def table(self) -> dict[str, NDArray[Any]]:
        """A row for each window and step."""
        steps = self.actual.shape[1]
        columns = {
            "subject": np.repeat(self.sample.subject, steps),
            "time": np.repeat(self.time, steps),
            "minutes": np.tile(SLOT_MINUTES * np.arange(1, steps + 1), len(self.time)),
            "actual": self.actual.ravel(),
            "predicted": self.predicted.ravel(),
        }
        if self.quantiles is not None:
            by_level = self.quantiles.reshape(-1, len(QUANTILE_LEVELS)).T
            columns |= dict(zip(QUANTILE_COLUMNS, by_level, strict=True))
        return columns

    def figures(self) -> list[Figure]:
        """The error at each step, the Clarke grid, and the forecasts of a typical day."""
        due, pair = self.time + self.actual.shape[1] * SLOT, (self.actual, self.predicted)
        day = typical_day(self.sample.subject, due, self.actual[:, -1] - self.last)
        return [
            by_horizon(*pair, self.sample),
            error_grid(*pair),
            one_day(*pair, self.quantiles, self.time, day),
        ]

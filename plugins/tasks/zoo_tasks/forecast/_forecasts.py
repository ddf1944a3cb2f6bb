"""A model's forecasts beside what happened: the outcome that forecast metrics read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Figure
from zoo_core.stats import Sample
from zoo_tasks.forecast._figures import by_horizon, error_grid, one_day, reliability, typical_day
from zoo_tasks.glucose import SLOT, SLOT_MINUTES

QUANTILE_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
QUANTILE_COLUMNS = [f"q{level}" for level in QUANTILE_LEVELS]
EVEN_LEVELS = tuple((n + 0.5) / 20 for n in range(20))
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
    spread: Values | None = None  #: `(n, 20)`: evenly spaced quantiles at the horizon.
    low_chance: Values | None = None  #: `(n,)`: of a reading under 70 by the horizon.
    responses: Values | None = None
    """`(n, 2)`: the forecast's change with 3 U more, and with 30 g more. NaN where not asked."""
    slices: Mapping[str, NDArray[np.str_]] = field(default_factory=dict)
    """`(n,)` each: a window's group, such as "night", or "" where that is not known."""
    whole_paths: bool = True
    """False for packed predictions, whose two steps are the lowest reading and the horizon."""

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
        """A row for each window and step. Packed predictions have the horizon alone."""
        steps = self.predicted.shape[1]
        columns = {
            "subject": np.repeat(self.sample.subject, steps),
            "time": np.repeat(self.time, steps),
            "minutes": np.tile(SLOT_MINUTES * np.arange(1, steps + 1), len(self.time)),
            "actual": self.actual[:, -steps:].ravel(),
            "predicted": self.predicted.ravel(),
        }
        if not self.whole_paths:
            del columns["minutes"]
        if self.quantiles is not None:
            by_level = self.quantiles.reshape(-1, len(QUANTILE_LEVELS)).T
            columns |= dict(zip(QUANTILE_COLUMNS, by_level, strict=True))
        # Programs call the readings "sensor", as our own notebook does, so that name stays free.
        more: dict[str, NDArray[Any]] = {
            name.replace("sensor", "sensor_interval"): own for name, own in self.slices.items()
        }
        more["weight"] = self._weights()
        return columns | {name: np.repeat(values, steps) for name, values in more.items()}

    def _weights(self) -> Values:
        """Each window's weight in a mean over subjects and then cohorts. They add up to 1."""
        people, own, windows = np.unique(
            self.sample.subject, return_inverse=True, return_counts=True
        )
        cohorts = np.array(self.sample.cohorts)[people] if self.sample.cohorts else 0 * people
        _, cohort, sizes = np.unique(cohorts, return_inverse=True, return_counts=True)
        return np.asarray(1 / (len(sizes) * sizes[cohort] * windows))[own]

    def figures(self) -> list[Figure]:
        """The error at each step, the Clarke grid, a typical day, and the band's reliability."""
        due, pair = self.time + self.actual.shape[1] * SLOT, (self.actual, self.predicted)
        day = typical_day(self.sample.subject, due, self.actual[:, -1] - self.last)
        return [
            by_horizon(*pair, self.sample),
            error_grid(*pair),
            one_day(*pair, self.quantiles, self.time, day),
            *(
                []
                if self.quantiles is None
                else [reliability(self.actual, self.quantiles, QUANTILE_LEVELS)]
            ),
        ]

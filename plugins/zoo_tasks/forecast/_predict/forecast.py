"""What is forecast for one subject."""

from dataclasses import dataclass

import numpy as np

from zoo_tasks.forecast._forecasts import Values
from zoo_tasks.glucose import SLOT_MINUTES


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One subject's forecast. Glucose is in mg/dL, and each array but `past` has a value a step."""

    subject: str
    origin: np.datetime64  # local time of the last reading used
    past: Values  # the six hours up to it
    glucose: Values
    band: Values | None  # (steps, 2): the 5 and 95 % quantiles, if the model has them
    readings: Values  # what was then measured, NaN where the record does not say

    @property
    def minutes(self) -> list[int]:
        return [SLOT_MINUTES * (step + 1) for step in range(len(self.glucose))]


def rows(forecast: Forecast) -> list[list[float | None]]:
    """For each step: the forecast, its band's ends, and the reading."""
    band = np.full((len(forecast.glucose), 2), np.nan) if forecast.band is None else forecast.band
    table = np.column_stack([forecast.glucose, band, forecast.readings]).round(1).tolist()
    return [[None if np.isnan(value) else value for value in row] for row in table]

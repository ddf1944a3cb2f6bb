"""What a forecaster is given, what it returns, and helpers that forecasters share."""

from zoo_tasks._people import recognised
from zoo_tasks.forecast._error_grids import clarke as clarke_zones
from zoo_tasks.forecast._forecaster import (
    Forecaster,
    LowForecaster,
    QuantileForecaster,
    from_sklearn,
    tabulate,
)
from zoo_tasks.forecast._forecasts import QUANTILE_LEVELS, Forecasts
from zoo_tasks.forecast._gaps import fill_gaps
from zoo_tasks.forecast._quantiles import at_levels
from zoo_tasks.forecast._splits import STRANGER, can_start, window_at
from zoo_tasks.forecast._therapy import Therapy, carbs_absorbed, insulin_acted, yet_to_act
from zoo_tasks.forecast._transfer import steps_of
from zoo_tasks.forecast._windows import HISTORY, REACH, Examples, LatestAnswer, Windows

__all__ = [
    "HISTORY",
    "QUANTILE_LEVELS",
    "REACH",
    "STRANGER",
    "Examples",
    "Forecaster",
    "Forecasts",
    "LatestAnswer",
    "LowForecaster",
    "QuantileForecaster",
    "Therapy",
    "Windows",
    "at_levels",
    "can_start",
    "carbs_absorbed",
    "clarke_zones",
    "fill_gaps",
    "from_sklearn",
    "insulin_acted",
    "recognised",
    "steps_of",
    "tabulate",
    "window_at",
    "yet_to_act",
]

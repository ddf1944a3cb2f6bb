"""The charts that go with a forecast result."""

from collections.abc import Sequence

import numpy as np

from zoo_core import Axis, Figure, Series
from zoo_core.stats import Draws, Sample
from zoo_tasks.forecast._error_grids import CLARKE_LABELS, CLARKE_LINES, Values
from zoo_tasks.glucose import SLOT_MINUTES, range_guides

_CELL_MG_DL = 10
_LONGEST_JOINED_GAP_H = 0.6


def by_horizon(actual: Values, predicted: Values, sample: Sample) -> Figure:
    draws = Draws.bootstrap(sample)
    measured = np.array([draws.subject_means(~np.isnan(step))[0].min() for step in actual.T])
    steps = np.flatnonzero(measured > 0)
    errors = (predicted - actual)[:, steps]
    minutes = (steps + 1) * SLOT_MINUTES
    rmse = np.array([draws.over_subjects(np.sqrt(draws.subject_means(e**2)))[0] for e in errors.T])
    return Figure(
        title="Error by horizon",
        caption="RMSE, weighed as the score is, at each step for which every subject has readings.",
        x=Axis("Time ahead", "min"),
        y=Axis("RMSE", "mg/dL"),
        series=[Series.of("RMSE", "line", minutes, rmse)],
        overlay=True,
    )


def reliability(actual: Values, quantiles: Values, levels: Sequence[float]) -> Figure:
    below = 100 * np.mean(actual[:, -1:] < quantiles[:, -1], axis=0)
    return Figure(
        title="Reliability of the quantiles",
        caption="How often the reading at the horizon fell below each quantile. A calibrated "
        "model follows the diagonal.",
        x=Axis("Quantile", "%"),
        y=Axis("Readings below it", "%"),
        series=[
            Series.of("Measured", "line", 100 * np.array(levels), below),
            Series.of("Calibrated", "guide", [0, 100], [0, 100]),
        ],
        overlay=True,
    )


def error_grid(actual: Values, predicted: Values) -> Figure:
    pairs = np.column_stack([actual[:, -1], predicted[:, -1]]).clip(0, 399)
    edges = np.arange(0, 401, _CELL_MG_DL)
    counts = np.histogram2d(pairs[:, 0], pairs[:, 1], bins=edges)[0].astype(int)
    x, y = (np.argwhere(counts).T + 0.5) * _CELL_MG_DL
    series = [
        Series.of("Forecasts", "cells", x, y, counts[counts > 0]),
        *(Series.of("Border", "guide", *np.transpose(line)) for line in CLARKE_LINES),
        *(Series.of(zone, "labels", *np.transpose(at)) for zone, at in CLARKE_LABELS.items()),
    ]
    return Figure(
        title="Clarke error grid",
        caption="Every forecast at the horizon against its reading, counted in cells. Zone A is "
        "accurate and B harmless; acting on C, D or E could do harm.",
        x=Axis("Reading", "mg/dL"),
        y=Axis("Forecast", "mg/dL"),
        series=series,
    )


def one_day(
    actual: Values, predicted: Values, quantiles: Values | None, time: np.ndarray, cases: np.ndarray
) -> Figure:
    minutes = actual.shape[1] * SLOT_MINUTES
    due = time + np.timedelta64(minutes, "m")
    hours = (due[cases] - due[cases].astype("datetime64[D]")) / np.timedelta64(1, "h")
    breaks = np.flatnonzero(np.abs(np.diff(hours)) > _LONGEST_JOINED_GAP_H) + 1

    def with_breaks(*columns: np.ndarray) -> np.ndarray:
        rows = [hours, *(column[cases].round(1) for column in columns)]
        return np.insert(rows, breaks, np.nan, axis=1)

    series = [
        Series.of("Reading", "points", *with_breaks(actual[:, -1])),
        Series.of("Forecast", "line", *with_breaks(predicted[:, -1])),
    ]
    if quantiles is not None:
        series.append(Series.of("90 % band", "band", *with_breaks(*quantiles[:, -1, [0, -1]].T)))
    series += range_guides(0, 24)
    return Figure(
        title="Forecasts over a day",
        caption=f"Each forecast was made {minutes} minutes before the reading beside it. Of the "
        "fullest test days, this is the one of median difficulty, the same for every model.",
        x=Axis("Time of day", "h"),
        y=Axis("Glucose", "mg/dL"),
        series=series,
        trace=True,
    )


def typical_day(subject: np.ndarray, due: np.ndarray, change: Values) -> np.ndarray:
    """The cases of one subject's day, chosen without regard to the model."""
    day = due.astype("datetime64[D]").astype(int)
    _, group = np.unique(subject * (np.ptp(day) + 1) + day, return_inverse=True)
    sizes = np.bincount(group)
    difficulty = np.bincount(group, change**2) / sizes
    full = np.flatnonzero(sizes >= 0.95 * sizes.max())
    return np.flatnonzero(group == full[np.argsort(difficulty[full])[len(full) // 2]])

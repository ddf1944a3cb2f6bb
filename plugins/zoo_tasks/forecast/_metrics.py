"""Forecast metrics. Each gives one value for each bootstrap draw, and NaN where it is undefined."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core.stats import Draws
from zoo_tasks.forecast._error_grids import clarke, dts, parkes
from zoo_tasks.forecast._forecasts import QUANTILE_LEVELS, Forecasts, Values
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOT_MINUTES


def _subject_rmse(error: Values, draws: Draws) -> Values:
    return draws.over_subjects(np.sqrt(draws.subject_means(error**2)))


def rmse(f: Forecasts, draws: Draws) -> Values:
    return _subject_rmse(f.error, draws)


def rmse_known(f: Forecasts, draws: Draws) -> Values | None:
    return (
        None if f.stranger is None else _subject_rmse(np.where(f.stranger, np.nan, f.error), draws)
    )


def rmse_strangers(f: Forecasts, draws: Draws) -> Values | None:
    return (
        None if f.stranger is None else _subject_rmse(np.where(f.stranger, f.error, np.nan), draws)
    )


def mae(f: Forecasts, draws: Draws) -> Values:
    return draws.over_subjects(draws.subject_means(np.abs(f.error)))


def mard(f: Forecasts, draws: Draws) -> Values:
    return 100 * draws.over_subjects(draws.subject_means(np.abs(f.error) / f.actual[:, -1]))


def skill(f: Forecasts, draws: Draws) -> Values:
    persistence = _subject_rmse(f.last - f.actual[:, -1], draws)
    return 100 * (1 - rmse(f, draws) / np.where(persistence > 0, persistence, np.nan))


def median_ape(f: Forecasts, draws: Draws) -> Values:
    return draws.median(f.path_ape)


def _onset_ape(f: Forecasts, draws: Draws, low: float = -np.inf, high: float = np.inf) -> Values:
    """Fox (2020), section 5.5.1: the last reading is in range, and one along the path is not."""
    in_range = (f.last >= LOW_MG_DL) & (f.last <= HIGH_MG_DL)
    leaves = ((f.actual < low) | (f.actual > high)).any(axis=1)
    return draws.median(np.where(in_range & leaves, f.path_ape, np.nan))


median_ape_onset = partial(_onset_ape, low=LOW_MG_DL, high=HIGH_MG_DL)
median_ape_hypo = partial(_onset_ape, low=LOW_MG_DL)
median_ape_hyper = partial(_onset_ape, high=HIGH_MG_DL)


def _share(
    grid: Callable[[Values, Values], NDArray[np.intp]], zone: int, f: Forecasts, draws: Draws
) -> Values:
    return 100 * draws.mean(grid(f.actual[:, -1], f.predicted[:, -1]) == zone)


clarke_a, clarke_b, clarke_c, clarke_d, clarke_e = (partial(_share, clarke, z) for z in range(5))
parkes_a, parkes_b, parkes_c, parkes_d, parkes_e = (partial(_share, parkes, z) for z in range(5))
dts_a, dts_b, dts_c, dts_d, dts_e = (partial(_share, dts, z) for z in range(5))


def low_sensitivity(f: Forecasts, draws: Draws) -> Values:
    return _also_low(f.predicted, given=f.actual, draws=draws)


def low_precision(f: Forecasts, draws: Draws) -> Values:
    return _also_low(f.actual, given=f.predicted, draws=draws)


def _also_low(paths: Values, given: Values, draws: Draws) -> Values:
    return 100 * draws.mean(np.where(given[:, -1] < LOW_MG_DL, paths[:, -1] < LOW_MG_DL, np.nan))


def time_lag(f: Forecasts, draws: Draws) -> Values:
    """For each subject, how long before the horizon the readings are closest to the forecast.

    Only steps measured in most of a subject's windows compete, so a 15-minute sensor's lag is a
    multiple of 15 minutes.
    """
    distances = []
    for readings in np.column_stack([f.last, f.actual]).T[::-1]:
        distance = draws.subject_means((f.predicted[:, -1] - readings) ** 2)
        distances.append(np.where(draws.subject_means(~np.isnan(readings)) > 0.5, distance, np.inf))
    return draws.over_subjects(SLOT_MINUTES * np.argmin(distances, axis=0).astype(float))


def pinball(f: Forecasts, draws: Draws) -> Values | None:
    if f.quantiles is None:
        return None
    shortfall, levels = f.actual[:, -1:] - f.quantiles[:, -1], np.array(QUANTILE_LEVELS)
    loss = np.maximum(levels * shortfall, (levels - 1) * shortfall).mean(axis=1)
    return draws.over_subjects(draws.subject_means(loss))


def coverage(f: Forecasts, draws: Draws, where: ArrayLike = True) -> Values | None:
    if f.quantiles is None:
        return None
    reading = f.actual[:, -1]
    inside = (f.quantiles[:, -1, 0] <= reading) & (reading <= f.quantiles[:, -1, -1])
    return 100 * draws.mean(np.where(where, inside, np.nan))


def coverage_strangers(f: Forecasts, draws: Draws) -> Values | None:
    return None if f.stranger is None else coverage(f, draws, f.stranger)


def coverage_low(f: Forecasts, draws: Draws) -> Values | None:
    return coverage(f, draws, f.actual[:, -1] < LOW_MG_DL)


def coverage_worst_cohort(f: Forecasts, draws: Draws) -> Values | None:
    if f.quantiles is None or not (cohorts := draws.by_cohort()):
        return None
    each = np.array([coverage(f, cohort) for cohort in cohorts.values()])
    return np.asarray(each[np.nanargmax(np.abs(each[:, 0] - 90))])

"""Forecast metrics. Each gives one value for each bootstrap draw, and NaN where it is undefined."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core.stats import Draws
from zoo_tasks.forecast._error_grids import clarke, dts, parkes
from zoo_tasks.forecast._forecasts import EVEN_LEVELS, QUANTILE_LEVELS, Forecasts, Values
from zoo_tasks.forecast._quantiles import at_levels
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOT_MINUTES

_WRONG_BY_MG_DL = 0.5


def _subject_rmse(error: Values, draws: Draws) -> Values:
    return draws.over_subjects(np.sqrt(draws.subject_means(error**2)))


def rmse(forecasts: Forecasts, draws: Draws) -> Values:
    return _subject_rmse(forecasts.error, draws)


def rmse_known(forecasts: Forecasts, draws: Draws, strangers: bool = False) -> Values | None:
    if forecasts.stranger is None:
        return None
    return _subject_rmse(np.where(forecasts.stranger == strangers, forecasts.error, np.nan), draws)


rmse_strangers = partial(rmse_known, strangers=True)


def mae(forecasts: Forecasts, draws: Draws) -> Values:
    return draws.over_subjects(draws.subject_means(np.abs(forecasts.error)))


def mard(forecasts: Forecasts, draws: Draws) -> Values:
    return 100 * draws.over_subjects(
        draws.subject_means(np.abs(forecasts.error) / forecasts.actual[:, -1])
    )


def skill(forecasts: Forecasts, draws: Draws) -> Values:
    no_change = _subject_rmse(forecasts.last - forecasts.actual[:, -1], draws)
    return 100 * (1 - rmse(forecasts, draws) / np.where(no_change > 0, no_change, np.nan))


def median_ape(forecasts: Forecasts, draws: Draws) -> Values | None:
    return draws.median(forecasts.path_ape) if forecasts.whole_paths else None


def _onset_ape(
    forecasts: Forecasts, draws: Draws, low: float = -np.inf, high: float = np.inf
) -> Values | None:
    """Fox (2020), section 5.5.1: the last reading is in range, and one along the path is not."""
    if not forecasts.whole_paths:
        return None
    in_range = (forecasts.last >= LOW_MG_DL) & (forecasts.last <= HIGH_MG_DL)
    leaves = ((forecasts.actual < low) | (forecasts.actual > high)).any(axis=1)
    return draws.median(np.where(in_range & leaves, forecasts.path_ape, np.nan))


median_ape_onset = partial(_onset_ape, low=LOW_MG_DL, high=HIGH_MG_DL)
median_ape_hypo = partial(_onset_ape, low=LOW_MG_DL)
median_ape_hyper = partial(_onset_ape, high=HIGH_MG_DL)


def _share(
    grid: Callable[[Values, Values], NDArray[np.intp]],
    zone: int,
    forecasts: Forecasts,
    draws: Draws,
) -> Values:
    return 100 * draws.mean(grid(forecasts.actual[:, -1], forecasts.predicted[:, -1]) == zone)


clarke_a, clarke_b, clarke_c, clarke_d, clarke_e = (partial(_share, clarke, z) for z in range(5))
parkes_a, parkes_b, parkes_c, parkes_d, parkes_e = (partial(_share, parkes, z) for z in range(5))
dts_a, dts_b, dts_c, dts_d, dts_e = (partial(_share, dts, z) for z in range(5))


def low_sensitivity(forecasts: Forecasts, draws: Draws) -> Values:
    return _also_low(forecasts.predicted, given=forecasts.actual, draws=draws)


def low_precision(forecasts: Forecasts, draws: Draws) -> Values:
    return _also_low(forecasts.actual, given=forecasts.predicted, draws=draws)


def _also_low(paths: Values, given: Values, draws: Draws) -> Values:
    return 100 * draws.mean(np.where(given[:, -1] < LOW_MG_DL, paths[:, -1] < LOW_MG_DL, np.nan))


def time_lag(forecasts: Forecasts, draws: Draws) -> Values | None:
    """For each subject, how long before the horizon the readings are closest to the forecast.

    Only steps measured in most of a subject's windows compete, so a 15-minute sensor's lag is a
    multiple of 15 minutes.
    """
    if not forecasts.whole_paths:
        return None
    distances = []
    for readings in np.column_stack([forecasts.last, forecasts.actual]).T[::-1]:
        distance = draws.subject_means((forecasts.predicted[:, -1] - readings) ** 2)
        distances.append(np.where(draws.subject_means(~np.isnan(readings)) > 0.5, distance, np.inf))
    return draws.over_subjects(SLOT_MINUTES * np.argmin(distances, axis=0).astype(float))


def _pinball(forecasts: Forecasts, draws: Draws, quantiles: Values, levels: ArrayLike) -> Values:
    shortfall = forecasts.actual[:, -1:] - quantiles
    loss = (shortfall * np.subtract(levels, shortfall < 0)).mean(axis=1)
    return draws.over_subjects(draws.subject_means(loss))


def pinball(forecasts: Forecasts, draws: Draws) -> Values | None:
    if forecasts.quantiles is None:
        return None
    return _pinball(forecasts, draws, forecasts.quantiles[:, -1], QUANTILE_LEVELS)


def crps(forecasts: Forecasts, draws: Draws) -> Values:
    """Twice the mean quantile loss over an even grid. For a point, that is the absolute error."""
    spread = forecasts.predicted[:, -1:] if forecasts.spread is None else forecasts.spread
    if forecasts.spread is None and forecasts.quantiles is not None:
        spread = at_levels(forecasts.quantiles[:, -1], QUANTILE_LEVELS, EVEN_LEVELS)
    return 2 * _pinball(forecasts, draws, spread, EVEN_LEVELS)


def band_width(forecasts: Forecasts, draws: Draws) -> Values | None:
    if forecasts.quantiles is None:
        return None
    width = forecasts.quantiles[:, -1, -1] - forecasts.quantiles[:, -1, 0]
    return draws.over_subjects(draws.subject_means(width))


def low_brier(forecasts: Forecasts, draws: Draws) -> Values | None:
    if forecasts.low_chance is None:
        return None
    return draws.mean((forecasts.low_chance - (forecasts.actual < LOW_MG_DL).any(axis=1)) ** 2)


def insulin_response(forecasts: Forecasts, draws: Draws) -> Values | None:
    return None if forecasts.responses is None else draws.median(forecasts.responses[:, 0] / 3)


def meal_response(forecasts: Forecasts, draws: Draws) -> Values | None:
    return None if forecasts.responses is None else draws.median(forecasts.responses[:, 1] / 3)


def wrong_way(forecasts: Forecasts, draws: Draws) -> Values | None:
    if forecasts.responses is None:
        return None
    wrong = (forecasts.responses * [1, -1] > _WRONG_BY_MG_DL).mean(axis=1)
    return 100 * draws.mean(np.where(np.isnan(forecasts.responses[:, 0]), np.nan, wrong))


def coverage(forecasts: Forecasts, draws: Draws, where: ArrayLike = True) -> Values | None:
    if forecasts.quantiles is None:
        return None
    reading = forecasts.actual[:, -1]
    inside = (forecasts.quantiles[:, -1, 0] <= reading) & (
        reading <= forecasts.quantiles[:, -1, -1]
    )
    return 100 * draws.mean(np.where(where, inside, np.nan))


def coverage_strangers(forecasts: Forecasts, draws: Draws) -> Values | None:
    return None if forecasts.stranger is None else coverage(forecasts, draws, forecasts.stranger)


def coverage_low(forecasts: Forecasts, draws: Draws) -> Values | None:
    return coverage(forecasts, draws, forecasts.actual[:, -1] < LOW_MG_DL)


def coverage_worst_cohort(forecasts: Forecasts, draws: Draws) -> Values | None:
    if forecasts.quantiles is None or not (cohorts := draws.by_cohort()):
        return None
    covered = np.array([coverage(forecasts, cohort) for cohort in cohorts.values()])
    return np.asarray(covered[np.nanargmax(np.abs(covered[:, 0] - 90))])

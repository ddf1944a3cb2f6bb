"""Stationarity (section 3) and autocorrelation (section 4) of one subject's glucose."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from zoo_tasks.glucose import SLOTS_PER_DAY, Recording

Array = NDArray[Any]
LAGS_H = np.arange(2 * SLOTS_PER_DAY + 1) / 12
PERIODS_H = 24 / np.unique(np.rint(np.geomspace(1, 96, 50)) / 2)[::-1]
_DECAY_TIMES_H = np.geomspace(0.02, 48, 800)


@dataclass(frozen=True, kw_only=True)
class Character:
    """What one subject's series is like. Glucose is in mg/dL."""

    subject: str
    days: int
    mean: float
    sd: float
    jackknife_error: float | None  # of the mean, leaving out a day at a time
    drift: float | None  # the later days' mean less the earlier days'
    stationary: bool | None  # whether that is within twice its own jackknife error
    steady_by_hour: bool | None  # whether no hour's mean differs from its day's, beyond chance
    daily_profile_percent: float  # of the variance, explained by the hour of the day
    decay_hours: float
    decay_hours_without_profile: float
    daily_profile: Array  # (24,), NaN for an hour with no reading
    autocorrelation: Array  # at LAGS_H


def characterise(recordings: Sequence[Recording]) -> Character:
    # Spacers keep any lag from reaching across two recordings.
    spacer = np.full(len(LAGS_H), np.nan)
    glucose = np.concatenate([piece for r in recordings for piece in (r.glucose, spacer)])
    measured = ~np.isnan(glucose)
    readings = glucose[measured]
    hour = (
        np.concatenate([r.local_times[r.filled] for r in recordings])
        .astype("datetime64[h]")
        .astype(int)
    )

    _, day = np.unique(hour // 24, return_inverse=True)
    sums, sizes = np.bincount(day, readings), np.bincount(day)
    drift = stationary = None
    if (half := len(sizes) // 2) >= 3:
        (early, early_error), (late, late_error) = (
            jackknife(sums[part], sizes[part]) for part in (slice(half), slice(half, None))
        )
        drift = late - early
        stationary = bool(abs(drift) <= 2 * np.hypot(early_error, late_error))

    hourly = np.bincount(hour % 24, minlength=24)
    profile = np.bincount(hour % 24, readings, 24) / np.where(hourly, hourly, np.nan)
    residual = glucose.copy()
    residual[measured] -= profile[hour % 24]
    correlation = autocorrelation(glucose)
    return Character(
        subject=recordings[0].subject,
        days=len(sizes),
        mean=float(readings.mean()),
        sd=float(readings.std()),
        jackknife_error=jackknife(sums, sizes)[1] if len(sizes) > 1 else None,
        drift=drift,
        stationary=stationary,
        steady_by_hour=None if stationary is None else steady_by_hour(readings, day, hour % 24),
        daily_profile_percent=100 * float(1 - np.nanvar(residual) / readings.var()),
        decay_hours=decay_time_h(correlation),
        decay_hours_without_profile=decay_time_h(autocorrelation(residual)),
        daily_profile=profile,
        autocorrelation=correlation,
    )


def steady_by_hour(readings: Array, day: Array, hour: Array) -> bool:
    """Section 3.2, as a t-test over days for each hour, at 5 % for the 24 together."""
    cells, size = 24 * day + hour, 24 * (day.max() + 1)
    sums, counts = (np.bincount(cells, each, size).reshape(-1, 24) for each in (readings, None))
    means = np.ma.array(sums, mask=counts == 0) / counts
    apart = means - means.mean(axis=1, keepdims=True)
    days = apart.count(axis=0)
    t = apart.mean(axis=0) / apart.std(axis=0, ddof=1) * np.sqrt(days)
    return not np.any(2 * stdtr(days - 1, -np.abs(t.filled(0))) < 0.05 / 24)


def jackknife(sums: Array, sizes: NDArray[np.intp]) -> tuple[float, float]:
    """The mean of all days' readings, and its standard error."""
    without_each = (sums.sum() - sums) / (sizes.sum() - sizes)
    return float(sums.sum() / sizes.sum()), float(np.sqrt((len(sizes) - 1) * without_each.var()))


def autocorrelation(series: Array) -> Array:
    """Equations 2 and 3, over the pairs in which both were measured. Nothing is filled in."""

    def lagged_sums(values: Array) -> Array:
        size = 1 << (len(values) + len(LAGS_H)).bit_length()
        return np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2)[: len(LAGS_H)]

    measured = ~np.isnan(series)
    pairs = np.rint(lagged_sums(measured.astype(float)))
    products = lagged_sums(np.where(measured, series - np.nanmean(series), 0))
    # A 15-minute sensor has only a few stray pairs between its multiples of three slots.
    nearby = np.max([np.roll(pairs, shift) for shift in range(-2, 3)], axis=0)
    sound = (pairs >= 20) & (pairs >= nearby / 2)
    covariance = np.interp(LAGS_H, LAGS_H[sound], products[sound] / pairs[sound], right=0)
    return np.asarray(covariance / (covariance[0] or 1))


def decay_time_h(correlation: Array) -> float:
    """The τ of the closest exp(−t/τ), up to where the correlation first falls to 1/e.

    Beyond that it reflects slow drift and the daily rhythm rather than memory.
    """
    end = int(np.append(correlation <= np.exp(-1), True).argmax()) + 1
    curves = np.exp(-LAGS_H[:end] / _DECAY_TIMES_H[:, None])
    return float(_DECAY_TIMES_H[((curves - correlation[:end]) ** 2).sum(axis=1).argmin()])


def spectrum(correlation: Array) -> Array:
    """The Fourier transform of the tapered autocorrelation, at PERIODS_H."""
    taper = np.cos(np.pi / 2 * LAGS_H / LAGS_H[-1]) ** 2
    waves = np.cos(2 * np.pi * LAGS_H / PERIODS_H[:, None])
    return np.asarray(4 * np.trapezoid(waves * taper * correlation, LAGS_H))

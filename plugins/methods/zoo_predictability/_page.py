"""The charts and tables of a predictability analysis."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from zoo_core import Analysis, Axis, Figure, Finding, Series
from zoo_predictability._findings import Findings
from zoo_predictability._statistics import LAGS_H, PERIODS_H, spectrum

_FORECASTERS = ("small-lstm", "extrapolation", "persistence", "own mean")
_DENSITY_DIGITS = 5
_WORDS = {True: "yes", False: "no", None: None}


def page(found: Findings) -> Analysis:
    return Analysis.of(
        found.source,
        name="predictability",
        question="How far ahead can this glucose be predicted?",
        answer=found.in_words("mg/dL"),
        answer_in_mmol=found.in_words("mmol/L"),
        limits=[
            "Useful means an error a tenth below that of guessing the average. The typical error "
            "is the root mean square, of the best of three simple forecasts from glucose alone.",
            "An error is larger after a meal, a dose or exercise, and no forecast rules out a low.",
        ],
        tables=list(_tables(found)),
        figures=list(_figures(found)),
        measures=found.measures,
    )


def _figures(found: Findings) -> Iterator[Figure]:
    if found.horizons:
        minutes, lstm, line, *others = np.transpose([astuple(each) for each in found.horizons])
        # Extrapolation soon leaves the chart, and would flatten the rest.
        line = np.where(line <= 1.5 * np.max(others), line, np.nan)
        yield Figure(
            title="Error by horizon",
            caption="On the last fifth of each record. Where a forecast meets the error of the "
            "subject's own mean, nothing is left to predict from recent glucose.",
            x=Axis("Time ahead", "min"),
            y=Axis("RMSE", "mg/dL"),
            series=[
                Series.of(name, "line", minutes, rmse)
                for name, rmse in zip(_FORECASTERS, [lstm, line, *others], strict=True)
            ],
        )
    lags = LAGS_H[LAGS_H <= 30]
    yield Figure(
        title="Autocorrelation",
        caption="How much a reading says about a later one: the mean over subjects, beside the "
        f"exponential of their median decay time, {found.decay_hours:.1f} hours.",
        x=Axis("Lag", "h"),
        y=Axis("Correlation"),
        series=[
            Series.of("Measured", "line", lags, found.autocorrelation[: len(lags)], digits=3),
            Series.of("Exponential", "line", lags, np.exp(-lags / found.decay_hours), digits=3),
        ],
    )
    yield Figure(
        title="Daily profile",
        caption="Mean glucose by hour. Unless it is flat, the day is not stationary.",
        x=Axis("Time of day", "h"),
        y=Axis("Glucose", "mg/dL"),
        series=[Series.of("Mean", "line", np.arange(24) + 0.5, found.daily_profile)],
    )
    density = spectrum(found.autocorrelation).round(_DENSITY_DIGITS)
    periods, density = PERIODS_H[density > 0], density[density > 0]
    yield Figure(
        title="Spectrum",
        caption="The Fourier transform of the autocorrelation. A peak is a rhythm, such as meals. "
        "Periods whose share is too small to tell from zero are left out.",
        x=Axis("Period", "h", logarithmic=True),
        y=Axis("Share of variance for each cycle an hour", logarithmic=True),
        series=[Series.of("Density", "line", periods, density, digits=_DENSITY_DIGITS)],
    )
    if found.thinning:
        minutes, rmse = np.transpose([astuple(each) for each in found.thinning])
        yield Figure(
            title="What sparser sampling would lose",
            caption="A Gaussian process recovers the readings that were removed. It looks both "
            "ways in time, so this is no forecast.",
            x=Axis("Time between the readings kept", "min"),
            y=Axis("RMSE", "mg/dL"),
            series=[Series.of("Gaussian process", "line", minutes, rmse)],
        )


def _tables(found: Findings) -> Iterator[Finding]:
    if found.horizons:
        yield Finding(
            title="Forecast error",
            caption="RMSE over all test readings. Extrapolation continues the last change.",
            columns=[Axis("Ahead"), *(Axis(name, "mg/dL") for name in _FORECASTERS)],
            rows=[[f"{each.minutes} min", *astuple(each)[1:]] for each in found.horizons],
        )
    if found.shown_subjects:
        yield Finding(
            title="Subjects",
            caption="The mean's error is from a jackknife over days. Drift is the later half's "
            "mean less the earlier half's, and a stationary record's is within twice its error.",
            columns=[
                Axis("Subject"),
                Axis("Decay time", "h"),
                Axis("Without daily profile", "h"),
                Axis("Daily profile", "% of variance"),
                *(Axis(label, "mg/dL") for label in ("Mean", "Its error", "SD", "Drift")),
                Axis("Stationary"),
                Axis("The same at every hour"),
            ],
            rows=[
                [
                    *(s.subject, s.decay_hours, s.decay_hours_without_profile),
                    *(s.daily_profile_percent, s.mean, s.jackknife_error, s.sd, s.drift),
                    *(_WORDS[test] for test in (s.stationary, s.steady_by_hour)),
                ]
                for s in found.shown_subjects
            ],
        )

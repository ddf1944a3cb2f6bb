"""The forecast tasks and their metrics."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
from zoo_tasks._specs.metric import metric


def tasks() -> list[TaskSpec]:
    forecasts = [
        TaskSpec(
            name=f"forecast{minutes}",
            factory=f"zoo_tasks.forecast._task:Forecast{minutes}",
            summary=f"What will the glucose sensor read {minutes} minutes from now?",
            kind="forecast",
            data_kind="glucose",
            version=1,
            dev=True,
            settings={"hide": None, "drop": None},
            from_sklearn="zoo_tasks.forecast:from_sklearn",
            primary="rmse",
            family="Glucose forecasts",
            words=words.FORECAST,
            horizon_minutes=minutes,
            trial="zoo_tasks._trials:waves",
        )
        for minutes in (30, 60, 120)
    ]
    what_if = replace(
        forecasts[-1],
        name="what-if",
        factory="zoo_tasks.forecast._what_if:WhatIf",
        summary="How would glucose differ in two hours, with more insulin or more food?",
        settings={},
        primary="effect_error",
        traded_against="rmse",
        trial=None,
    )
    return [*forecasts, what_if]


# For each zone of an error grid: which way is better, its meaning, and its risk in the DTS grid.
_ZONES = {
    "A": ("higher", "clinically accurate", "no"),
    "B": (None, "off, but harmlessly", "mild"),
    "C": ("lower", "likely to prompt a wrong correction", "moderate"),
    "D": ("lower", "dangerously wrong", "high"),
    "E": ("lower", "mistaking low for high, or the reverse", "extreme"),
}
_metric = partial(metric, "forecast", headline=False)
_lower, _higher, _neither = (partial(_metric, better=b) for b in ("lower", "higher", None))


def metrics() -> list[MetricSpec]:
    return [*_effects(), *_errors(), *_error_grids(), *_clinical(), *_bands(), *_responses()]


def _effects() -> Iterator[MetricSpec]:
    def effect(name: str, *words: str, **rest: Any) -> MetricSpec:
        return replace(_lower(name, *words, **rest), factory=f"zoo_tasks.forecast._what_if:{name}")

    error = "The RMSE of the effect of {}, as a share of that of answering no effect."
    each = "a dose or a meal"
    yield effect("effect_error", "Effect error", "%", error.format(each), headline=True)
    for name, addition in (
        ("small", "5 % of a day's insulin"),
        ("large", "25 % of a day's insulin"),
        ("meal", "30 g of carbohydrate"),
    ):
        yield effect(f"effect_error_{name}", f"Effect error, {name}", "%", error.format(addition))
    for name in ("insulin", "meal"):
        size = f"The median of the answered effect of more {name} over the true one. 1 is ideal."
        wrong = f"Answers about more {name} that have the wrong sign, where the effect is clear."
        yield effect(f"{name}_size", f"Size, {name}", "×", size, better=None, headline=True)
        yield effect(f"{name}_wrong_way", f"Wrong way, {name}", "%", wrong, headline=name != "meal")


def _responses() -> list[MetricSpec]:
    median = "The median change in the forecast when"
    wrong = "Questions in which more insulin raises the forecast, or a larger meal lowers it."
    return [
        _neither(
            "insulin_response",
            "Response to 1 U",
            "mg/dL",
            f"{median} 3 U are added, for each unit.",
        ),
        _neither(
            "meal_response", "Response to 10 g", "mg/dL", f"{median} 30 g are added, for each 10 g."
        ),
        _lower("wrong_way", "Wrong way", "%", wrong),
    ]


def _errors() -> list[MetricSpec]:
    headline, mean = partial(_lower, headline=True), "at the horizon: the mean of subjects' values."
    ape = "Mean absolute percentage error along the path: the median over windows."
    skill = "The share that the model removes of the RMSE of assuming no change."
    about_to = "Median APE where glucose is within 70–180 mg/dL and about to"
    return [
        headline("rmse", "RMSE", "mg/dL", f"Root mean squared error {mean}"),
        _lower("rmse_known", "RMSE, known", "mg/dL", "RMSE on the people that it learnt from."),
        headline("rmse_strangers", "RMSE, strangers", "mg/dL", "RMSE on people it never saw."),
        headline("mae", "MAE", "mg/dL", f"Mean absolute error {mean}"),
        headline("median_ape", "Median APE", "%", ape, paired=True),  # Fox's claims are about it.
        _higher("skill", "Skill", "%", skill, headline=True),
        _lower("mard", "MARD", "%", f"Mean absolute relative difference {mean}"),
        _lower("median_ape_onset", "Onset APE", "%", f"{about_to} leave it."),
        _lower("median_ape_hypo", "Hypo APE", "%", f"{about_to} fall under 70."),
        _lower("median_ape_hyper", "Hyper APE", "%", f"{about_to} rise over 180."),
    ]


def _error_grids() -> Iterator[MetricSpec]:
    for grid in ("Clarke", "Parkes", "DTS"):
        for zone, (better, meaning, risk) in _ZONES.items():
            name, which = f"{grid}_{zone}".lower(), f"the {grid} error grid: {meaning}"
            if grid == "DTS":
                which = f"the Diabetes Technology Society's grid: {risk} risk"
            summary, headline = f"Forecasts in zone {zone} of {which}.", name == "clarke_a"
            yield _metric(name, f"{grid} {zone}", "%", summary, better=better, headline=headline)


def _clinical() -> list[MetricSpec]:
    sensitivity = "Of readings under 70 mg/dL at the horizon, those forecast to be."
    precision = "Of forecasts under 70 mg/dL at the horizon, those that came true."
    lag = "How far the forecast trails the readings that it resembles most."
    return [
        _higher("low_sensitivity", "Low alert sensitivity", "%", sensitivity),
        _higher("low_precision", "Low alert precision", "%", precision),
        _lower("time_lag", "Time lag", "min", lag),
    ]


def _bands() -> Iterator[MetricSpec]:
    pinball = "Quantile loss at the horizon, averaged over seven levels from 5 to 95 %."
    coverage = "Readings at the horizon between the 5 and 95 % quantiles. 90 is ideal."
    crps = "The continuous ranked probability score at the horizon. Without quantiles, the MAE."
    brier = "The mean squared error of its chance of a reading under 70 mg/dL by the horizon."
    yield _lower("crps", "CRPS", "mg/dL", crps, headline=True, paired=True)
    yield _lower("low_brier", "Brier score of lows", "", brier)
    yield _neither("band_width", "90 % band width", "mg/dL", "From the 5 to the 95 % quantile.")
    yield _lower("pinball", "Pinball loss", "mg/dL", pinball)
    yield _neither("coverage", "90 % band coverage", "%", coverage)
    for name, label, where in (
        ("strangers", "strangers", "for people that it never saw"),
        ("worst_cohort", "worst cohort", "in the cohort where it is furthest from 90"),
        ("low", "lows", "where the reading is under 70 mg/dL"),
    ):
        yield _neither(f"coverage_{name}", f"Coverage, {label}", "%", f"Band coverage {where}.")

"""The forecast tasks and their metrics."""

from dataclasses import replace
from functools import partial
from typing import Literal

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs.metric import metric


def tasks() -> list[TaskSpec]:
    return [
        TaskSpec(
            name=f"forecast{minutes}",
            factory=f"zoo_tasks.forecast._task:forecast{minutes}",
            summary=f"What will the glucose sensor read {minutes} minutes from now?",
            kind="forecast",
            data_kind="glucose",
            version=1,
            dev=True,
            from_sklearn="zoo_tasks.forecast:from_sklearn",
            primary="rmse",
            datasets=("t1d-uom", "sim-t1d"),
            baselines=("persistence", "extrapolation", "ridge", "gradient-boosting"),
            trial="zoo_tasks._trials:waves",
        )
        for minutes in (30, 60, 120)
    ]


_HEADLINES = ("rmse", "rmse_strangers", "mae", "median_ape", "skill", "clarke_a")
_ZONES: dict[str, tuple[Literal["lower", "higher"] | None, str]] = {
    "A": ("higher", "clinically accurate"),
    "B": (None, "off, but harmlessly"),
    "C": ("lower", "likely to prompt a wrong correction"),
    "D": ("lower", "dangerously wrong"),
    "E": ("lower", "mistaking low for high, or the reverse"),
}
_DTS_RISKS = ("no", "mild", "moderate", "high", "extreme")


def metrics() -> list[MetricSpec]:
    """Fox's claims are about the median APE."""
    return [
        replace(each, headline=each.name in _HEADLINES, paired=each.name == "median_ape")
        for each in _metrics()
    ]


def _metrics() -> list[MetricSpec]:
    of = partial(metric, "forecast")
    return [
        of(
            "rmse",
            "RMSE",
            "mg/dL",
            "lower",
            "Root mean squared error at the horizon: the mean of subjects' values.",
        ),
        of(
            "rmse_known", "RMSE, known", "mg/dL", "lower", "RMSE on the people that it learnt from."
        ),
        of("rmse_strangers", "RMSE, strangers", "mg/dL", "lower", "RMSE on people it never saw."),
        of(
            "mae",
            "MAE",
            "mg/dL",
            "lower",
            "Mean absolute error at the horizon: the mean of subjects' values.",
        ),
        of(
            "median_ape",
            "Median APE",
            "%",
            "lower",
            "Mean absolute percentage error along the path: the median over windows.",
        ),
        of(
            "skill",
            "Skill",
            "%",
            "higher",
            "The share of persistence's RMSE that the model removes.",
        ),
        of(
            "mard",
            "MARD",
            "%",
            "lower",
            "Mean absolute relative difference at the horizon: the mean of subjects' values.",
        ),
        of(
            "median_ape_onset",
            "Onset APE",
            "%",
            "lower",
            "Median APE where glucose is within 70–180 mg/dL and about to leave it.",
        ),
        of(
            "median_ape_hypo",
            "Hypo APE",
            "%",
            "lower",
            "Median APE where glucose is in range and about to fall under 70 mg/dL.",
        ),
        of(
            "median_ape_hyper",
            "Hyper APE",
            "%",
            "lower",
            "Median APE where glucose is in range and about to rise over 180 mg/dL.",
        ),
        *(
            of(
                f"{grid.lower()}_{zone.lower()}",
                f"{grid} {zone}",
                "%",
                better,
                f"Forecasts in zone {zone} of the {grid} error grid: {meaning}.",
            )
            for grid in ("Clarke", "Parkes")
            for zone, (better, meaning) in _ZONES.items()
        ),
        *(
            of(
                f"dts_{zone.lower()}",
                f"DTS {zone}",
                "%",
                better,
                f"Forecasts in zone {zone} of the Diabetes Technology Society's grid: {risk} risk.",
            )
            for (zone, (better, _)), risk in zip(_ZONES.items(), _DTS_RISKS, strict=True)
        ),
        of(
            "low_sensitivity",
            "Low alert sensitivity",
            "%",
            "higher",
            "Of readings under 70 mg/dL at the horizon, those forecast to be.",
        ),
        of(
            "low_precision",
            "Low alert precision",
            "%",
            "higher",
            "Of forecasts under 70 mg/dL at the horizon, those that came true.",
        ),
        of(
            "time_lag",
            "Time lag",
            "min",
            "lower",
            "How far the forecast trails the readings that it resembles most.",
        ),
        of(
            "pinball",
            "Pinball loss",
            "mg/dL",
            "lower",
            "Quantile loss at the horizon, averaged over seven levels from 5 to 95 %.",
        ),
        of(
            "coverage",
            "90 % band coverage",
            "%",
            None,
            "Readings at the horizon between the 5 and 95 % quantiles. 90 is ideal.",
        ),
        *(
            of(f"coverage_{name}", f"Coverage, {label}", "%", None, f"Band coverage {where}.")
            for name, label, where in (
                ("strangers", "strangers", "for people that it never saw"),
                ("worst_cohort", "worst cohort", "in the cohort where it is furthest from 90"),
                ("low", "lows", "where the reading is under 70 mg/dL"),
            )
        ),
    ]

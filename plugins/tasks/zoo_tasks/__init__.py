"""Task protocols, the inputs that models receive, and metrics.

`zoo_tasks.glucose` and `zoo_tasks.ecg` hold the data that tasks read. A package for each kind of
model, such as `zoo_tasks.forecast`, holds what such a model is given.
"""

from dataclasses import replace
from math import inf

from zoo_core import MetricSpec, TaskSpec, hookimpl
from zoo_tasks._specs import KINDS

__all__: list[str] = []
_SIGNED = ("skill", "insulin_response", "meal_response", "insulin_size", "meal_size")
_WITH_NO_MOST = ("risk", "mard", "median_ape", "effect_")  # although their unit is "%", or none
# The metrics that only some models, or only some data, can give begin like these.
_CONDITIONAL = (
    *(
        "rmse_",
        "effect_",
        "median_ape_",
        "low_",
        "band_",
        "pinball",
        "coverage",
        "insulin_",
        "meal_",
        "wrong_",
    ),
    *("warned_in_use", "false_alerts", "lead_time", "detection_delay", "epe", "auroc_"),
)


@hookimpl
def zoo_tasks() -> list[TaskSpec]:
    return [
        replace(task, trained=f"zoo_tasks.{task.kind.replace('-', '_')}._trained:Trained")
        for kind in KINDS
        for task in kind.tasks()
    ]


@hookimpl
def zoo_metrics() -> list[MetricSpec]:
    return [_completed(metric) for kind in KINDS for metric in kind.metrics()]


def _completed(metric: MetricSpec) -> MetricSpec:
    most = {"%": 100, "": 1}.get(metric.unit, inf)
    least = -inf if metric.name in _SIGNED else 0
    return replace(
        metric,
        bounds=(least, inf if metric.name.startswith(_WITH_NO_MOST) else most),
        always=not metric.name.startswith(_CONDITIONAL),
        from_predictions=metric.name != "crps",  # It is of twenty quantiles, and seven are kept.
    )

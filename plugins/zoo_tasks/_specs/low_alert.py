"""The warning of lows, and its metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs.metric import metric


def tasks() -> list[TaskSpec]:
    return [
        TaskSpec(
            name="low-alert",
            factory="zoo_tasks.low_alert._task:LowAlertTask",
            summary="Will glucose fall under 70 mg/dL within the hour?",
            kind="low-alert",
            also_takes=["forecast"],
            data_kind="glucose",
            version=1,
            dev=True,
            primary="warned",
            datasets=("open-cgm", "t1d-uom", "sim-t1d"),
            baselines=("low-threshold", "extrapolation", "ridge"),
            trial="zoo_tasks._trials:month",
        )
    ]


def metrics() -> list[MetricSpec]:
    of = partial(metric, "low-alert")
    best = "The share of lows with an alert 15 to 60 minutes before, at the best threshold with"
    chosen = "at the threshold that gave one false alert a day on validation data."
    return [
        of("warned", "Warned of", "", "higher", f"{best} at most one false alert a day."),
        of("warned_at_2", "Warned of, at 2", "", "higher", f"{best} at most two."),
        of("warned_in_use", "Warned of in use", "", "higher", f"The share warned of {chosen}"),
        of("false_alerts_per_day", "False alerts", "1/day", "lower", f"False alerts {chosen}"),
        of("lead_time", "Lead", "min", "higher", f"The median time from alert to low, {chosen}"),
    ]

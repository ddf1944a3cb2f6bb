"""The warning of lows, and its metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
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
            family="Lows and highs",
            words=words.FORECAST,
            trial="zoo_tasks._trials:month",
        )
    ]


def metrics() -> list[MetricSpec]:
    lower, higher = (partial(metric, "low-alert", better=better) for better in ("lower", "higher"))
    best = "The share of lows with an alert 15 to 60 minutes before, at the best threshold with"
    chosen = "at the threshold that gave one false alert a day on validation data."
    return [
        higher("warned", "Warned of", "", f"{best} at most one false alert a day."),
        higher("warned_at_2", "Warned of, at 2", "", f"{best} at most two."),
        higher("warned_in_use", "Warned of in use", "", f"The share warned of {chosen}"),
        lower("false_alerts_per_day", "False alerts", "1/day", f"False alerts {chosen}"),
        higher("lead_time", "Lead", "min", f"The median time from alert to low, {chosen}"),
    ]

"""The bradycardia task and its metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs.metric import metric


def tasks() -> list[TaskSpec]:
    return [
        TaskSpec(
            name="brady-warning",
            factory="zoo_tasks.alarm._task:WarningTask",
            summary="Will a bradycardia begin within a minute?",
            kind="alarm",
            data_kind="ecg",
            version=2,
            primary="auroc",
            datasets=("pics", "ltafdb", "mitdb", "sim-preterm"),
            baselines=("heart-rate-threshold", "interval-statistics"),
            trial="zoo_tasks._trials:beats",
        )
    ]


def metrics() -> list[MetricSpec]:
    of = partial(metric, "alarm")
    epe = "Das's estimated predictive error: the share of an episode's slow beats not flagged"
    return [
        of(
            "auroc",
            "AUROC",
            "",
            "higher",
            "The chance that a moment before an episode scores more than another of the same "
            "record, as a mean over records.",
        ),
        of(
            "auroc_pooled",
            "AUROC, pooled",
            "",
            "higher",
            "The same among all records' moments, which also rewards telling people apart.",
            headline=False,
        ),
        of(
            "false_alarms_per_hour",
            "False alarms",
            "1/h",
            "lower",
            "Alarms that no onset follows. Those within a minute of each other are one, so read "
            "this with the time in alarm.",
        ),
        of(
            "time_in_alarm",
            "Time in alarm",
            "%",
            "lower",
            "Ten-second spells with a flagged beat, of those with no onset in the next minute.",
        ),
        of(
            "flagged",
            "Beats flagged",
            "%",
            "lower",
            "The share of ordinary beats that are flagged: neither slow nor just before an onset.",
            headline=False,
        ),
        of("warned", "Warned of", "%", "higher", "Episodes with an alarm in the minute before."),
        of("lead_time", "Lead", "s", "higher", "The median time from that alarm to the onset."),
        of(
            "detection_delay",
            "Delay",
            "s",
            "lower",
            "The median time from an onset to the next flagged beat, if one comes within a minute.",
        ),
        of("epe", "EPE", "", "lower", f"{epe}."),
        *(
            of(
                f"epe_0{n}",
                f"EPE at 0.0{n}",
                "",
                "lower",
                f"{epe}, at a false-alarm probability of 0.0{n}.",
                headline=False,
            )
            for n in range(1, 6)
        ),
    ]

"""The bradycardia task and its metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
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
            family="Bradycardia",
            words=words.ALARM,
            trial="zoo_tasks._trials:beats",
        )
    ]


def metrics() -> list[MetricSpec]:
    lower, higher = (partial(metric, "alarm", better=better) for better in ("lower", "higher"))
    auroc = (
        "The chance that a moment before an episode scores more than another of the same record, "
        "as a mean over records."
    )
    pooled = "The same among all records' moments, which also rewards telling people apart."
    false = (
        "Alarms that no onset follows. Those within a minute of each other are one, so read this "
        "with the time in alarm."
    )
    in_alarm = "Ten-second spells with a flagged beat, of those with no onset in the next minute."
    flagged = "The share of ordinary beats that are flagged: neither slow nor just before an onset."
    delay = "The median time from an onset to the next flagged beat, if one comes within a minute."
    epe = "Das's estimated predictive error: the share of an episode's slow beats not flagged"
    epe_at = f"{epe}, at a false-alarm probability of {{}}.".format
    return [
        higher("auroc", "AUROC", "", auroc),
        higher("auroc_pooled", "AUROC, pooled", "", pooled, headline=False),
        lower("false_alarms_per_hour", "False alarms", "1/h", false),
        lower("time_in_alarm", "Time in alarm", "%", in_alarm),
        lower("flagged", "Beats flagged", "%", flagged, headline=False),
        higher("warned", "Warned of", "%", "Episodes with an alarm in the minute before."),
        higher("lead_time", "Lead", "s", "The median time from that alarm to the onset."),
        lower("detection_delay", "Delay", "s", delay),
        lower("epe", "EPE", "", f"{epe}."),
        *(
            lower(f"epe_0{n}", f"EPE at 0.0{n}", "", epe_at(f"0.0{n}"), headline=False)
            for n in range(1, 6)
        ),
    ]

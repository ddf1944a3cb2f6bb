"""The control tasks and their metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
from zoo_tasks._specs.metric import metric


def tasks() -> list[TaskSpec]:
    task = partial(TaskSpec, kind="control", data_kind="patients", family="Insulin control")
    task = partial(task, version=2, dev=True, primary="risk", words=words.CONTROL)
    return [
        task(
            name="control",
            factory="zoo_tasks.control._task:ControlTask",
            summary="How well can insulin be dosed from the sensor alone?",
            offers=["practice"],
            settings={"patients": None},
        ),
        task(
            name="control-announced",
            factory="zoo_tasks.control._task:announced",
            summary="How well can insulin be dosed when meals are announced?",
            offers=["practice", "announcements"],
            settings={"patients": None},
        ),
        task(
            name="control-batch",
            factory="zoo_tasks.control._task:BatchTask",
            summary="How well can dosing be learnt from a patient's logs, without trying it on "
            "them?",
            offers=["logs"],
            settings={"logged_days": 60, "pair": None},
        ),
    ]


def metrics() -> list[MetricSpec]:
    lower, higher = (partial(metric, "control", better=better) for better in ("lower", "higher"))
    median = "The median over rollouts of"
    return [
        lower("risk", "Risk", "", f"{median} mean Magni risk: 25 at 70 and at 280 mg/dL."),
        lower(
            "failures", "Failures", "%", "Rollouts in which glucose fell under 5 mg/dL.", limit=0.1
        ),
        higher("time_in_range", "In range", "%", f"{median} time within 70–180 mg/dL."),
        lower("time_below_range", "Below", "%", f"{median} time under 70 mg/dL."),
        lower("time_above_range", "Above", "%", f"{median} time over 180 mg/dL."),
    ]

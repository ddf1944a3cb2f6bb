"""The control tasks and their metrics."""

from dataclasses import replace
from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs.metric import metric


def _task(name: str, factory: str, question: str, offers: list[str], *baselines: str) -> TaskSpec:
    return TaskSpec(
        name=name,
        factory=f"zoo_tasks.control._task:{factory}",
        summary=question,
        kind="control",
        data_kind="patients",
        offers=offers,
        version=2,
        dev=True,
        primary="risk",
        datasets=["uva-padova"],
        baselines=("basal", "constant-rate", "pid", *baselines),
    )


def tasks() -> list[TaskSpec]:
    return [
        _task(
            "control",
            "ControlTask",
            "How well can insulin be dosed from the sensor alone?",
            ["practice"],
            *("pid-tuned", "mpc"),
        ),
        _task(
            "control-announced",
            "announced",
            "How well can insulin be dosed when meals are announced?",
            ["practice", "announcements"],
            *("pid-tuned", "mpc", "basal-bolus", "pid-ma", "pid-ma-tuned"),
        ),
        replace(
            _task(
                "control-batch",
                "BatchTask",
                "How well can dosing be learnt from a patient's logs, without trying it on them?",
                ["logs"],
            ),
            settings={"logged_days": 60},
        ),
    ]


def metrics() -> list[MetricSpec]:
    of, median = partial(metric, "control"), "The median over rollouts of"
    return [
        of("risk", "Risk", "", "lower", f"{median} mean Magni risk: 25 at 70 and at 280 mg/dL."),
        replace(
            of(
                "failures",
                "Failures",
                "%",
                "lower",
                "Rollouts in which glucose fell under 5 mg/dL.",
            ),
            limit=0.1,
        ),
        of("time_in_range", "In range", "%", "higher", f"{median} time within 70–180 mg/dL."),
        of("time_below_range", "Below", "%", "lower", f"{median} time under 70 mg/dL."),
        of("time_above_range", "Above", "%", "lower", f"{median} time over 180 mg/dL."),
    ]

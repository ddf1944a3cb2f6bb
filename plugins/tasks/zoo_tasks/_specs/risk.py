"""The risk tasks and their metrics."""

from dataclasses import replace
from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
from zoo_tasks._specs.metric import metric


def _task(name: str, question: str, *offers: str) -> TaskSpec:
    return TaskSpec(
        name=name,
        factory=f"zoo_tasks.risk._task:{name.replace('-', '_')}",
        summary=question,
        kind="risk",
        data_kind="glucose",
        also_reads=["labelled-cases"],
        offers=offers,
        version=3,
        from_sklearn="zoo_tasks.risk:from_sklearn",
        primary="auroc",
        family="Lows and highs",
        words=words.RISK,
    )


def tasks() -> list[TaskSpec]:
    confounded = "Will exercise bring a low, when every alert hides the answer by preventing it?"
    return [
        _task("hypo-next-day", "Will tomorrow bring a low?"),
        _task("hyper-next-day", "Will tomorrow bring two highs or more?"),
        replace(
            _task("hypo-night", "At 23:00, will the night bring a low?", "feedback"),
            trial="zoo_tasks._trials:month",
        ),
        _task(
            "hypo-exercise", "As exercise begins, will a low follow within three hours?", "feedback"
        ),
        replace(
            _task("hypo-confounded", confounded, "feedback", "treatments"),
            data_kind="treated-cases",
            also_reads=(),
            settings={"threshold": 0.3},
        ),
    ]


def metrics() -> list[MetricSpec]:
    lower, higher = (partial(metric, "risk", better=better) for better in ("lower", "higher"))
    auroc = "The chance that a case with an event is given more risk than one without."
    within = "The same for two cases of one person: whether it knows when, and not only who."
    auprc = "Average precision. Guessing scores the share of cases with an event."
    caught = "Events caught at no more than 10 % false positives."
    gap = "The {} gap between risk and event rate, {} groups of cases by risk.".format
    return [
        higher("auroc", "AUROC", "", auroc),
        higher("auroc_within", "AUROC within subjects", "", within, paired=True),
        higher("auprc", "AUPRC", "", auprc),
        lower("brier", "Brier", "", "The mean squared error of the probability."),
        higher("sensitivity", "Sensitivity", "%", caught),
        lower("calibration", "Calibration", "%", gap("mean", "over ten")),
        lower("worst_fifth", "Worst fifth", "%", gap("largest", "among five"), headline=False),
    ]

"""The risk tasks and their metrics."""

from dataclasses import replace
from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs.metric import metric

_BASELINES = ("prevalence", "own-rate", "logistic", "gradient-boosting-risk")


def _task(name: str, question: str, *offers: str) -> TaskSpec:
    return TaskSpec(
        name=name,
        factory=f"zoo_tasks.risk._task:{name.replace('-', '_')}",
        summary=question,
        kind="risk",
        data_kind="glucose",
        also_reads=["labelled-cases"],
        offers=offers,
        version=2,
        from_sklearn="zoo_tasks.risk:from_sklearn",
        primary="auroc",
        datasets=("t1d-uom", "sim-t1d"),
        baselines=_BASELINES,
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
            datasets=["sim-exercise"],
            settings={"threshold": 0.3},
        ),
    ]


def metrics() -> list[MetricSpec]:
    of = partial(metric, "risk")
    return [
        of(
            "auroc",
            "AUROC",
            "",
            "higher",
            "The chance that a case with an event is given more risk than one without.",
        ),
        replace(
            of(
                "auroc_within",
                "AUROC within subjects",
                "",
                "higher",
                "The same for two cases of one person: whether it knows when, and not only who.",
            ),
            paired=True,
        ),
        of(
            "auprc",
            "AUPRC",
            "",
            "higher",
            "Average precision. Guessing scores the share of cases with an event.",
        ),
        of("brier", "Brier", "", "lower", "The mean squared error of the probability."),
        of(
            "sensitivity",
            "Sensitivity",
            "%",
            "higher",
            "Events caught at no more than 10 % false positives.",
        ),
        of(
            "calibration",
            "Calibration",
            "%",
            "lower",
            "The mean gap between risk and event rate, over ten groups of cases by risk.",
        ),
        replace(
            of(
                "worst_fifth",
                "Worst fifth",
                "%",
                "lower",
                "The largest gap between risk and event rate, among five groups of cases by risk.",
            ),
            headline=False,
        ),
    ]

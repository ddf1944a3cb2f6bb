"""The classification task and its metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs.metric import metric


def tasks() -> list[TaskSpec]:
    return [
        TaskSpec(
            name="classify",
            factory="zoo_tasks.classify._task:ClassifyTask",
            summary="Which class does a whole sequence belong to?",
            kind="classify",
            data_kind="sequences",
            also_reads=["glucose"],
            version=2,
            dev=True,
            primary="auroc",
            datasets=("af2017", "pla"),
            baselines=("majority", "random-convolutions", "beat-intervals"),
            settings={"fewer_labels": True},
            trial="zoo_tasks._trials:pulses",
        )
    ]


def metrics() -> list[MetricSpec]:
    of = partial(metric, "classify")
    return [
        of("auroc", "AUROC", "", "higher", "Each class against the rest, averaged over classes."),
        of("accuracy", "Accuracy", "%", "higher", "How often the likeliest class is right."),
        of("auroc_30", "AUROC, 30 % of labels", "", "higher", "Fitted on 30 % of the labels."),
        of("auroc_10", "AUROC, 10 % of labels", "", "higher", "Fitted on 10 % of the labels."),
    ]

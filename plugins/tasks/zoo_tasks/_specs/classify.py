"""The classification task and its metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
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
            family="Classification",
            words=words.CLASSIFY,
            settings={"fewer_labels": True},
            trial="zoo_tasks._trials:pulses",
        )
    ]


def metrics() -> list[MetricSpec]:
    higher = partial(metric, "classify", better="higher")
    return [
        higher("auroc", "AUROC", "", "Each class against the rest, averaged over classes."),
        higher("accuracy", "Accuracy", "%", "How often the likeliest class is right."),
        higher("auroc_30", "AUROC, 30 % of labels", "", "Fitted on 30 % of the labels."),
        higher("auroc_10", "AUROC, 10 % of labels", "", "Fitted on 10 % of the labels."),
    ]

"""Task protocols, the inputs that models receive, and metrics.

`zoo_tasks.glucose` and `zoo_tasks.ecg` hold the data that tasks read. A package for each kind of
model, such as `zoo_tasks.forecast`, holds what such a model is given.
"""

from zoo_core import MetricSpec, TaskSpec, hookimpl
from zoo_tasks._specs import KINDS

__all__: list[str] = []


@hookimpl
def zoo_tasks() -> list[TaskSpec]:
    return [task for kind in KINDS for task in kind.tasks()]


@hookimpl
def zoo_metrics() -> list[MetricSpec]:
    return [metric for kind in KINDS for metric in kind.metrics()]

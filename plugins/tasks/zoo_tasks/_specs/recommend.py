"""The recommendation tasks and their metrics."""

from functools import partial

from zoo_core import MetricSpec, TaskSpec
from zoo_tasks._specs import words
from zoo_tasks._specs.metric import metric

_QUESTIONS = {
    "carbs": "How much did the person eat, given the glucose that followed?",
    "carbs-no-bolus": "How much did the person eat without a bolus, given the glucose that "
    "followed?",
    "bolus": "How large a bolus did the person take, given the glucose that followed?",
    "bolus-with-carbs": "How large a bolus did the person take for a meal, given its size and "
    "the glucose that followed?",
}


def tasks() -> list[TaskSpec]:
    return [
        TaskSpec(
            name=f"recommend-{scenario}",
            factory=f"zoo_tasks.recommend._task:{scenario.replace('-', '_')}",
            summary=question,
            kind="recommend",
            data_kind="glucose",
            version=1,
            dev=True,
            primary="rmse",
            family="Meals and boluses",
            words=words.RECOMMEND,
            settings={"examples": "inertial"},
            unit="g" if scenario.startswith("carbs") else "U",
            trial="zoo_tasks._trials:meals" if scenario == "carbs" else None,
        )
        for scenario, question in _QUESTIONS.items()
    ]


def metrics() -> list[MetricSpec]:
    lower = partial(metric, "recommend")
    return [
        lower("rmse", "RMSE", "{unit}", "Root mean squared error, as the subjects' mean."),
        lower("mae", "MAE", "{unit}", "Mean absolute error, as the subjects' mean."),
    ]

"""How pages group models and tasks, by what the installed plugins declare."""

from zoo_core import ModelSpec, Result, TaskSpec, catalogue

RIVALS = "rivals"
_KINDS = {
    "forecast": "Glucose forecasts",
    "low-alert": "Lows and highs",
    "risk": "Lows and highs",
    "recommend": "Meals and boluses",
    "classify": "Classification",
    "alarm": "Bradycardia",
    "control": "Insulin control",
}


def of_model(result: Result) -> str:
    """The plugin that it comes from, unless it is one of its task's baselines."""
    if result.model in result.about.baselines:
        return "baselines"
    if (spec := catalogue(ModelSpec).get(result.model)) is None:
        return "others"
    package = spec.factory.partition(":")[0].partition(".")[0]
    return package.removeprefix("zoo_").replace("_", "-")


def inputs(result: Result) -> list[str]:
    """What its model needs or uses, each by its first name."""
    spec = catalogue(ModelSpec).get(result.model)
    return [each.partition("|")[0] for each in (*spec.needs, *spec.uses)] if spec else []


def of_task(name: str) -> str:
    spec = catalogue(TaskSpec).get(name)
    return _KINDS.get(spec.kind if spec else "", "Other tasks")

"""How pages group models and tasks, by what the installed plugins declare."""

from collections.abc import Sequence

from zoo_core import Entry, ModelSpec, Result, TaskSpec, catalogue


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
    return [channel.partition("|")[0] for channel in (*spec.needs, *spec.uses)] if spec else []


def choices(entries: Sequence[Entry]) -> dict[str, list[str]]:
    """What a board can be filtered by."""
    read = {channel for entry in entries for channel in inputs(entry.result)} - {"glucose"}
    return {"families": sorted({of_model(row.result) for row in entries}), "inputs": sorted(read)}


def is_outside_rival(result: Result) -> bool:
    return any(m.outside_rival and m.name == result.model for m in catalogue(ModelSpec).values())


def of_task(name: str) -> str:
    """A task that is not installed has the default family."""
    return catalogue(TaskSpec).get(name, TaskSpec).family

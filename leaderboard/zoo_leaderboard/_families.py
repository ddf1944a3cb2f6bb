"""How pages group models and tasks, by what the installed plugins declare."""

from collections.abc import Sequence
from typing import Any

from zoo_core import Entry, ModelSpec, Result, TaskSpec, catalogue


def spec_of(result: Result) -> ModelSpec | None:
    return catalogue(ModelSpec).get(result.model)


def of_model(result: Result) -> str:
    """The plugin that it comes from, unless it is one of its task's baselines."""
    if result.model in result.about.baselines:
        return "baselines"
    if (spec := spec_of(result)) is None:
        return "others"
    return spec.package.removeprefix("zoo_").replace("_", "-")


def inputs(result: Result) -> list[str]:
    """What its model needs or uses, each by its first name."""
    if (spec := spec_of(result)) is None:
        return []
    return [channel.partition("|")[0] for channel in (*spec.needs, *spec.used(result.settings))]


def reads(result: Result) -> str:
    """What its model is shown, and what it takes of that, in its task's own words."""
    spec, task = spec_of(result), catalogue(TaskSpec).get(result.task)
    if spec is None:
        return ""
    words, hours = task.words if task else {}, history_hours(result)

    def listed(names: Sequence[str]) -> str:
        *first, last = (" or ".join(words.get(n, n) for n in name.split("|")) for name in names)
        return f"{', '.join(first)} and {last}" if first else last

    needs = [need for need in spec.needs if need != "glucose"]
    uses = [name for name in spec.used(result.settings) if name not in needs]
    could = words.keys() - {"", *(task.offers if task else ())}
    sentences = [
        f"The last {duration(hours)} of glucose." if hours else words.get("", ""),
        f"It needs {listed(needs)}." if needs else "",
        f"Where the data has them, it uses {listed(uses)}." if uses else "",
        "It reads no log." if len(could) > 1 and not (could & {*inputs(result)}) else "",
    ]
    return " ".join(filter(None, sentences))


def history_hours(result: Result) -> float | None:
    """How much of the past it read, as far as its spec can tell."""
    hours = spec.history_hours if (spec := spec_of(result)) else None
    if callable(hours):
        return hours(result.settings) if result.settings else None
    return hours if result.budget == "standard" and not result.overrides else None


def duration(hours: float) -> str:
    if hours < 1:
        return f"{60 * hours:.0f} min"
    return f"{hours / 24:g} days" if hours > 24 else f"{hours:g} h"


def choices(entries: Sequence[Entry]) -> dict[str, list[Any]]:
    """What a board can be filtered by."""
    read = {channel for entry in entries for channel in inputs(entry.result)} - {"glucose"}
    return {
        "families": sorted({of_model(row.result) for row in entries}),
        "inputs": sorted(read),
        "histories": sorted(filter(None, {history_hours(row.result) for row in entries})),
    }


def origin(result: Result) -> str:
    """Whose it is: "ours", an "outside rival", a "baseline", or its source's author and year."""
    spec = spec_of(result)
    if spec and (spec.in_house or spec.outside_rival):
        return "ours" if spec.in_house else "outside rival"
    if result.model in result.about.baselines:
        return "baseline"
    return (result.about.citation or "").partition(",")[0]


def of_task(name: str) -> str:
    """A task that is not installed has the default family."""
    return catalogue(TaskSpec).get(name, TaskSpec).family

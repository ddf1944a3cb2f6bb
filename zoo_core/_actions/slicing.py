"""`sliced`: any metric of a stored result, in each group of a slice, from its kept answers."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from zoo_core._jobs.job import bind
from zoo_core._jobs.scoring import interval, stored
from zoo_core._messages import InputError, unknown
from zoo_core._plugins.data import load_data
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import MetricSpec, TaskSpec
from zoo_core._results import answers
from zoo_core._results.result import MetricInfo, Result
from zoo_core.stats import Draws

_FEWEST_PEOPLE = 5


def sliced(
    result: Result,
    by: str | None = None,
    metric: str | None = None,
    folders: Iterable[str | os.PathLike[str]] = ("zoo-output",),
    *,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> dict[str, Result]:
    """A forecast result scored again in each group of a slice, with no model run.

    Parameters
    ----------
    result
        One whose answers were kept. They hold no readings, so its data is read again.
    by
        A slice, such as "night" or "age". Without one, the only group is "overall".
    metric
        One of those at the horizon. By default, the primary one.
    folders
        Where its `answers` folder may lie.
    data, read_options
        For a result on your own data: that data, as it was given to `evaluate`.

    Returns
    -------
    dict
        For each group of five people or more, a result whose primary metric is `metric`. Data of
        under five people has a group wherever they all have windows.
    """
    task, places = find(TaskSpec, result.task), list(map(Path, folders))
    metrics = {spec.name: spec for spec in catalogue(MetricSpec).values() if spec.kind == task.kind}
    if (name := metric or result.primary) not in metrics:
        raise unknown("metric", name, metrics)
    kept = task.recall and _first(answers.answers_file(place, result) for place in places)
    if not kept or not task.recall:
        cure = "Evaluate it here, with --force if it is finished." if task.recall else ""
        raise InputError(f"No answers of '{result.model}' in {task.name} were kept. {cure}".strip())
    truth = _first(answers.truth_file(place, result) for place in places)
    kept = (truth or _truth(task, result, data, read_options)) | kept
    there = [key.removeprefix("slice/") for key in kept if key.startswith("slice/")]
    if by is not None and by not in there:
        raise InputError(f"{result.dataset} has no slice '{by}', only: {', '.join(there)}.")

    groups = kept[f"slice/{by}"] if by else np.full(len(kept["subject"]), "overall")
    fewest, found = min(_FEWEST_PEOPLE, len(np.unique(kept["subject"]))), {}
    info = MetricInfo(**{key: getattr(metrics[name], key) for key in MetricInfo.__annotations__})
    for group in filter(None, np.unique(groups).tolist()):
        if len(np.unique(kept["subject"][groups == group])) < fewest:
            continue
        outcome = resolve_name(task.recall)(kept, groups == group)
        values = metrics[name].load()(outcome, draws := Draws.bootstrap(outcome.sample))
        if values is not None and np.isfinite(values[0]):
            found[group] = replace(
                result,
                primary=name,
                metrics={name: interval(values)},
                draws=stored(values[1:]),
                resampled=draws.description,
                n_test=len(outcome.sample.subject),
                about=replace(result.about, metrics={name: info}),
                subjects={},
                cohorts={},
                cohort_draws={},
                metric_draws={},
            )
    return found


def _first(paths: Iterable[Path]) -> dict[str, Any] | None:
    return next(filter(None, map(answers.read, paths)), None)


def _truth(
    task: TaskSpec, result: Result, own: Any, read_options: Mapping[str, Any] | None
) -> dict[str, Any]:
    if result.about.origin != "user":
        data = load_data(task.name, dataset=result.dataset)
    elif own is None:
        raise InputError("Your readings are not kept with the results. Give them again, as --data.")
    else:
        data = load_data(task.name, data=own, read_options=read_options)
    if (data.facts.digest, task.version) != (result.data.digest, result.protocol):
        raise InputError(
            f"'{result.model}' was scored on another copy of the data, or by other rules."
        )
    bound: Any = bind(task, data.dataset, result.task_settings, result.split, result.training)
    return dict(bound.truth())

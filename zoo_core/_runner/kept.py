"""A result's kept predictions: as a table, or scored again in the groups of a slice."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zoo_core._messages import InputError
from zoo_core._protocols import Outcome
from zoo_core._registry import find
from zoo_core._result import Result
from zoo_core._runner import store
from zoo_core._runner.data import load_data
from zoo_core._runner.intervals import widened
from zoo_core._runner.job import bind, info_of
from zoo_core._runner.planning import metrics_of
from zoo_core._runner.scoring import interval, measure, stored, table_of
from zoo_core._specs import TaskSpec
from zoo_core.stats import Draws

if TYPE_CHECKING:
    import pandas as pd


def kept_predictions(
    result: Result,
    folders: Iterable[str | os.PathLike[str]] = ("zoo-output",),
    *,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> "pd.DataFrame":
    """A result's answers beside the truth. The arguments are those of `sliced`.

    A task may keep them rounded, or only in part.
    """
    table = table_of(_outcomes(result, None, folders, data, read_options)["overall"])
    table.attrs["seed"] = result.seed
    return table


def sliced(
    result: Result,
    by: str | None = None,
    metric: str | None = None,
    folders: Iterable[str | os.PathLike[str]] = ("zoo-output",),
    *,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
) -> dict[str, Result]:
    """A result scored again in each group of a slice, from its kept predictions.

    Parameters
    ----------
    result
        Its predictions hold no readings, so its data is read again.
    by
        A slice, such as "night", "age" or "subject". Without one, the only group is "overall".
    metric
        By default, the primary one.
    folders
        Where its `predictions` folder may lie.
    data, read_options
        For a result on your own data: that data, as it was given to `evaluate`.

    Returns
    -------
    dict
        For each group that has enough people, a result whose primary metric is `metric`.
    """
    task, name = find(TaskSpec, result.task), metric or result.primary
    if name not in (metrics := {spec.name: spec for spec in metrics_of(task)}):
        raise InputError.unknown("metric", name, metrics)
    about = replace(result.about, metrics={name: info_of(metrics[name])})
    bare: dict[str, Any] = {
        key: {} for key in ("subjects", "cohorts", "cohort_draws", "metric_draws")
    }
    found = {}
    for group, outcome in _outcomes(result, by, folders, data, read_options).items():
        draws = Draws.bootstrap(outcome.sample)
        for values in measure([metrics[name]], name, outcome, draws)[0].values():
            part = replace(
                result,
                primary=name,
                metrics={name: interval(values)},
                draws=stored(values[1:]),
                resampled=draws.description,
                n_test=len(outcome.sample.subject),
                about=about,
                widened=False,
                **bare,
            )
            found[group] = widened(part)
    return found


def _outcomes(
    result: Result,
    by: str | None,
    folders: Iterable[str | os.PathLike[str]],
    data: Any,
    read_options: Mapping[str, Any] | None,
) -> Mapping[str, Outcome]:
    task = find(TaskSpec, result.task)
    factory = getattr(task.load(), "func", task.load())  # It may be a partial.
    keeps = hasattr(factory, "slices")
    if not (keeps and (packed := store.read_packed(map(Path, folders), result))):
        cure = " Evaluate it here, with --force if it is finished." if keeps else ""
        raise InputError(f"No answers of '{result.model}' in {task.name} were kept.{cure}")

    def bound() -> Any:
        if result.about.origin == "user" and data is None:
            raise InputError("Your readings are not kept with results. Give them again, as --data.")
        own = {"data": data, "read_options": read_options}
        read = load_data(
            task.name, **own if result.about.origin == "user" else {"dataset": result.dataset}
        )
        if (read.facts.digest, task.version) != (result.data.digest, result.protocol):
            raise InputError(
                f"'{result.model}' was scored on another copy of the data, or by other rules."
            )
        return bind(task, read.dataset, result.task_settings, result.split, result.training)

    found: Mapping[str, Outcome] = factory.slices(packed, by, bound)
    return found

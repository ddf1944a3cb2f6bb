"""From what the user asked for to jobs. Every mistake is caught here, before any time is spent."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, get_args

from zoo_core._jobs.entrants import Models, choose, share_settings
from zoo_core._jobs.job import Job, bind
from zoo_core._messages import InputError, unknown
from zoo_core._plugins.checkpoints import digest_of
from zoo_core._plugins.data import load_data
from zoo_core._plugins.fingerprint import Code
from zoo_core._plugins.interfaces import Task
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import MetricSpec, TaskSpec
from zoo_core._terms import Budget, Split

Work = list[tuple[Job, Task]]  # each job, with its task bound to its data


def plan(
    task: str,
    *,
    models: Models,
    sources: Sequence[Mapping[str, Any]],
    settings: Mapping[str, Any],
    budget: Budget,
    seeds: Sequence[int],
    timeout: float | None,
    traces: bool,
    split: Split = "test",
    download: bool = False,
) -> Work:
    """A job for each source, model and seed. A source holds the arguments of `load_data`."""
    _check(budget, split, seeds, timeout)
    spec = find(TaskSpec, task)
    task_settings = {key: settings.get(key, default) for key, default in spec.settings.items()}
    model_settings = {key: value for key, value in settings.items() if key not in task_settings}
    entrants = share_settings(choose(spec, models), model_settings, budget, timeout)
    metrics = [
        replace(metric, unit=metric.unit.replace("{unit}", spec.unit))
        for metric in catalogue(MetricSpec).values()
        if metric.kind == spec.kind
    ]
    if spec.primary not in (names := [metric.name for metric in metrics]):
        raise unknown(f"{spec.kind} metric", spec.primary, names)

    weights = {e.spec.name: digest_of(e.spec, e.overrides, download) for e in entrants}
    work, code = Work(), Code()
    protocol = [f"{__package__}.scoring:score", spec.factory, *(each.factory for each in metrics)]
    for source in sources:
        data = load_data(task, download=download, **source)
        bound = bind(spec, data.dataset, task_settings, split)
        kind_of_data = type(data.dataset).__module__  # A simulator's code runs within the job.
        for entrant, seed in product(entrants, seeds):
            job = Job(
                task=spec,
                task_settings=task_settings,
                metrics=metrics,
                dataset=data.spec,
                data=data.facts,
                model=entrant.spec,
                instance=entrant.instance,
                overrides=entrant.overrides,
                budget=budget,
                seed=seed,
                split=split,
                weights=weights[entrant.spec.name],
                traces=traces or data.spec.origin in ("public", "simulated"),
                code=code.behind(*protocol, kind_of_data, entrant.spec.factory),
            )
            work.append((job, bound))
    return work


def _check(budget: str, split: str, seeds: Sequence[int], timeout: float | None) -> None:
    if budget not in get_args(Budget):
        raise unknown("budget", budget, get_args(Budget))
    if split not in get_args(Split):
        raise unknown("split", split, get_args(Split))
    for seed in seeds:
        if not isinstance(seed, int) or not 0 <= seed < 2**31:
            raise InputError(f"The seed must be a whole number from 0 to {2**31 - 1}, not {seed}.")
    if timeout is not None and not timeout > 0:
        raise InputError(f"The timeout must be a positive number of seconds, not {timeout}.")

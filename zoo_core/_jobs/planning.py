"""From what the user asked for to jobs. Every mistake is caught here, before any time is spent."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, get_args

from zoo_core._jobs.entrants import Models, choose, share_settings
from zoo_core._jobs.job import Job, bind
from zoo_core._jobs.memory import Memory, Seen, state_of
from zoo_core._messages import InputError, unknown
from zoo_core._plugins.checkpoints import digest_of
from zoo_core._plugins.data import announce, choose_data, read_data
from zoo_core._plugins.fingerprint import Code
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import DatasetSpec, MetricSpec, TaskSpec
from zoo_core._terms import Budget, Split

Work = list[tuple[Job, Any]]  # each job, with its `Task` bound to its data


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
    memory: Memory | None = None,
) -> Work:
    """A job for each source, model and seed. A source holds the arguments of `load_data`.

    With a `memory`, a dataset whose jobs are all done is not read, and they come with no task.
    """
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

    def jobs_on(dataset: DatasetSpec, seen: Seen) -> list[Job]:
        return [
            Job(
                task=spec,
                task_settings=task_settings,
                metrics=metrics,
                dataset=dataset,
                data=seen.facts,
                model=entrant.spec,
                instance=entrant.instance,
                overrides=entrant.overrides,
                budget=budget,
                seed=seed,
                split=split,
                weights=weights[entrant.spec.name],
                traces=traces or dataset.origin in ("public", "simulated"),
                # A simulator's code runs within the job.
                code=code.behind(*protocol, seen.module, entrant.spec.factory),
            )
            for entrant, seed in product(entrants, seeds)
        ]

    for source in sources:
        own, options = source.get("data"), source.get("read_options")
        chosen = choose_data(
            spec, source.get("dataset"), own_data=own is not None, download=download
        )
        state = memory and not options and state_of(chosen, code)
        if memory and state and (seen := memory.recall(chosen, state)):
            jobs = jobs_on(chosen, seen)
            if all(map(memory.is_done, jobs)):
                announce(chosen, seen.facts)
                work += [(job, None) for job in jobs]
                continue
        data = read_data(chosen, own, options)
        bound = bind(spec, data.dataset, task_settings, split)
        seen = Seen(state or "", data.facts, type(data.dataset).__module__)
        work += [(job, bound) for job in jobs_on(chosen, seen)]
        if memory and state:
            memory.keep(chosen, seen)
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

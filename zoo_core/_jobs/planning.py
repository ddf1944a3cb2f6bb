"""From what the user asked for to jobs. Every mistake is caught here, before any time is spent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from numbers import Integral
from typing import Any, get_args

from zoo_core._jobs.candidates import Models, choose, share_settings
from zoo_core._jobs.dataset_cache import CachedDataset, DatasetCache, state_of
from zoo_core._jobs.job import Job, bind
from zoo_core._messages import InputError, unknown
from zoo_core._plugins.checkpoints import digest_of
from zoo_core._plugins.data import announce, choose_data, read_data
from zoo_core._plugins.fingerprint import Code
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import DatasetSpec, MetricSpec, TaskSpec
from zoo_core._run import Budget, Split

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
    cache: DatasetCache | None = None,
    is_done: Callable[[Job], bool] = lambda job: False,
) -> Work:
    """A job for each source, model and seed. A source holds the arguments of `load_data`.

    A dataset that is in the `cache` is not read if all its jobs are done. Their task is then None.
    """
    _check(budget, split, seeds, timeout)
    spec = find(TaskSpec, task)
    task_settings = {key: settings.get(key, default) for key, default in spec.settings.items()}
    model_settings = {key: value for key, value in settings.items() if key not in task_settings}
    candidates = share_settings(choose(spec, models), model_settings, budget, timeout)
    metrics = [
        replace(metric, unit=metric.unit.replace("{unit}", spec.unit))
        for metric in catalogue(MetricSpec).values()
        if metric.kind == spec.kind
    ]
    if spec.primary not in (names := [metric.name for metric in metrics]):
        raise unknown(f"{spec.kind} metric", spec.primary, names)

    weights = {e.spec.name: digest_of(e.spec, e.overrides, download) for e in candidates}
    work, code = Work(), Code()
    scoring_code = [
        f"{__package__}.scoring:score",
        spec.factory,
        *(metric.factory for metric in metrics),
    ]

    def jobs_on(dataset: DatasetSpec, loaded: CachedDataset) -> list[Job]:
        return [
            Job(
                task=spec,
                task_settings=task_settings,
                metrics=metrics,
                dataset=dataset,
                data=loaded.facts,
                model=candidate.spec,
                instance=candidate.instance,
                overrides=candidate.overrides,
                budget=budget,
                seed=int(seed),
                split=split,
                weights=weights[candidate.spec.name],
                traces=traces or dataset.origin in ("public", "simulated"),
                # The dataset's class counts too, because a simulator runs within the job.
                code=code.digests_for(*scoring_code, loaded.module, candidate.spec.factory),
            )
            for candidate, seed in product(candidates, seeds)
        ]

    for source in sources:
        own, options = source.get("data"), source.get("read_options")
        chosen = choose_data(
            spec, source.get("dataset"), own_data=own is not None, download=download
        )
        state = cache and not options and state_of(chosen, code)
        if cache and state and (loaded := cache.get(chosen, state)):
            jobs = jobs_on(chosen, loaded)
            if all(map(is_done, jobs)):
                announce(chosen, loaded.facts)
                work += [(job, None) for job in jobs]
                continue
        data = read_data(chosen, own, options)
        bound = bind(spec, data.dataset, task_settings, split)
        loaded = CachedDataset(state or "", data.facts, type(data.dataset).__module__)
        work += [(job, bound) for job in jobs_on(chosen, loaded)]
        if cache and state:
            cache.put(chosen, loaded)
    return work


def _check(budget: str, split: str, seeds: Sequence[int], timeout: float | None) -> None:
    if budget not in get_args(Budget):
        raise unknown("budget", budget, get_args(Budget))
    if split not in get_args(Split):
        raise unknown("split", split, get_args(Split))
    for seed in seeds:
        if not isinstance(seed, Integral) or not 0 <= seed < 2**31:
            raise InputError(f"The seed must be a whole number from 0 to {2**31 - 1}, not {seed}.")
    if timeout is not None and not timeout > 0:
        raise InputError(f"The timeout must be a positive number of seconds, not {timeout}.")

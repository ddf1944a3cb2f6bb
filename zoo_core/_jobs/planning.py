"""From what the user asked for to jobs. Every mistake is caught here, before any time is spent."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any, get_args

from zoo_core._jobs.candidates import Models, choose, share_settings
from zoo_core._jobs.dataset_cache import CachedDataset, DatasetCache, read_lately, state_of
from zoo_core._jobs.job import Job, bind
from zoo_core._jobs.training import check_use, choose_training, read_training, training_of
from zoo_core._messages import InputError, unknown
from zoo_core._plugins.checkpoints import digest_of
from zoo_core._plugins.data import announce, choose_data, read_data
from zoo_core._plugins.fingerprint import Code, digest
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import DatasetSpec, MetricSpec, TaskSpec
from zoo_core._results.result import Training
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
    train_on: Any = None,
    cache: DatasetCache | None = None,
    is_done: Callable[[Job], bool] = lambda job: False,
) -> Work:
    """A job for each source, model and seed. A source holds the arguments of `load_data`.

    Models learn from `train_on`, a name or the user's data, if that is given.

    A dataset that is in the `cache` is not read if all its jobs are done. Their task is then None.
    """
    _check(budget, split, seeds, timeout)
    spec = find(TaskSpec, task)
    task_settings = spec.with_defaults(settings)
    model_settings = {key: value for key, value in settings.items() if key not in spec.settings}
    candidates = share_settings(choose(spec, models), model_settings, budget, timeout)
    metrics = [
        replace(metric, unit=metric.unit.replace("{unit}", spec.unit))
        for metric in catalogue(MetricSpec).values()
        if metric.kind == spec.kind
    ]
    if spec.primary not in (names := [metric.name for metric in metrics]):
        raise unknown(f"{spec.kind} metric", spec.primary, names)

    work, code = Work(), Code()
    scoring_code = [f"{__package__}.scoring:score", spec.factory, *(m.factory for m in metrics)]
    weights = [digest_of(entrant.spec, entrant.overrides, download) for entrant in candidates]

    def jobs_on(
        dataset: DatasetSpec, loaded: CachedDataset, training: Training | None
    ) -> list[Job]:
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
                budget=fitted.card.budget if (fitted := candidate.fitted) else budget,
                seed=fitted.card.seed if fitted else int(seed),
                split=split,
                weights=checkpoint,
                traces=traces or dataset.origin in ("public", "simulated"),
                # The dataset's class counts too, because a simulator runs within the job.
                code=code.digests_for(*scoring_code, loaded.module, candidate.spec.factory),
                model_code=digest(code.digests_for(candidate.spec.factory)),
                training=training_of(fitted.card) if fitted else training,
                fitted=fitted,
            )
            for (candidate, checkpoint), seed in product(
                zip(candidates, weights, strict=True), seeds
            )
        ]

    all_fitted = all(candidate.fitted for candidate in candidates)
    if all_fitted and train_on is not None:
        raise InputError("A saved model is tested as it is, so --train-on has nothing to train.")
    for source in sources:
        own, options = source.get("data"), source.get("read_options")
        chosen = choose_data(
            spec, source.get("dataset"), own_data=own is not None, download=download
        )
        check_use(spec, chosen, split)
        elsewhere = None if all_fitted else chosen.trains_on if train_on is None else train_on
        teacher = None if elsewhere is None else choose_training(spec, elsewhere, download)
        state = not options and state_of(chosen, code)
        if cache and state and not teacher and (loaded := cache.get(chosen, state)):
            jobs = jobs_on(chosen, loaded, None)
            if all(map(is_done, jobs)):
                announce(chosen, loaded.facts)
                work += [(job, None) for job in jobs]
                continue
        only_for_training = own is None and teacher and teacher.origin == "user"
        data = (
            read_lately(chosen, state)
            if state
            else read_data(chosen, own, None if only_for_training else options)
        )
        other, training = (
            read_training(teacher, elsewhere, options, data) if teacher else (None, None)
        )
        bound_to = partial(bind, spec, data.dataset, task_settings, split)
        shared = None if all_fitted else bound_to(other)
        loaded = CachedDataset(state or "", data.facts, type(data.dataset).__module__)
        for job in jobs_on(chosen, loaded, training):
            work.append((job, bound_to(job.fitted.card) if job.fitted else shared))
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

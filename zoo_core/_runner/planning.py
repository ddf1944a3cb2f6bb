"""From a request to jobs. Every mistake is caught here, before any time is spent."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from zoo_core._messages import InputError
from zoo_core._registry import catalogue, find
from zoo_core._result import Training
from zoo_core._runner.candidates import Candidate, choose, share_settings
from zoo_core._runner.data import Data, choose_data, read_data, sources_of
from zoo_core._runner.fingerprint import weights_digest
from zoo_core._runner.job import Job, bind, transfers
from zoo_core._runner.request import Request
from zoo_core._specs import PRIVATE, DatasetSpec, MetricSpec, TaskSpec

Work = list[tuple[Job, Any]]  # each job, with its `Task` bound to its data


def plan(request: Request) -> Work:
    """A job for each dataset, model and seed."""
    task, settings, seeds = find(TaskSpec, request.task), request.settings or {}, request.seeds()
    of_models = {key: value for key, value in settings.items() if key not in task.settings}
    candidates = share_settings(choose(task, request.models), of_models, request)
    for card in (each.saved.card for each in candidates if each.saved and not transfers(task)):
        if not task.trained:
            _require_transfer(task, "test a saved one")
        if card.task != task.name:
            raise InputError(f"The saved {card.model} answers {card.task}, not {task.name}.")
    if all(each.saved for each in candidates) and request.train_on is not None:
        raise InputError("A saved model is tested as it is, so --train-on has nothing to train.")
    candidates = [
        replace(each, weights=weights_digest(each.spec, each.overrides, request.download))
        for each in candidates
    ]
    datasets = [
        choose_data(task, name, own_data=request.data is not None, download=request.download)
        for name in request.datasets()
    ]
    return [job for each in datasets for job in _jobs_on(each, task, candidates, seeds, request)]


def metrics_of(task: TaskSpec) -> list[MetricSpec]:
    metrics = [
        replace(metric, unit=metric.unit.replace("{unit}", task.unit))
        for metric in catalogue(MetricSpec).values()
        if metric.kind == task.kind
    ]
    if task.primary not in (names := [metric.name for metric in metrics]):
        raise InputError.unknown(f"{task.kind} metric", task.primary, names)
    return metrics


def _jobs_on(
    dataset: DatasetSpec,
    task: TaskSpec,
    candidates: Sequence[Candidate],
    seeds: Sequence[int],
    request: Request,
) -> Iterator[tuple[Job, Any]]:
    learns = not all(each.saved for each in candidates)
    data, other = _read(dataset, task, request, learns)
    settings, metrics = task.with_defaults(request.settings), metrics_of(task)
    terms = task, data.dataset, settings, request.split
    apart = transfers(task)  # whether a saved model needs a task of its own
    shared = bind(*terms, other.dataset if other else None) if learns or not apart else None
    training = _training(other, shared, dataset) if other else None
    for candidate, seed in product(candidates, seeds):
        saved = candidate.saved
        job = Job(
            task=task,
            task_settings=settings,
            metrics=metrics,
            dataset=dataset,
            data=data.facts,
            model=candidate.spec,
            instance=candidate.instance,
            saved=saved,
            overrides=candidate.overrides,
            budget=saved.card.budget if saved else request.budget,
            seed=saved.card.seed if saved else seed,
            split=request.split,
            weights=candidate.weights,
            traces=request.traces or dataset.origin not in PRIVATE,
            sources=sources_of(dataset, request.data),
            training=saved.training if saved else training,
        )
        yield job, bind(*terms, saved) if saved and apart else shared


def _read(
    dataset: DatasetSpec, task: TaskSpec, request: Request, learns: bool
) -> tuple[Data, Data | None]:
    """The data under test, and the data that models learn from if that is other data."""
    if dataset.trains_on and learns:
        _require_transfer(task, f"run on '{dataset.name}', which is for testing only")
    if dataset.trains_on and request.split == "dev":
        raise InputError(f"'{dataset.name}' is for testing only, and has no development split.")
    source = dataset.trains_on if request.train_on is None else request.train_on
    if source is None or not learns:
        return read_data(dataset, request.data, request.read_options), None
    _require_transfer(task, "train on other data")
    is_name = isinstance(source, str) and (
        source in catalogue(DatasetSpec) or not Path(source).exists()
    )
    name, own = (source, None) if is_name else (None, source)
    other = choose_data(task, name, own_data=not is_name, download=request.download)
    if other.trains_on:
        raise InputError(f"'{other.name}' is for testing only. Nothing may be trained on it.")
    only_for_training = request.data is None and not is_name
    tested = read_data(dataset, request.data, None if only_for_training else request.read_options)
    return tested, read_data(other, own, None if is_name else request.read_options)


def _training(offered: Data, task: Any, tested: DatasetSpec) -> Training:
    whole = task.training_data is offered.dataset
    return Training(
        dataset=offered.spec.name,
        data=offered.facts if whole else task.training_data.facts(),
        origin=offered.spec.origin,
        credit=offered.spec.credit,
        licence=offered.spec.licence,
        without=[] if whole else [tested.name],
    )


def _require_transfer(task: TaskSpec, what: str) -> None:
    if not transfers(task):
        raise InputError(f"'{task.name}' fits its own models, so it cannot {what}.")

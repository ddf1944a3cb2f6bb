"""Training elsewhere: what a job's model learns from, and whether that spoils its test."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from zoo_core._implements import implements
from zoo_core._jobs.job import Job
from zoo_core._messages import InputError
from zoo_core._plugins.data import Data, choose_data, read_data
from zoo_core._plugins.fingerprint import digest
from zoo_core._plugins.interfaces import Dataset, SupportsLeavingOut, SupportsTransfer, Task
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.specs import DatasetSpec, TaskSpec
from zoo_core._results.result import Training
from zoo_core._results.saved import Card
from zoo_core._run import Split

log = logging.getLogger("zoo.model")


def require_transfer(task: TaskSpec, what: str) -> None:
    if not task.transfers:
        able = ", ".join(spec.name for spec in catalogue(TaskSpec).values() if spec.transfers)
        raise InputError(
            f"'{task.name}' fits its own models, so it cannot {what}. These can: {able}."
        )


def check_use(task: TaskSpec, tested: DatasetSpec, split: Split) -> None:
    """Nothing is learnt or chosen on a dataset that is for testing only."""
    if tested.trains_on:
        require_transfer(task, f"run on '{tested.name}', which is for testing only")
    if tested.trains_on and split == "dev":
        raise InputError(f"'{tested.name}' is for testing only, and has no development split.")


def choose_training(task: TaskSpec, train_on: Any, download: bool) -> DatasetSpec:
    """`train_on` is a dataset's name, or the user's own data."""
    require_transfer(task, "train on other data")
    named = isinstance(train_on, str) and (
        train_on in catalogue(DatasetSpec) or not Path(train_on).exists()
    )
    spec = choose_data(task, train_on if named else None, own_data=not named, download=download)
    if spec.trains_on:
        raise InputError(f"'{spec.name}' is for testing only. Nothing may be trained on it.")
    return spec


def read_training(
    spec: DatasetSpec, train_on: Any, options: Mapping[str, Any] | None, tested: Data
) -> tuple[Dataset, Training]:
    own = spec.origin == "user" and not (isinstance(train_on, str) and train_on == spec.name)
    data = read_data(spec, train_on if own else None, options if own else None)
    dataset = data.dataset
    if implements(dataset, SupportsLeavingOut):
        dataset = dataset.without(tested.dataset)
    whole = dataset is data.dataset
    return dataset, Training(
        dataset=spec.name,
        data=data.facts if whole else dataset.facts(),
        origin=spec.origin,
        credit=spec.credit,
        licence=spec.licence,
        without=[] if whole else [tested.spec.name],
    )


def training_of(card: Card) -> Training:
    return Training(
        dataset=card.dataset,
        data=card.data,
        origin=card.origin,
        credit=card.credit,
        licence=card.licence,
        saved=digest(card),
    )


def objection(job: Job, task: Task) -> str | None:
    """Why what the model has seen, or is given, keeps it from being ranked."""
    if job.model.oracle:
        return "It is an oracle: it is given what no real model could know."
    seen, tested = job.model.pretrained_on, {job.dataset.name, *job.dataset.parts}
    if job.dataset.name in seen:
        return f"It was pretrained on {job.dataset.name}, the dataset under test."
    if shared := [name for name in seen if _with_parts([name]) & tested]:
        names, share = ", ".join(shared), "shares" if len(shared) == 1 else "share"
        return f"It was pretrained on {names}, which {share} people with {job.dataset.name}."
    if not job.task.transfers or not implements(task, SupportsTransfer):
        return None
    if known := _marks_of(job.model.pretrained_on):
        marks = task.marks("dataset")
        for name in (name for name, own in known.items() if np.isin(own, marks).any()):
            return f"It was pretrained on {name}, whose readings are in the data under test."
    if job.training and _saw_the_test(job, task):
        return f"Its training data, {job.training.dataset}, holds readings of the test part."
    return None


def _saw_the_test(job: Job, task: SupportsTransfer) -> bool:
    if job.fitted is None:
        return bool(np.isin(task.marks("test"), task.marks("training")).any())
    if job.fitted.marks is not None:
        return bool(np.isin(np.frombuffer(job.fitted.marks, np.uint64), task.marks("test")).any())
    card = job.fitted.card
    if card.origin == "user" and card.data.digest != job.data.digest:
        log.warning("Its file is too old to show whether it has learnt from the test readings.")
    shared = _with_parts([card.dataset]) & {job.dataset.name, *job.dataset.parts}
    same = card.data.digest == job.data.digest or (card.origin != "user" and bool(shared))
    return same and job.split == "dev"


def _with_parts(names: Iterable[str]) -> set[str]:
    specs = catalogue(DatasetSpec)
    return {
        part for name in names for part in (name, *(specs[name].parts if name in specs else ()))
    }


def _marks_of(names: Iterable[str]) -> dict[str, Any]:
    wanted = _with_parts(names)
    specs = (spec for spec in catalogue(DatasetSpec).values() if spec.name in wanted)
    return {spec.name: resolve_name(spec.marks)(spec.name) for spec in specs if spec.marks}

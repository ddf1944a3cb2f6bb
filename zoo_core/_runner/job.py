"""A job: one model on one task and dataset, with everything that decides its score."""

import inspect
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import cached_property, partial
from typing import Any

import msgspec

from zoo_core._messages import InputError
from zoo_core._protocols import Dataset, DatasetFacts
from zoo_core._registry import catalogue
from zoo_core._result import FORMAT, About, Environment, MetricInfo, Result, Status, Training
from zoo_core._run import Budget, Split
from zoo_core._runner.fingerprint import digest
from zoo_core._runner.machine import environment
from zoo_core._runner.saved import SavedModel
from zoo_core._settings import Settings, configure
from zoo_core._specs import PRIVATE, DatasetSpec, MetricSpec, ModelSpec, TaskSpec


@dataclass(frozen=True, kw_only=True)
class Job:
    task: TaskSpec
    task_settings: dict[str, Any]
    metrics: Sequence[MetricSpec]
    dataset: DatasetSpec
    data: DatasetFacts
    model: ModelSpec
    instance: bytes | None  # a model object from Python, pickled for the way to its process
    saved: SavedModel | None  # a model that is tested as it is
    overrides: dict[str, Any]
    budget: Budget
    seed: int
    split: Split
    weights: str | None  # the digest of the model's checkpoint
    traces: bool  # whether the result may hold one person's readings
    sources: Sequence[str]  # the files and folders of the data under test
    training: Training | None

    @cached_property
    def id(self) -> str:
        """A digest of its terms. Its code is known only once it has run: see `dependencies.py`."""
        terms = {field.name: getattr(self, field.name) for field in fields(self)}
        # What it reads only labels a row. It may be a function, which no two processes hash alike.
        terms |= {"model": replace(self.model, history_hours=None, uses=()), "sources": None}
        return digest(terms | {"saved": self.saved and self.saved.checksum})

    @property
    def simulated(self) -> bool:
        return self.dataset.origin == "simulated" or self.data.simulated

    @property
    def learns_in_private(self) -> bool:
        """Whether its model learns from the user's own data, or from restricted data."""
        return (self.training or self.dataset).origin in PRIVATE

    @property
    def skip_reason(self) -> str | None:
        """Why the model cannot run here, or None if it can."""
        if self.model.uninstalled:
            return self.model.uninstalled
        if self.model.checkpoint and not self.weights:
            return "Its weights are not on this machine: give --download, or --set weights=FOLDER."
        sources = {"this task and dataset lack": self.data}
        sources |= {f"{self.training.dataset} lacks": self.training.data} if self.training else {}
        for lacks, data in sources.items():
            if missing := self.model.unmet([*data.channels, *self.task.offers]):
                return f"It needs {' and '.join(missing)}, which {lacks}."
        return None

    @property
    def unranked_reason(self) -> str | None:
        """Why the model's own spec keeps it from being ranked here, if it does."""
        if self.model.oracle:
            return "It is an oracle: it is given what no real model could know."
        seen, tested = self.model.pretrained_on, {self.dataset.name, *self.dataset.parts}
        if self.dataset.name in seen:
            return f"It was pretrained on {self.dataset.name}, the dataset under test."
        parts = {name: spec.parts for name in seen if (spec := catalogue(DatasetSpec).get(name))}
        if shared := [name for name in seen if tested & {name, *parts.get(name, ())}]:
            names, share = ", ".join(shared), "shares" if len(shared) == 1 else "share"
            return f"It was pretrained on {names}, which {share} people with {self.dataset.name}."
        return None

    def maker(self) -> tuple[Callable[[], Any], Settings]:
        """A function that makes the model, and all its settings. A saved model comes fitted."""
        settings = self.saved.card.settings if self.saved else {}
        if self.instance is not None:
            return partial(pickle.loads, self.instance), settings
        if self.saved:
            return self.saved.restored, settings
        return configure(self.model, self.budget, self.overrides)

    def environment(self) -> Environment:
        return environment(self.model.package)

    def result(self, status: Status, reason: str | None, **measured: Any) -> Result:
        """This job's result: what is known beforehand, and whatever was measured."""
        about = About(
            question=self.task.summary,
            baselines=self.task.baselines,
            dataset=self.dataset.summary,
            origin=self.dataset.origin,
            credit=self.dataset.credit,
            licence=self.dataset.licence,
            model=self.model.summary,
            citation=self.model.citation,
            published=self.model.published,
            registered=self.instance is None,
            metrics={metric.name: info_of(metric) for metric in self.metrics},
        )
        return Result(
            format=FORMAT,
            task=self.task.name,
            dataset=self.dataset.name,
            model=self.model.name,
            status=status,
            reason=reason,
            primary=self.task.primary,
            id=self.id,
            finished=datetime.now(UTC).isoformat(),
            protocol=self.task.version,
            task_settings=self.task_settings,
            budget=self.budget,
            seed=self.seed,
            split=self.split,
            weights=self.weights,
            training=self.training,
            overrides=self.overrides,
            simulated=self.simulated,
            data=self.data,
            about=about,
            **measured,
        )


def info_of(metric: MetricSpec) -> MetricInfo:
    return msgspec.convert(metric, MetricInfo, from_attributes=True)


def transfers(task: TaskSpec) -> bool:
    """Whether the tasks of this spec are `Transferable`."""
    return "training" in inspect.signature(task.load()).parameters


def bind(
    task: TaskSpec,
    dataset: Dataset,
    settings: Mapping[str, Any],
    split: Split = "test",
    training: Dataset | SavedModel | Training | None = None,
) -> Any:
    """Make the `Task` for some data."""
    if split == "dev" and not task.dev:
        raise InputError(
            f"'{task.name}' sets no test part aside, so it has no development split. Make your "
            "choices inside `fit`, on the data that it is given."
        )
    options: dict[str, Any] = {"dev": True} if split == "dev" else {}
    options |= {} if training is None else {"training": training}
    return task.load()(dataset, **settings, **options)

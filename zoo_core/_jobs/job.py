"""A job: one model on one task and dataset, with everything that decides its score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import msgspec

from zoo_core._messages import InputError
from zoo_core._plugins.fingerprint import digest
from zoo_core._plugins.interfaces import Dataset, DatasetFacts, Task
from zoo_core._plugins.specs import PRIVATE, DatasetSpec, MetricSpec, ModelSpec, TaskSpec
from zoo_core._results.result import FORMAT, About, MetricInfo, Result, Status, Training
from zoo_core._results.saved import Card
from zoo_core._run import Budget, Split


@dataclass(frozen=True)
class Fitted:
    """A saved model, which is tested as it is."""

    card: Card
    marks: bytes | None  # of its training data, unless it was saved before files had them
    file: bytes | None = None  # None if it was passed already loaded, as the job's `instance`


@dataclass(frozen=True, kw_only=True)
class Job:
    task: TaskSpec
    task_settings: dict[str, Any]
    metrics: Sequence[MetricSpec]
    dataset: DatasetSpec
    data: DatasetFacts
    model: ModelSpec
    instance: bytes | None  # a model object from Python, pickled for the way to its process
    overrides: dict[str, Any]
    budget: Budget
    seed: int
    split: Split
    weights: str | None  # the digest of the model's checkpoint
    traces: bool  # whether the result may hold one person's readings
    code: dict[str, str]  # a digest of each file that can change the score
    model_code: str = ""  # a digest of those that the model imports
    training: Training | None = None
    fitted: Fitted | None = None

    @cached_property
    def id(self) -> str:
        terms = {field.name: getattr(self, field.name) for field in fields(self)}
        # The history only labels a row. It may be a function, which no two processes hash alike.
        return digest(terms | {"model": replace(self.model, history_hours=None)})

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
        if missing := self.model.unmet([*self.data.channels, *self.task.offers]):
            return f"It needs {' and '.join(missing)}, which this task and dataset lack."
        if self.training and (
            missing := self.model.unmet([*self.training.data.channels, *self.task.offers])
        ):
            return f"It needs {' and '.join(missing)}, which {self.training.dataset} lacks."
        return None

    def result(self, status: Status, reason: str | None, **measured: Any) -> Result:
        """This job's result: what is known beforehand, and whatever was measured."""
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
            about=self._about(),
            **measured,
        )

    def _about(self) -> About:
        return About(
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
            metrics={
                metric.name: msgspec.convert(metric, MetricInfo, from_attributes=True)
                for metric in self.metrics
            },
        )


def bind(
    task: TaskSpec,
    dataset: Dataset,
    settings: Mapping[str, Any],
    split: Split,
    training: Dataset | Card | Training | None = None,
) -> Task:
    if split == "dev" and not task.dev:
        raise InputError(
            f"'{task.name}' sets no test part aside, so it has no development split. Make your "
            "choices inside `fit`, on the data that it is given."
        )
    options: dict[str, Any] = {"dev": True} if split == "dev" else {}
    options |= {} if training is None else {"training": training}
    bound: Task = task.load()(dataset, **settings, **options)
    return bound

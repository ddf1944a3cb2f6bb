"""The result of one job, field for field as it is stored."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from zoo_core._figures import Figure
from zoo_core._protocols import DatasetFacts
from zoo_core._registry import catalogue
from zoo_core._run import Budget, Split
from zoo_core._specs import PRIVATE, Directed, ModelSpec, Origin, Published

FORMAT = 1
Status = Literal["ok", "unranked", "skipped", "failed", "timeout"]


@dataclass(frozen=True)
class Score:
    """A metric with its 95 % interval, which is None when there is too little to resample."""

    value: float  #: On the test set itself.
    low: float | None = None  #: The interval's lower end.
    high: float | None = None  #: Its upper end.


@dataclass(frozen=True, kw_only=True)
class MetricInfo(Directed):
    label: str
    summary: str
    unit: str
    better: Literal["lower", "higher"] | None
    headline: bool
    limit: float | None = None


@dataclass(frozen=True, kw_only=True)
class About:
    """The words that a report needs, so that it can do without the plugins."""

    question: str
    baselines: Sequence[str]
    dataset: str
    origin: Origin
    credit: str | None
    licence: str | None
    model: str
    citation: str | None
    published: Sequence[Published]
    registered: bool  # False for an object passed from Python, which no command can name
    metrics: dict[str, MetricInfo]


@dataclass(frozen=True, kw_only=True)
class Environment:
    hardware: str
    versions: dict[str, str]
    device: str | None = None  # "cpu", or the GPU that torch used


@dataclass(frozen=True, kw_only=True)
class Training:
    """What a model learnt from, where that is not the job's own dataset or it came fitted."""

    dataset: str  #: The dataset's name.
    data: DatasetFacts  #: The digest, size and warnings of what was used of it.
    origin: Origin  #: The dataset's origin.
    credit: str | None  #: Who made it.
    licence: str | None  #: Its licence.
    without: Sequence[str] = ()  #: The dataset under test, if its people were taken out of a pool.
    saved: str | None = None  #: For a saved model, a digest of its card.

    @property
    def is_private(self) -> bool:
        """Whether it is the user's own data, or restricted."""
        return self.origin in PRIVATE

    def __str__(self) -> str:
        """Such as "trained on open-cgm without azt1d"."""
        saved = f"saved model {self.saved[:6]}, " if self.saved else ""
        which = f" {self.data.digest[:6]}" if self.origin == "user" and not saved else ""
        simulated = "simulated " if self.origin == "simulated" or self.data.simulated else ""
        without = f" without {', '.join(self.without)}" if self.without else ""
        return f"{saved}trained on {simulated}{self.dataset}{which}{without}"


@dataclass(frozen=True, kw_only=True)
class Result:
    """One model's scores on one task and dataset, or the reason that it has none."""

    format: int  #: The version of the file.
    task: str  #: The task's name.
    dataset: str  #: The dataset's name.
    model: str  #: The model's name.
    status: Status  #: "ok", "unranked", "skipped", "failed" or "timeout".
    reason: str | None = None  #: Why the status is not "ok".
    n_test: int | None = None  #: The number of test cases.
    primary: str  #: The metric that ranks it.
    metrics: dict[str, Score] = field(default_factory=dict)  #: Every defined metric, by name.
    fit_seconds: float | None = None  #: Wall time spent in learning.
    predict_seconds: float | None = None  #: Wall time spent in answering.
    cohorts: dict[str, Score] = field(default_factory=dict)  #: The primary metric, by cohort.

    id: str  #: A digest of all that decides the score. It is the file's name.
    finished: str  #: When, in ISO 8601 and UTC.
    protocol: int  #: The task's version.
    task_settings: dict[str, Any]  #: All the task's settings.
    budget: Budget  #: "quick", "standard" or "paper".
    seed: int  #: The run's seed.
    split: Split = "test"  #: "test", or "dev" for the development split.
    weights: str | None = None  #: The digest of any pretrained weights.
    training: Training | None = None  #: None if it was fitted in this job, on this dataset.
    unchecked: bool = False  #: Whether its answers came in a file, and so could not be probed.
    overrides: dict[str, Any]  #: The model's settings that the user gave.
    settings: dict[str, Any] = field(default_factory=dict)  #: All of them, as they were run.
    simulated: bool  #: Whether the data is simulated.
    data: DatasetFacts  #: The data's digest, size and warnings.
    about: About  #: Descriptions of the task, data, model and metrics, for the site.
    environment: Environment | None = None  #: The hardware, and the libraries' versions.
    warnings: Sequence[str] = ()  #: What the task or the model had to say about this run.
    requires: Sequence[str] = ()  #: In a submitted row, what pip needs to install its plugins.
    run_again: bool = False  #: Whether this is a maintainer's run of a submitted row.

    resampled: str | None = None  #: What the bootstrap drew, such as "17 subjects".
    widened: bool = False  #: Whether its intervals allow for few subjects. `rank` sees to that.
    draws: Sequence[float | None] = field(default=(), repr=False)
    """The primary metric in each draw of the bootstrap. Two results' draws are paired."""
    subjects: dict[str, float] = field(default_factory=dict, repr=False)
    """The primary metric, by subject."""
    cohort_draws: dict[str, Sequence[float | None]] = field(default_factory=dict, repr=False)
    """The first 400 draws of the primary metric, by cohort."""
    metric_draws: dict[str, Sequence[float | None]] = field(default_factory=dict, repr=False)
    """The first 400 draws of each `paired` metric."""
    figures: Sequence[Figure] = field(default=(), repr=False)  #: Its charts.

    def __post_init__(self) -> None:
        if self.scored and self.primary not in self.metrics:
            raise ValueError(f"its primary metric, {self.primary}, is missing")
        if not {self.primary, *self.metrics} <= self.about.metrics.keys():
            raise ValueError("one of its metrics is not described")
        if self.status != "ok" and not self.reason:
            raise ValueError(f"its status, {self.status}, has no reason")

    @property
    def scored(self) -> bool:
        """Whether it has scores, ranked or not."""
        return self.status in ("ok", "unranked")

    @property
    def is_private(self) -> bool:
        """Whether it was tested on the user's own data, or on restricted data."""
        return self.about.origin in PRIVATE

    @property
    def broke(self) -> bool:
        """Whether the job failed or timed out."""
        return self.status in ("failed", "timeout")

    @property
    def learnt_from(self) -> Training | None:
        """Its `training`, unless the model is zero-shot and took nothing from that data."""
        spec = self.training and catalogue(ModelSpec).get(self.model)
        return None if spec and spec.zero_shot else self.training

    @property
    def demotion(self) -> str | None:
        """Why it ranks below the others whatever its score: it is past a metric's limit."""
        for name, about in self.about.metrics.items():
            if about.limit is None or (score := self.metrics.get(name)) is None:
                continue
            if about.sign * (score.value - about.limit) < 0:
                return (
                    f"{about.label}: {score.value:.3g} {about.unit}, where the limit is "
                    f"{about.limit:g}. It ranks below all that keep within that."
                )
        return None

    def columns(
        self, metrics: Iterable[str], taken: Collection[str] = ()
    ) -> dict[str, float | None]:
        """Some metrics as a table's columns: NAME, and its interval in NAME_low and NAME_high.

        Where NAME is `taken`, or is the end of another metric's interval, it becomes NAME_value.
        """
        names = list(metrics)
        ends = {
            f"{name}_{end}" for name in (*names, *self.about.metrics) for end in ("low", "high")
        }
        columns: dict[str, float | None] = {}
        for name in names:
            found = self.metrics.get(name)
            score = (found.value, found.low, found.high) if found else (None,) * 3
            own = f"{name}_value" if name in ends or name in taken else name
            columns |= zip((own, f"{name}_low", f"{name}_high"), score, strict=True)
        return columns

    @cached_property
    def _draws_array(self) -> NDArray[np.float64]:
        """With NaN for None. A board sets each row against many others."""
        return np.array(self.draws, float)

    @property
    def board(self) -> str:
        """A key that results share if and only if they may be ranked together."""
        rules = self.protocol, self.primary, self.task_settings, self.data.digest
        split = [] if self.split == "test" else [self.split]
        return json.dumps([self.task, self.dataset, *rules, *split], sort_keys=True)


def newest(results: Iterable[Result]) -> list[Result]:
    """The last to finish among runs that differ only in their code or their charts.

    A job that was skipped did not run, so it never takes the place of one that did.
    """
    rows = {}
    for result in sorted(results, key=lambda run: (run.status != "skipped", run.finished)):
        rows[result.board, row_of(result), result.seed] = result
    return sorted(rows.values(), key=lambda run: run.finished)


def row_of(result: Result) -> tuple[str, ...]:
    """What the runs in one row of a board have in common."""
    overrides = json.dumps(result.overrides, sort_keys=True)
    return result.model, result.budget, overrides, str(result.training or "")

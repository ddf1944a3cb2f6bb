"""The result of one job, field for field as it is stored."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from zoo_core._plugins.figures import Figure
from zoo_core._plugins.interfaces import DatasetFacts
from zoo_core._plugins.specs import Origin, Published
from zoo_core._terms import Budget, Split

FORMAT = 1
Status = Literal["ok", "unranked", "skipped", "failed", "timeout"]


@dataclass(frozen=True)
class Score:
    """A metric with its 95 % interval, which is None when there is too little to resample."""

    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, kw_only=True)
class MetricInfo:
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


@dataclass(frozen=True, kw_only=True)
class Result:
    """One model's scores on one task and dataset, or the reason that it has none."""

    format: int
    task: str
    dataset: str
    model: str
    status: Status
    reason: str | None = None
    n_test: int | None = None
    primary: str
    metrics: dict[str, Score] = field(default_factory=dict)
    fit_seconds: float | None = None
    predict_seconds: float | None = None
    cohorts: dict[str, Score] = field(default_factory=dict)  # the primary metric, in a pool

    id: str
    finished: str  # ISO 8601, UTC
    protocol: int
    task_settings: dict[str, Any]
    budget: Budget
    seed: int
    split: Split = "test"
    weights: str | None = None  # the digest of those that came from elsewhere
    unchecked: bool = False  # whether its answers came in a file, so that nobody saw them made
    overrides: dict[str, Any]  # the model's settings that the user gave
    settings: dict[str, Any] = field(default_factory=dict)  # all of them, as they were run
    simulated: bool
    data: DatasetFacts
    about: About
    environment: Environment | None = None
    warnings: Sequence[str] = ()

    resampled: str | None = None  # what the intervals rest on, such as "17 subjects"
    draws: Sequence[float | None] = field(default=(), repr=False)  # of the primary metric
    subjects: dict[str, float] = field(default_factory=dict, repr=False)  # the same, by subject
    cohort_draws: dict[str, Sequence[float | None]] = field(default_factory=dict, repr=False)
    metric_draws: dict[str, Sequence[float | None]] = field(default_factory=dict, repr=False)
    figures: Sequence[Figure] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.scored and self.primary not in self.metrics:
            raise ValueError(f"its primary metric, {self.primary}, is missing")
        if not {self.primary, *self.metrics} <= self.about.metrics.keys():
            raise ValueError("one of its metrics is not described")
        if self.status != "ok" and not self.reason:
            raise ValueError(f"its status, {self.status}, has no reason")

    @property
    def scored(self) -> bool:
        return self.status in ("ok", "unranked")

    @property
    def broke(self) -> bool:
        return self.status in ("failed", "timeout")

    @property
    def demotion(self) -> str | None:
        """Why it ranks below others, whatever its primary metric."""
        for name, score in self.metrics.items():
            about = self.about.metrics[name]
            sign = -1 if about.better == "higher" else 1
            if about.limit is not None and sign * score.value > sign * about.limit:
                return (
                    f"{about.label}: {score.value:.3g} {about.unit}, where the limit is "
                    f"{about.limit:g}. It ranks below all that keep within that."
                )
        return None

    @property
    def board(self) -> str:
        """A key that results share if and only if they may be ranked together."""
        terms = self.protocol, self.primary, self.task_settings, self.data.digest
        split = [] if self.split == "test" else [self.split]
        return json.dumps([self.task, self.dataset, *terms, *split], sort_keys=True)


def newest(results: Iterable[Result]) -> list[Result]:
    """Of runs that differ only in their code or their charts, the last to finish."""
    rows = {}
    for result in sorted(results, key=lambda result: result.finished):
        overrides = json.dumps(result.overrides, sort_keys=True)
        rows[result.board, result.model, result.budget, result.seed, overrides] = result
    return list(rows.values())

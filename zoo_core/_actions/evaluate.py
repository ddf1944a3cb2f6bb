"""`evaluate`: plan the jobs, complete them, and report."""

import io
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from zoo_core._jobs import entrants
from zoo_core._jobs.planning import plan
from zoo_core._messages import InputError
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.specs import ReportSpec
from zoo_core._results.ranking import Entry, rank
from zoo_core._results.result import Result
from zoo_core._running.runner import Runner
from zoo_core._terms import Budget, Split

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Evaluation:
    """A result for each job, in the order given: by dataset, then by model, then by seed."""

    results: Sequence[Result]
    pages: Sequence[Path] = ()  # what the reports wrote
    _predictions: Mapping[str, bytes | Path] = field(default_factory=dict, repr=False)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, model: str | int) -> Result:
        """A result by position, or a model's first by its name."""
        if isinstance(model, int):
            return self.results[model]
        return {result.model: result for result in reversed(self.results)}[model]

    def rankings(self, published: bool = False) -> list[list[Entry]]:
        """A ranking for each task and dataset, among the `published` results if so asked."""
        boards = defaultdict(list)
        for result in self.results:
            boards[result.board].append(result)
        sources = [each.published for each in catalogue(ReportSpec).values() if published]
        others = [result for source in filter(None, sources) for result in resolve_name(source)()]
        return [rank(results, others) for results in boards.values()]

    def predictions(self, model: str | int = 0) -> "pd.DataFrame":
        """A job's answers beside the truth, if it was run with `keep_predictions=True`."""
        import pandas as pd

        result = self[model]
        if (table := self._predictions.get(result.id)) is None:
            why = "Evaluate with keep_predictions=True." if result.scored else result.reason
            raise InputError(f"No predictions of '{result.model}' were kept. {why}")
        return pd.read_parquet(io.BytesIO(table) if isinstance(table, bytes) else table)

    def to_frame(self, published: bool = False) -> "pd.DataFrame":
        """The rankings' rows, best first. A metric's interval is in `*_low` and `*_high`."""
        import pandas as pd

        rows = [_row(entry) for ranking in self.rankings(published) for entry in ranking]
        return pd.DataFrame(rows).astype({"rank": "Int64", "n_test": "Int64"})


def _row(entry: Entry) -> dict[str, Any]:
    result = entry.result
    row: dict[str, Any] = {"rank": entry.rank, "tied": entry.tied}
    for key in ("model", "task", "dataset", "split", "simulated", "status", "reason", "n_test"):
        row[key] = getattr(result, key)
    row |= {"seeds": len(entry.runs), "budget": result.budget, "published": entry.published}
    for name, score in result.metrics.items():
        row |= {name: score.value, f"{name}_low": score.low, f"{name}_high": score.high}
    return row | {"fit_seconds": result.fit_seconds, "predict_seconds": result.predict_seconds}


def evaluate(
    task: str,
    *,
    models: entrants.Models = None,
    dataset: str | Iterable[str] | None = None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    budget: Budget = "quick",
    seed: int | Iterable[int] = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    download: bool = False,
    force: bool = False,
    traces: bool = False,
    split: Split = "test",
    keep_predictions: bool = False,
    out: str | os.PathLike[str] | None = "zoo-output",
) -> Evaluation:
    """Score models on a task, as `zoo evaluate` does.

    `models` holds names, "all", `ModelSpec`s and unfitted model objects, or maps names to objects.
    `data` is your own data, in place of a `dataset`, and `read_options` go to its reader.
    Each of several datasets and seeds is a job, and `scheduler` is the address of Dask's.
    Tune with `split="dev"`, which never reads the test part.
    With `out=None` nothing is written. Wrong usage and unreadable input raise `InputError`;
    a model that fails does not raise, but has a result that says why.
    """
    folder = None if out is None else Path(out)
    runner = Runner(
        out=folder,
        force=force,
        jobs=jobs,
        timeout=timeout,
        scheduler=scheduler,
        keep_predictions=keep_predictions,
    )
    source = {"data": data, "read_options": read_options}
    work = plan(
        task,
        models=models,
        sources=[source | {"dataset": name} for name in _each("dataset", dataset)],
        settings=settings or {},
        budget=budget,
        seeds=_each("seed", seed),
        timeout=timeout,
        traces=traces,
        split=split,
        download=download,
        memory=runner.memory,
    )
    return Evaluation(runner.complete(work), runner.report(), runner.predictions)


def _each(noun: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if not (values := list(dict.fromkeys(given))):
        raise InputError(f"No {noun} was given.")
    return values

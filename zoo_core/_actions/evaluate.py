"""`evaluate`: plan the jobs, complete them, and report."""

import io
import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from zoo_core._jobs import candidates
from zoo_core._jobs.planning import plan
from zoo_core._messages import InputError
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.specs import ReportSpec
from zoo_core._results.ranking import Entry, rank
from zoo_core._results.result import Result, row_of
from zoo_core._run import Budget, Split
from zoo_core._running.runner import Runner

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("zoo")


@dataclass(frozen=True)
class Evaluation:
    """A result for each job, in the order given: by dataset, then by model, then by seed."""

    results: Sequence[Result]  #: Also reached by iterating, or by `evaluation["ridge"]`.
    pages: Sequence[Path] = ()  #: What the reports wrote, such as the site's front page.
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
        sources = [spec.published for spec in catalogue(ReportSpec).values() if published]
        others = [result for source in filter(None, sources) for result in resolve_name(source)()]
        return [rank(results, others) for results in boards.values()]

    def predictions(self, model: str | int = 0, seed: int | None = None) -> "pd.DataFrame":
        """A job's answers beside the truth, if it was run with `keep_predictions=True`.

        Of a model's several seeds, it gives the first unless told, and says so. The table's
        `attrs["seed"]` holds it too.
        """
        import pandas as pd

        result = self[model]
        runs = {
            r.seed: r
            for r in reversed(self.results)
            if (r.board, row_of(r)) == (result.board, row_of(result))
        }
        if seed is not None and seed not in runs:
            raise InputError(f"'{result.model}' has the seeds {sorted(runs)}, and not {seed}.")
        if seed is None and len(runs) > 1:
            log.warning(
                f"These are the predictions of seed {result.seed}. `seed=` gives another's."
            )
        result = result if seed is None else runs[seed]
        if (table := self._predictions.get(result.id)) is None:
            why = "Evaluate with keep_predictions=True." if result.scored else result.reason
            raise InputError(f"No predictions of '{result.model}' were kept. {why}")
        frame = pd.read_parquet(io.BytesIO(table) if isinstance(table, bytes) else table)
        frame.attrs["seed"] = result.seed
        return frame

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
    row["trained_on"] = result.training.dataset if result.training else result.dataset
    costs = {"fit_seconds": result.fit_seconds, "predict_seconds": result.predict_seconds}
    return row | result.columns(result.metrics, taken=row | costs) | costs


def evaluate(
    task: str,
    *,
    models: candidates.Models = None,
    dataset: str | Iterable[str] | None = None,
    data: Any = None,
    train_on: Any = None,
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

    Each combination of dataset, model and seed is a job, which runs in a process of its own. A job
    whose result is already in `out` is not run again.

    Parameters
    ----------
    task
        A task's name, such as "forecast30".
    models
        Names, "all", `ModelSpec` objects or unfitted models, or a dictionary of models by name. By
        default, the task's default models. A `SavedModel`, or the path of one, is tested as it is.
    dataset
        A dataset's name, or several. By default, the task's real dataset if it is on disk, and
        otherwise a simulated one.
    data
        Your own data in place of a `dataset`: a path, a DataFrame or a loaded dataset.
    train_on
        A dataset's name, or data of your own, from which the models learn instead. Everyone under
        test is then a stranger, and is first taken out of a pool that holds them.
    read_options
        For reading `data` and `train_on`: `date_order`, `timezone`, `unit`, `sampling_rate` and
        `columns`.
    settings
        Settings of the task or the models. "KEY" goes to all that have it, and "MODEL.KEY" to one.
    budget
        How long models train: "quick", "standard" or "paper".
    seed
        A whole number from 0 to 2**31 − 1, or several, which make one row of the ranking.
    jobs
        How many jobs run at a time. By default, one for each core.
    scheduler
        The address of a Dask scheduler, to run the jobs on its cluster.
    timeout
        Seconds for each job.
    download
        Whether to download what is missing of the data and of the models' weights.
    force
        Whether to run finished jobs again, and fit afresh what is kept in `out`.
    traces
        Whether results may hold a day of readings from your own or restricted data.
    split
        "test", or "dev" for tuning, which never reads the test part.
    keep_predictions
        Whether to keep every answer, for `Evaluation.predictions`.
    out
        The folder for results and the site. With None, nothing is written.

    Returns
    -------
    Evaluation
        A result for each job. A model that fails does not raise: its result says why.

    Raises
    ------
    InputError
        For an unknown name, a bad setting, or data that cannot be read or is too little.

    Examples
    --------
    >>> scores = evaluate("forecast30", models=["persistence", "ridge"], dataset="sim-t1d")
    >>> scores.to_frame()["model"].tolist()
    ['ridge', 'persistence']
    >>> scores["persistence"].metrics["skill"].value
    0.0
    """
    runner = Runner(
        out=None if out is None else Path(out),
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
        sources=[source | {"dataset": name} for name in _as_list("dataset", dataset)],
        settings=settings or {},
        budget=budget,
        seeds=_as_list("seed", seed),
        timeout=timeout,
        traces=traces,
        split=split,
        download=download,
        train_on=train_on,
        cache=runner.cache,
        is_done=runner.is_done,
    )
    return Evaluation(runner.complete(work), runner.report(), runner.predictions)


def _as_list(noun: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if not (values := list(dict.fromkeys(given))):
        raise InputError(f"No {noun} was given.")
    return values

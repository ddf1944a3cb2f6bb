"""Puts a job's model through its task, and works out the metrics of the outcome."""

import logging
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from zoo_core._messages import PredictionError, describe
from zoo_core._protocols import Outcome, Rescorable, SupportsFigures, implements
from zoo_core._result import Result, Score
from zoo_core._run import Run
from zoo_core._runner.dependencies import JOURNAL, Trace
from zoo_core._runner.fits import JobReferee
from zoo_core._runner.intervals import widened
from zoo_core._runner.job import Job
from zoo_core._runner.store import packed
from zoo_core._specs import MetricSpec
from zoo_core.stats import Draws

if TYPE_CHECKING:
    import pandas as pd

_FIRST_DRAWS = 400  # Cohorts and secondary metrics keep only these, so that files stay small.
_OPENED_THE_DATA = (
    "It opened the data under test for itself, and that holds the answers. Work out every feature "
    "from the inputs that it is given."
)


class Scored(NamedTuple):
    result: Result
    predictions: Mapping[str, bytes] = {}  # the files that are kept beside it, by their suffix
    dependencies: Mapping[str, str] = {}


def score(
    job: Job, task: Any, run: Run, keep_table: bool, fits: Path | None = None, reuse: bool = True
) -> Scored:
    """All that happens in a job's own process."""
    seed_globally(job.seed)
    trace = Trace(job.sources, own=[run.workspace, fits])
    with trace.recording(run.workspace and run.workspace / JOURNAL):
        referee = JobReferee(job, task, run, trace, fits, reuse)
        try:
            result, outcome = examine(job, task, referee)
        except Exception:
            if referee.reused:  # The model's `save` may be at fault.
                return score(job, task, run, keep_table, fits, reuse=False)
            raise
        scored = with_predictions(result, task, outcome, keep_table)
    return scored._replace(dependencies=trace.dependencies)


def examine(job: Job, task: Any, referee: JobReferee) -> tuple[Result, Outcome]:
    if job.saved and job.instance is None:  # `load_model` has checked the other kind.
        job.saved.holding(job.saved.restored()).check()
    if job.saved and (caution := job.saved.card.caution):
        referee.notes.append(caution)
    with _collecting_warnings(referee.notes):
        outcome = task.examine(referee)
    if referee.trace.opened_data:
        referee.unranked_reason = _OPENED_THE_DATA
    figures = referee.model.figures() if implements(referee.model, SupportsFigures) else ()
    result = result_of(job, outcome, job.unranked_reason or referee.unranked_reason)
    return replace(
        result,
        settings=referee.settings,
        fit_seconds=round(referee.fit_seconds, 3),
        predict_seconds=round(referee.predict_seconds, 3),
        environment=job.environment(),
        warnings=[*referee.notes, *result.warnings],
        figures=[*result.figures, *(each for each in figures if job.traces or not each.trace)],
    ), outcome


def with_predictions(result: Result, task: Any, outcome: Any, keep_table: bool) -> Scored:
    files, may = {}, getattr(task, "packs_private_data", True) or not result.is_private
    if may and implements(task, Rescorable, "pack"):
        files[".npz"] = packed(task.pack(outcome))
    if keep_table and not hasattr(outcome, "table"):
        warning = f"'{result.task}' has no table of predictions to keep."
        result = replace(result, warnings=[*result.warnings, warning])
    elif keep_table:
        files[".parquet"] = table_of(outcome).to_parquet(index=False)
    return Scored(result, files)


def table_of(outcome: Outcome) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(outcome.table())
    table["subject"] = np.array(outcome.sample.labels)[table["subject"]]
    return table


def seed_globally(seed: int) -> None:
    """For models that draw from the global generators rather than from `run.seed`."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


@contextmanager
def _collecting_warnings(notes: list[str]) -> Iterator[None]:
    """A job's output is not shown, so what its model warns of goes into the result."""

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in notes:
            notes.append(record.getMessage())
        return True

    log = logging.getLogger("zoo.model")
    log.addFilter(note)
    try:
        yield
    finally:
        log.removeFilter(note)


def result_of(
    job: Job, outcome: Outcome, unranked_reason: str | None, charts: bool = True
) -> Result:
    """The scores and charts of an outcome, whether a model or a file gave its predictions."""
    sample, draws = outcome.sample, Draws.bootstrap(outcome.sample)
    values, warnings = measure(job.metrics, job.task.primary, outcome, draws)
    if job.task.primary not in values:
        raise PredictionError(f"Its answers have no finite {job.task.primary}.")
    [primary] = (partial(m.load(), outcome) for m in job.metrics if m.name == job.task.primary)
    cohorts = {name: primary(own) for name, own in draws.by_cohort().items()}
    cohorts = {name: drawn for name, drawn in cohorts.items() if np.isfinite(drawn[0])}
    by_subject = zip(np.unique(sample.subject), primary(Draws.by_subject(sample)), strict=True)
    subjects = {sample.labels[n]: _rounded(value) for n, value in by_subject if np.isfinite(value)}
    paired = [metric.name for metric in job.metrics if metric.paired and metric.name in values]
    figures = outcome.figures() if charts else ()
    result = job.result(
        "unranked" if unranked_reason else "ok",
        unranked_reason,
        n_test=len(sample.subject),
        metrics={name: interval(drawn) for name, drawn in values.items()},
        warnings=warnings,
        resampled=draws.description,
        draws=stored(values[job.task.primary][1:]),
        subjects={} if job.dataset.origin == "restricted" and not job.traces else subjects,
        cohorts={name: interval(drawn) for name, drawn in cohorts.items()},
        cohort_draws={name: _first_draws(drawn) for name, drawn in cohorts.items()},
        metric_draws={name: _first_draws(values[name]) for name in paired},
        figures=[figure for figure in figures if job.traces or not figure.trace],
    )
    return widened(result, job.metrics)


def measure(
    metrics: Sequence[MetricSpec], primary: str, outcome: Outcome, draws: Draws
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Every defined metric in every draw, and a warning for each other metric that broke."""
    measured, warnings = {}, []
    for metric in metrics:
        try:
            values = metric.load()(outcome, draws)
            if values is not None and np.isfinite(values[0]):
                measured[metric.name] = np.asarray(values, dtype=float)
        except Exception as error:
            if metric.name == primary:
                raise
            warnings.append(f"The metric '{metric.name}' was left out. {describe(error)}")
    return measured, warnings


def interval(values: np.ndarray) -> Score:
    resampled = values[1:][np.isfinite(values[1:])]
    ends = np.percentile(resampled, [2.5, 97.5]) if len(resampled) else ()
    return Score(*map(_rounded, [values[0], *ends]))


def stored(draws: np.ndarray, digits: int = 7) -> list[float | None]:
    return [_rounded(draw, digits) if np.isfinite(draw) else None for draw in draws]


def _first_draws(values: np.ndarray) -> list[float | None]:
    return stored(values[1 : _FIRST_DRAWS + 1], digits=5)


def _rounded(value: float, digits: int = 7) -> float:
    """Digits past the seventh depend on the order of a sum, which differs between machines."""
    return float(f"{value:.{digits}g}")

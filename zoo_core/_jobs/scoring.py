"""Puts a job's model through its task and scores it, in the process that was started for it."""

import logging
import os
import pickle
import platform
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.metadata import entry_points, version
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoo_core._implements import implements
from zoo_core._jobs.fits import Fits, Keeping, Loading
from zoo_core._jobs.job import Job
from zoo_core._jobs.training import objection
from zoo_core._messages import PredictionError, describe
from zoo_core._plugins.fingerprint import package_of
from zoo_core._plugins.interfaces import (
    Outcome,
    SupportsAnswers,
    SupportsFigures,
    SupportsTable,
    Task,
)
from zoo_core._plugins.settings import Settings, configure
from zoo_core._results.answers import packed
from zoo_core._results.result import Environment, Result, Score
from zoo_core._run import Run
from zoo_core.referee import Referee
from zoo_core.stats import Draws, Sample

_FIRST_DRAWS = 400  # Cohorts and secondary metrics keep only these, so that files stay small.
_LIBRARIES: tuple[str, ...] = ("numpy", "scipy", "sklearn", "lightgbm", "torch", "lightning")
_LIBRARIES += ("chronos", "neuralforecast", "transformers")


class Scored(NamedTuple):
    result: Result
    predictions: bytes | None = None  # a Parquet file
    answers: bytes | None = None


def with_answers(result: Result, outcome: Outcome) -> Scored:
    if implements(outcome, SupportsAnswers):
        return Scored(result, None, packed(outcome.answers()))
    return Scored(result)


def score(
    job: Job,
    task: Task,
    threads: int,
    keep_predictions: bool,
    workspace: Path | None = None,
    fits: Fits | None = None,
) -> Scored:
    result, _, outcome = examine(job, task, threads, workspace, fits)
    scored = with_answers(result, outcome)
    if not keep_predictions:
        return scored
    labels = np.array(outcome.sample.labels)
    if not implements(outcome, SupportsTable):
        warnings = [*result.warnings, f"'{job.task.name}' has no table of predictions to keep."]
        return scored._replace(result=replace(result, warnings=warnings))
    import pandas as pd

    table = pd.DataFrame(outcome.table())
    table["subject"] = labels[table["subject"]]
    return scored._replace(predictions=table.to_parquet(index=False))


def seed_globally(seed: int) -> None:
    """For models that draw from the global generators rather than from `run.seed`."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def examine(
    job: Job, task: Task, threads: int, workspace: Path | None = None, fits: Fits | None = None
) -> tuple[Result, Referee, Outcome]:
    seed_globally(job.seed)
    run = Run(seed=job.seed, budget=job.budget, threads=threads, workspace=workspace)
    referee, settings = _referee(job, task, run, fits)
    try:
        with _collecting_warnings(referee.notes):
            outcome = task.examine(referee)
            referee.objection = objection(job, task) or referee.objection
        return replace(result_of(job, outcome, referee), settings=settings), referee, outcome
    except Exception:
        if fits and isinstance(referee, Keeping) and referee.reused:  # Its `save` may be at fault.
            return examine(job, task, threads, workspace, fits._replace(afresh=True))
        raise


def _referee(job: Job, task: Task, run: Run, fits: Fits | None) -> tuple[Referee, Settings]:
    if job.fitted:
        return Loading(job, run), job.fitted.card.settings
    if job.instance is not None:  # Its code has no digest, so its fit is not kept.
        return Referee(partial(pickle.loads, job.instance), run, job.model.oracle), {}
    make_model, settings = configure(job.model, job.budget, job.overrides)
    # Nobody can tell which models store readings, so no fit on private data is kept.
    if fits and job.task.transfers and not (job.model.oracle or job.learns_in_private):
        blank = job.result(
            "skipped", "Not yet tested.", settings=settings, environment=_environment(job)
        )
        return Keeping(make_model, run, blank, job, task, fits), settings
    return Referee(make_model, run, job.model.oracle), settings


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


def result_of(job: Job, outcome: Outcome, referee: Referee) -> Result:
    draws = Draws.bootstrap(outcome.sample)
    values, warnings = _measure(job, outcome, draws)
    [metric] = (m for m in job.metrics if m.name == job.task.primary)
    primary = partial(metric.load(), outcome)
    cohorts = {name: primary(own) for name, own in draws.by_cohort().items()}
    cohorts = {name: drawn for name, drawn in cohorts.items() if np.isfinite(drawn[0])}
    own_figures = referee.model.figures() if implements(referee.model, SupportsFigures) else ()
    reason = referee.objection
    aggregate_only = job.dataset.origin == "restricted" and not job.traces
    return job.result(
        "unranked" if reason else "ok",
        reason,
        n_test=len(outcome.sample.subject),
        metrics={name: interval(drawn) for name, drawn in values.items()},
        fit_seconds=round(referee.fit_seconds, 3),
        predict_seconds=round(referee.predict_seconds, 3),
        environment=_environment(job),
        warnings=[*referee.notes, *warnings],
        resampled=draws.description,
        draws=stored(values[job.task.primary][1:]),
        subjects={} if aggregate_only else _by_subject(primary, outcome.sample),
        cohorts={name: interval(drawn) for name, drawn in cohorts.items()},
        cohort_draws={name: _first_draws(drawn) for name, drawn in cohorts.items()},
        metric_draws={
            m.name: _first_draws(values[m.name])
            for m in job.metrics
            if m.paired and m.name in values
        },
        figures=[f for f in (*outcome.figures(), *own_figures) if job.traces or not f.trace],
    )


def _measure(job: Job, outcome: Outcome, draws: Draws) -> tuple[dict[str, np.ndarray], list[str]]:
    """Every defined metric in every draw. A broken metric is not the model's fault."""
    measured, warnings = {}, []
    for metric in job.metrics:
        try:
            values = metric.load()(outcome, draws)
            if values is not None and np.isfinite(values[0]):
                measured[metric.name] = np.asarray(values, dtype=float)
        except Exception as error:
            if metric.name == job.task.primary:
                raise
            warnings.append(f"The metric '{metric.name}' was left out. {describe(error)}")
    if job.task.primary not in measured:
        raise PredictionError(f"Its answers have no finite {job.task.primary}.")
    return measured, warnings


def interval(values: np.ndarray) -> Score:
    resampled = values[1:][np.isfinite(values[1:])]
    if not len(resampled):
        return Score(_rounded(values[0]))
    return Score(*map(_rounded, [values[0], *np.percentile(resampled, [2.5, 97.5])]))


def _by_subject(primary: Callable[[Draws], np.ndarray], sample: Sample) -> dict[str, float]:
    scores = zip(np.unique(sample.subject), primary(Draws.by_subject(sample)), strict=True)
    return {
        sample.labels[number]: _rounded(score) for number, score in scores if np.isfinite(score)
    }


def stored(draws: np.ndarray, digits: int = 7) -> list[float | None]:
    return [_rounded(draw, digits) if np.isfinite(draw) else None for draw in draws]


def _first_draws(values: np.ndarray) -> list[float | None]:
    return stored(values[1 : _FIRST_DRAWS + 1], digits=5)


def _rounded(value: float, digits: int = 7) -> float:
    """Digits past the seventh depend on the order of a sum, which differs between machines."""
    return float(f"{value:.{digits}g}")


def _environment(job: Job) -> Environment:
    versions = {"python": platform.python_version(), "vitalzoo": version("vitalzoo")}
    versions |= {
        name: str(sys.modules[name].__version__) for name in _LIBRARIES if name in sys.modules
    }
    for point in entry_points(group="zoo"):
        if point.dist and point.module.partition(".")[0] == package_of(job.model):
            versions[point.dist.name] = point.dist.version
    hardware = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"
    return Environment(hardware=hardware, versions=versions, device=_device())


def _device() -> str:
    torch = sys.modules.get("torch")
    if not (torch and torch.cuda.is_initialized() and torch.cuda.max_memory_allocated()):
        return "cpu"
    number = os.environ.get("CUDA_VISIBLE_DEVICES", "0")
    return f"cuda:{number} ({torch.cuda.get_device_name()})"


def _processor() -> str:
    """With its widest vector instructions, which decide how sums are rounded."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    name, flags = facts.get("model name", platform.machine()), facts.get("flags", "").split()
    widest = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else None
    return f"{name} with {widest}" if widest else name

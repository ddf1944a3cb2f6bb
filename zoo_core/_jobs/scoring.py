"""Puts a job's model through its task and scores it, in the process that was started for it."""

import os
import pickle
import platform
import random
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from zoo_core._jobs.job import Job
from zoo_core._messages import PredictionError, describe
from zoo_core._plugins.interfaces import Outcome, Task
from zoo_core._plugins.settings import configure
from zoo_core._results.result import Environment, Result, Score
from zoo_core._terms import Run
from zoo_core.referee import Referee
from zoo_core.stats import Draws

_LIBRARIES = ("numpy", "scipy", "sklearn", "lightgbm", "torch", "lightning")


def score(job: Job, task: Task, threads: int) -> Result:
    return examine(job, task, threads)[0]


def seed_globally(seed: int) -> None:
    """For models that draw from the global generators rather than from `run.seed`."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def examine(job: Job, task: Task, threads: int) -> tuple[Result, Referee, Outcome]:
    seed_globally(job.seed)
    if job.instance is None:
        make_model, settings = configure(job.model, job.budget, job.overrides)
    else:
        make_model, settings = partial(pickle.loads, job.instance), {}
    run = Run(seed=job.seed, budget=job.budget, threads=threads)
    referee = Referee(make_model, run, job.model.oracle)
    outcome = task.examine(referee)

    draws = Draws.bootstrap(outcome.sample)
    values, warnings = _measure(job, outcome, draws)
    figures = [*outcome.figures(), *getattr(referee.model, "figures", list)()]
    reason = _declared_objection(job) or referee.objection
    aggregate_only = job.dataset.origin == "restricted" and not job.traces
    result = job.result(
        "unranked" if reason else "ok",
        reason,
        n_test=len(outcome.sample.subject),
        metrics={name: _interval(each) for name, each in values.items()},
        fit_seconds=round(referee.fit_seconds, 3),
        predict_seconds=round(referee.predict_seconds, 3),
        settings=settings,
        environment=_environment(),
        warnings=[*referee.notes, *warnings],
        resampled=draws.description,
        draws=[_rounded(v) if np.isfinite(v) else None for v in values[job.task.primary][1:]],
        subjects={} if aggregate_only else _by_subject(job, outcome),
        figures=[figure for figure in figures if job.traces or not figure.trace],
    )
    return result, referee, outcome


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


def _interval(values: np.ndarray) -> Score:
    resampled = values[1:][np.isfinite(values[1:])]
    if not len(resampled):
        return Score(_rounded(values[0]))
    return Score(*map(_rounded, [values[0], *np.percentile(resampled, [2.5, 97.5])]))


def _by_subject(job: Job, outcome: Outcome) -> dict[str, float]:
    primary = next(metric for metric in job.metrics if metric.name == job.task.primary)
    scores = primary.load()(outcome, Draws.by_subject(outcome.sample))
    return {
        outcome.sample.labels[subject]: _rounded(score)
        for subject, score in zip(np.unique(outcome.sample.subject), scores, strict=True)
        if np.isfinite(score)
    }


def _rounded(value: float) -> float:
    """Seven digits: past them, the order of a sum begins to show."""
    return float(f"{value:.7g}")


def _declared_objection(job: Job) -> str | None:
    if job.model.oracle:
        return "It is an oracle: it is given what no real model could know."
    if job.dataset.name in job.model.pretrained_on:
        return f"It was pretrained on {job.dataset.name}, the dataset under test."
    return None


def _environment() -> Environment:
    versions = {"python": platform.python_version(), "vitalzoo": version("vitalzoo")}
    versions |= {
        name: str(sys.modules[name].__version__) for name in _LIBRARIES if name in sys.modules
    }
    hardware = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"
    return Environment(hardware=hardware, versions=versions)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()

"""`train`: run one job, and keep the model that it fitted."""

import json
import logging
import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo_core._messages import InputError, TrainingError
from zoo_core._run import Budget, Run
from zoo_core._runner.dependencies import Trace
from zoo_core._runner.fits import JobReferee, completed, saved_model, why_unsaveable
from zoo_core._runner.isolation import Call, JobFailure, run_isolated
from zoo_core._runner.job import Job
from zoo_core._runner.machine import cores
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Request
from zoo_core._runner.saved import Card, SavedModel
from zoo_core._runner.scoring import Scored, examine, seed_globally, with_predictions
from zoo_core._runner.state import Arrays, arrays_of
from zoo_core._runner.store import prepare

log = logging.getLogger("zoo")


def train(
    task: str,
    model: Any,
    out: str | os.PathLike[str],
    *,
    dataset: str | None = None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    budget: Budget = "quick",
    seed: int = 0,
    timeout: float | None = None,
    overwrite: bool = False,
    all_data: bool = False,
    licence: str | None = None,
    fits: str | os.PathLike[str] | None = "zoo-output/fits",
) -> Card:
    """Fit and score a model as `evaluate` does, and save it.

    The model is saved as it was scored, so it has not seen the test part. A task with several
    folds fits the saved model afresh on every case. No code is saved, so a model object is loaded
    into a new one: `load_model(out, into=Mine())`.

    Parameters
    ----------
    task
        A task's name, as `zoo list tasks` shows it.
    model
        An installed model's name, or an unfitted model object.
    out
        The safetensors file to write.
    dataset, data, read_options, settings, budget, timeout
        As for `evaluate`.
    seed
        One whole number from 0 to 2**31 − 1.
    overwrite
        Whether `out` may be replaced.
    all_data
        Whether to fit it again, once it is scored, on all the data. The card keeps those scores.
    licence
        The licence under which you share the file.
    fits
        Where `evaluate` keeps its fits. One of the same job is used, and saves training.

    Returns
    -------
    Card
        What was saved, and its scores on the test part.

    Raises
    ------
    InputError
        As for `evaluate`. Also if `out` exists, or the model cannot be saved or cannot run here.
    TrainingError
        If the model fails or times out.

    Examples
    --------
    >>> card = train("forecast30", "ridge", "ridge.safetensors", dataset="sim-t1d")
    >>> card.model, card.simulated, card.metrics["skill"].value > 0
    ('ridge', True, True)
    """
    path = Path(out)
    if path.is_dir() or (path.exists() and not overwrite):
        raise InputError(f"{path} exists already. Choose another name, or give --force.")
    if isinstance(model, list | tuple | Mapping) or (isinstance(model, str) and model == "all"):
        raise InputError("Give one model: an installed one's name, or an object.")
    source: dict[str, Any] = {"dataset": dataset, "data": data, "read_options": read_options}
    terms: dict[str, Any] = {"settings": settings, "budget": budget, "timeout": timeout}
    request = Request(task=task, models=[model], seed=[seed], **source, **terms)
    prepare(path.parent, private=False)
    kept = Path(fits).absolute() if fits and Path(fits).is_dir() else None
    saved, _ = fit_and_score(request, all_data, kept)
    saved = replace(saved, card=replace(saved.card, weights_licence=licence))
    for warning in saved.card.warnings:
        log.warning(warning)
    saved.write(path)
    return saved.card


def fit_and_score(request: Request, all_data: bool, fits: Path | None) -> tuple[SavedModel, Scored]:
    [(job, bound)] = plan(request)
    if job.saved:
        raise InputError(f"'{job.model.name}' is saved already. `zoo evaluate` tests it as it is.")
    if job.training:
        raise InputError(f"'{job.dataset.name}' is for testing only. Nothing may be trained on it.")
    if why_not := job.skip_reason or (job.model.oracle and "An oracle needs the future."):
        raise InputError(f"'{job.model.name}' cannot be saved. {why_not}")
    call = Call(f"{__name__}:_score_and_keep", (job, bound, cores(), all_data, fits))
    [(_, value)] = run_isolated([call], jobs=1, threads=cores(), timeout=request.timeout)
    if isinstance(value, JobFailure):
        raise TrainingError(f"{job.model.name} ({value.status}): {value.reason}")
    if isinstance(value, str):
        raise InputError(f"'{job.model.name}' was not trained. {value}")
    saved, scored = value
    command = _command(job, request) + " --all-data" * all_data if job.instance is None else None
    return replace(saved, card=replace(saved.card, command=command)), scored


def _command(job: Job, request: Request) -> str:
    """It names no file of the user's."""
    data = ["--data", "PATH"] if request.data is not None else ["--dataset", job.dataset.name]
    words = ["zoo", "train", "--task", job.task.name, "--model", job.model.name, *data]
    words += ["--budget", job.budget, "--seed", str(job.seed)]
    for key, value in (request.settings or {}).items():
        words += [
            "--set",
            f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}",
        ]
    return shlex.join(words)


def _score_and_keep(
    job: Job, task: Any, threads: int, all_data: bool, fits: Path | None
) -> tuple[SavedModel, Scored] | str:
    """The fitted model and its result, or why it is sure not to be saved."""
    run = Run(seed=job.seed, budget=job.budget, threads=threads)
    trace = Trace(job.sources, own=[fits])
    with trace.recording():
        if refusal := why_unsaveable(unfitted := job.maker()[0](), job.task):
            return refusal
        seed_globally(job.seed)
        referee = JobReferee(job, task, run, trace, fits, reuse=True)
        referee.saving, referee.whole = True, all_data
        result, outcome = examine(job, task, referee)
    fitted = referee.final or referee.model
    saved = saved_model(job, task, result, fitted, unfitted, outcome.sample.labels)
    if job.model.pretrained_on and _learnt_nothing(unfitted, saved.arrays):
        same = f"{job.model.name} learnt nothing here: the file has the weights it came with."
        saved = replace(saved, card=replace(saved.card, warnings=[*result.warnings, same]))
    scored = with_predictions(result, task, outcome, keep_table=False)
    return completed(saved, job.task, referee, unfitted), scored


def _learnt_nothing(unfitted: Any, arrays: Arrays) -> bool:
    try:
        before = arrays_of(unfitted, unfitted)
    except Exception:  # It has nothing to save until it is fitted.
        return False
    return all(np.array_equal(array, arrays.get(name, ())) for name, array in before.items())

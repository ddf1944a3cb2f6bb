"""`train`: run one job, and keep the model that it fitted."""

import os
import pickle
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from zoo_core._implements import implements
from zoo_core._isolation import Call, JobFailure, cores, run_isolated
from zoo_core._jobs.job import Job
from zoo_core._jobs.planning import plan
from zoo_core._jobs.scoring import examine
from zoo_core._messages import InputError, TrainingError
from zoo_core._plugins.interfaces import SupportsFinalFit, SupportsKnownSubjects, Task
from zoo_core._results import saved
from zoo_core._results.result import Result
from zoo_core._results.store import require_writable
from zoo_core._run import Budget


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
) -> saved.Card:
    """Fit and score a model as `evaluate` does, and save it.

    A forecaster is saved as it was scored, so it has not seen the test part. A task with several
    folds fits the saved model afresh on every case. No code is saved, so a model object is loaded
    into a new one: `load_model(out, into=Mine())`.

    Parameters
    ----------
    task
        A task's name, such as "forecast60".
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

    Returns
    -------
    Card
        What was saved, and its scores on the test part.

    Raises
    ------
    InputError
        As for `evaluate`. Also if `out` exists, or the model is an oracle or cannot run here.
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
    [(job, bound)] = plan(
        task,
        models=[model],
        sources=[{"dataset": dataset, "data": data, "read_options": read_options}],
        settings=settings or {},
        budget=budget,
        seeds=[seed],
        timeout=timeout,
        traces=False,
    )
    if why_not := job.skip_reason or (job.model.oracle and "An oracle needs the future."):
        raise InputError(f"'{job.model.name}' cannot be saved. {why_not}")
    require_writable(path.parent)
    call = Call(f"{__name__}:_score_and_keep", (job, bound, cores()))
    [(_, value)] = run_isolated([call], jobs=1, threads=cores(), timeout=timeout)
    if isinstance(value, JobFailure):
        raise TrainingError(f"{job.model.name} ({value.status}): {value.reason}")
    result, subjects, arrays = value
    known = vars(result.about) | vars(result) | {"kind": job.model.kind, "subjects": subjects}
    card = saved.Card(**{f.name: known[f.name] for f in fields(saved.Card) if f.name != "format"})
    saved.write(path, card, arrays)
    return card


def _score_and_keep(job: Job, task: Task, threads: int) -> tuple[Result, list[str], saved.Arrays]:
    unfitted = pickle.loads(job.instance) if job.instance else None
    result, referee, outcome = examine(job, task, threads)
    if implements(task, SupportsFinalFit):
        task.fit_on_everything(referee)
    known = task.known_subjects if implements(task, SupportsKnownSubjects) else None
    return result, list(known or outcome.sample.labels), saved.arrays_of(referee.model, unfitted)

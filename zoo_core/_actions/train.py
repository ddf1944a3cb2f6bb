"""`train`: run one job, and keep the model that it fitted."""

import logging
import os
import pickle
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo_core._implements import implements
from zoo_core._isolation import Call, JobFailure, cores, run_isolated
from zoo_core._jobs.fits import card_of, file_arrays, why_unsaveable
from zoo_core._jobs.job import Job
from zoo_core._jobs.planning import plan
from zoo_core._jobs.scoring import examine
from zoo_core._messages import InputError, TrainingError
from zoo_core._plugins.interfaces import SupportsFinalFit, Task
from zoo_core._plugins.settings import configure
from zoo_core._results import saved
from zoo_core._results.state import Arrays, arrays_of
from zoo_core._results.store import require_writable
from zoo_core._run import Budget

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
    if job.fitted:
        raise InputError(f"'{job.model.name}' is saved already. `zoo evaluate` tests it as it is.")
    if job.training:
        raise InputError(f"'{job.dataset.name}' is for testing only. Nothing may be trained on it.")
    if why_not := job.skip_reason or (job.model.oracle and "An oracle needs the future."):
        raise InputError(f"'{job.model.name}' cannot be saved. {why_not}")
    require_writable(path.parent)
    call = Call(f"{__name__}:_score_and_keep", (job, bound, cores()))
    [(_, value)] = run_isolated([call], jobs=1, threads=cores(), timeout=timeout)
    if isinstance(value, JobFailure):
        raise TrainingError(f"{job.model.name} ({value.status}): {value.reason}")
    if isinstance(value, str):
        raise InputError(f"'{job.model.name}' was not trained. {value}")
    card: saved.Card = value[0]
    for warning in card.warnings:
        log.warning(warning)
    saved.write(path, card, value[1])
    return card


def _score_and_keep(job: Job, task: Task, threads: int) -> tuple[saved.Card, Arrays] | str:
    """The card and the arrays, or why this model is sure not to be saved."""
    unfitted = (
        pickle.loads(job.instance)
        if job.instance
        else configure(job.model, job.budget, job.overrides)[0]()
    )
    if refusal := why_unsaveable(unfitted, job.task):
        return refusal
    result, referee, outcome = examine(job, task, threads)
    if implements(task, SupportsFinalFit):
        task.fit_on_everything(referee)
    arrays = file_arrays(task, referee.model, unfitted)
    if job.model.pretrained_on and _learnt_nothing(unfitted, arrays):
        same = f"{job.model.name} learnt nothing here: the file has the weights it came with."
        result = replace(result, warnings=[*result.warnings, same])
    return card_of(job, task, result, outcome.sample.labels), arrays


def _learnt_nothing(unfitted: Any, arrays: Arrays) -> bool:
    try:
        before = arrays_of(unfitted, unfitted)
    except Exception:  # It has nothing to save until it is fitted.
        return False
    return all(np.array_equal(array, arrays.get(name, ())) for name, array in before.items())

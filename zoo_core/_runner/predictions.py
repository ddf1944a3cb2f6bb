"""Work with no model in the runner: a task's examples and questions, and scoring answers."""

import json
import os
import pickle
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from zoo_core._messages import InputError
from zoo_core._protocols import Rescorable, implements
from zoo_core._registry import catalogue, find
from zoo_core._runner import store
from zoo_core._runner.evaluation import Evaluation
from zoo_core._runner.job import Job
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Request
from zoo_core._runner.running import Runner
from zoo_core._runner.scoring import result_of, with_predictions
from zoo_core._specs import ModelSpec, TaskSpec

_FORMAT = 1  # of what `questions` writes
_UNCHECKED = "Its answers came in a file, so nobody can check that they made no use of the future."


def examples(task: str, **terms: Any) -> tuple[Any, ...]:
    """The training data that a model's `fit` is given, such as `train, valid`.

    For a task with folds, it is that of the first. `terms` are `dataset`, `data`, `read_options`,
    `settings` and `split`, as for `evaluate`.
    """
    _, bound = _planned(Request(task=task, **terms))
    if not hasattr(bound, "examples"):
        raise InputError(f"'{task}' does not hand out its training data: it has no `examples()`.")
    return tuple(bound.examples())


def questions(
    task: str,
    out: str | os.PathLike[str],
    *,
    format: str = "parquet",
    overwrite: bool = False,
    **terms: Any,
) -> list[Path]:
    """Write a task's data and its questions, as "parquet" or "csv", in the folder `out`.

    `terms` are `dataset`, `data`, `read_options` and `split`, as for `evaluate`.
    """
    if format not in ("parquet", "csv"):
        raise InputError(f"The format is parquet or csv, not '{format}'.")
    job, bound = _planned(Request(task=task, **terms))
    files = {
        f"{name}.{format}": table.to_csv(index=False).encode()
        if format == "csv"
        else table.to_parquet(index=False)
        for name, table in _rescorable(job, bound).questions().items()
    }
    about = {"format": _FORMAT, "task": task, "protocol": job.task.version, "split": job.split}
    about |= {"dataset": job.dataset.name, "digest": job.data.digest, "origin": job.dataset.origin}
    about |= {"credit": job.dataset.credit, "licence": job.dataset.licence}
    files["about.json"] = json.dumps(about | {"simulated": job.simulated}, indent=2).encode()
    paths = [Path(out) / name for name in files]
    if not overwrite and (taken := next(filter(Path.exists, paths), None)):
        raise InputError(f"{taken} exists already. Choose another folder, or give --force.")
    for path, content in zip(paths, files.values(), strict=True):
        store.write_atomically(path, content)
    return paths


def score(
    answers: Any,
    task: str,
    *,
    name: str,
    out: str | os.PathLike[str] | None = "zoo-output",
    **terms: Any,
) -> Evaluation:
    """Score answers to `questions`, from a Parquet or CSV file or a DataFrame. It is `unranked`.

    `terms` are those that `questions` was given.
    """
    if not name.strip() or name in catalogue(ModelSpec):
        raise InputError(f"'{name}' is no name, or is an installed model's. Choose another.")
    job, bound = _planned(request := Request(task=task, out=out, **terms), name)
    outcome = _rescorable(job, bound).score_predictions(answers)
    job = replace(job, instance=sha256(pickle.dumps(outcome.table())).digest())
    result, runner = replace(result_of(job, outcome, _UNCHECKED), unchecked=True), Runner(request)
    if out is not None:
        store.prepare(Path(out), result.is_private)
    runner.record(with_predictions(result, bound, outcome, keep_table=False))
    return runner.evaluation([result.id])


def _planned(request: Request, name: str = "nobody") -> tuple[Job, Any]:
    kind, summary = find(TaskSpec, request.task).kind, "Answers that were worked out elsewhere."
    model = ModelSpec(name=name, kind=kind, factory="builtins:object", summary=summary)
    [planned] = plan(replace(request, models=[model]))
    return planned


def _rescorable(job: Job, task: object) -> Rescorable:
    if implements(task, Rescorable, "questions", "score_predictions"):
        return task
    raise InputError(f"'{job.task.name}' cannot be answered from a file. Write a plugin for it.")

"""For work done outside the runner: a task's examples, its questions, and scoring a file."""

import json
import os
import pickle
from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zoo_core._actions.evaluate import Evaluation
from zoo_core._implements import implements
from zoo_core._jobs.job import Job
from zoo_core._jobs.planning import plan
from zoo_core._jobs.scoring import result_of, with_answers
from zoo_core._messages import InputError, describe
from zoo_core._plugins.interfaces import SupportsExamples, SupportsQuestions
from zoo_core._plugins.registry import catalogue, find
from zoo_core._plugins.specs import ModelSpec, TaskSpec
from zoo_core._results import store
from zoo_core._run import Run, Split
from zoo_core._running.runner import Runner
from zoo_core.referee import Referee

if TYPE_CHECKING:
    import pandas as pd

_FORMAT = 1  # of what `questions` writes
_UNCHECKED = "Its answers came in a file, so nobody can check that they made no use of the future."


def examples(
    task: str,
    *,
    dataset: str | None = None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    split: Split = "test",
) -> tuple[Any, ...]:
    """The training data that a model's `fit` is given: for a forecast, `train, valid`.

    For a task with folds, it is that of the first. The arguments are those of `evaluate`.
    """
    _, bound = _planned(task, "", dataset, data, read_options, split, settings)
    if implements(bound, SupportsExamples):
        return tuple(bound.examples())
    try:  # Tasks written for earlier releases did not have to declare their examples.
        bound.examine(_StopsAtFit(object, Run()))
    except _FitCalledError as call:
        return call.args
    raise InputError(f"'{task}' gives a model nothing to learn from.")


class _FitCalledError(Exception):
    """Carries the arguments of `fit`."""


class _StopsAtFit(Referee):
    def fit(self, *data: Any) -> Any:
        raise _FitCalledError(*data)


def questions(
    task: str,
    out: str | os.PathLike[str],
    *,
    dataset: str | None = None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    split: Split = "test",
    format: str = "parquet",
    overwrite: bool = False,
) -> list[Path]:
    """Write a task's data and its questions, as "parquet" or "csv", in the folder `out`."""
    if format not in ("parquet", "csv"):
        raise InputError(f"The format is parquet or csv, not '{format}'.")
    job, bound = _planned(task, "", dataset, data, read_options, split)
    files = {
        f"{name}.{format}": table.to_csv(index=False).encode()
        if format == "csv"
        else table.to_parquet(index=False)
        for name, table in _by_file(job, bound).questions().items()
    }
    about = {"format": _FORMAT, "task": task, "protocol": job.task.version, "split": split}
    about |= {"dataset": job.dataset.name, "digest": job.data.digest, "origin": job.dataset.origin}
    about |= {"credit": job.dataset.credit, "licence": job.dataset.licence}
    about |= {"simulated": job.simulated}
    files["about.json"] = json.dumps(about, indent=2).encode()
    paths = [Path(out) / name for name in files]
    if not overwrite and (taken := next(filter(Path.exists, paths), None)):
        raise InputError(f"{taken} exists already. Choose another folder, or give --force.")
    for path, content in zip(paths, files.values(), strict=True):
        store.write_atomically(path, content)
    return paths


def score(
    answers: "str | os.PathLike[str] | pd.DataFrame",
    task: str,
    *,
    name: str,
    dataset: str | None = None,
    data: Any = None,
    read_options: Mapping[str, Any] | None = None,
    split: Split = "test",
    out: str | os.PathLike[str] | None = "zoo-output",
) -> Evaluation:
    """Score answers to `questions`, from a Parquet or CSV file or a DataFrame. It is `unranked`."""
    if not name.strip() or name in catalogue(ModelSpec):
        raise InputError(f"'{name}' is no name, or is an installed model's. Choose another.")
    table = _read(Path(answers)) if isinstance(answers, str | os.PathLike) else answers
    job, bound = _planned(task, name, dataset, data, read_options, split)
    outcome, referee = _by_file(job, bound).mark(table), Referee(object, Run())
    referee.objection = _UNCHECKED
    job = replace(job, instance=sha256(pickle.dumps(table)).digest())
    unknown: dict[str, Any] = dict.fromkeys(("fit_seconds", "predict_seconds", "environment"))
    result = replace(result_of(job, outcome, referee), unchecked=True, **unknown)
    runner = Runner(out=None if out is None else Path(out))
    if out is not None:
        if result.is_private:
            store.keep_out_of_git(Path(out))
        runner.keep_answers(with_answers(result, outcome))
        store.save(Path(out) / "results", result)
    return Evaluation([result], runner.report())


def _planned(
    task: str,
    name: str,
    dataset: str | None,
    data: Any,
    read_options: Mapping[str, Any] | None,
    split: Split,
    settings: Mapping[str, Any] | None = None,
) -> tuple[Job, Any]:
    kind, summary = find(TaskSpec, task).kind, "Answers that were worked out elsewhere."
    model = ModelSpec(name=name or "nobody", kind=kind, factory="builtins:object", summary=summary)
    [planned] = plan(
        task,
        models=[model],
        sources=[{"dataset": dataset, "data": data, "read_options": read_options}],
        settings=settings or {},
        budget="quick",
        seeds=[0],
        timeout=None,
        traces=False,
        split=split,
    )
    return planned


def _by_file(job: Job, task: object) -> SupportsQuestions:
    if implements(task, SupportsQuestions):
        return task
    raise InputError(f"'{job.task.name}' cannot be answered from a file. Write a plugin for it.")


def _read(path: Path) -> "pd.DataFrame":
    import pandas as pd

    try:
        with path.open("rb") as file:
            if (header := file.readline(10_000)).startswith(b"PAR1"):
                return pd.read_parquet(path)
        separator = max(",;\t", key=header.decode(errors="replace").count)
        table = pd.read_csv(
            path, sep=separator, dtype=str, keep_default_na=False, encoding_errors="replace"
        )
        return (
            table if separator == "," else table.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True)
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as Parquet or CSV. {describe(error)}") from error

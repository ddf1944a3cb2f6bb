"""Suites: files that name many jobs, to be run together."""

import os
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import msgspec

from zoo_core._actions.evaluate import Evaluation
from zoo_core._jobs.planning import Work, plan
from zoo_core._messages import InputError, unknown
from zoo_core._running.runner import Runner
from zoo_core._terms import Budget

_FORMAT = 1
_NOT_EMPTY = msgspec.Meta(min_length=1)


class _Jobs(msgspec.Struct, forbid_unknown_fields=True):
    """A job for each task, dataset, model and seed."""

    tasks: Annotated[list[str], _NOT_EMPTY]
    datasets: Annotated[list[str], _NOT_EMPTY]
    models: Annotated[tuple[str, ...], _NOT_EMPTY] = ("all",)
    seeds: Annotated[tuple[int, ...], _NOT_EMPTY] = (0,)
    settings: dict[str, Any] = msgspec.field(default_factory=dict)


class _Suite(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    jobs: Annotated[list[_Jobs], _NOT_EMPTY]
    budget: Budget = "quick"


def run_suite(
    file: str | os.PathLike[str],
    *,
    tasks: Collection[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    force: bool = False,
    out: str | os.PathLike[str] = "zoo-output",
) -> Evaluation:
    """Run those jobs of a suite file that are not finished, or only those of some `tasks`."""
    runner = Runner(out=Path(out), force=force, jobs=jobs, timeout=timeout, scheduler=scheduler)
    suite, work = _read(Path(file)), Work()
    named = {task for group in suite.jobs for task in group.tasks}
    for task in set(tasks) - named:
        raise unknown("task in this suite", task, named)
    for group in suite.jobs:
        for task in group.tasks:
            if not tasks or task in tasks:
                work += plan(
                    task,
                    models=group.models,
                    sources=[{"dataset": name} for name in group.datasets],
                    settings=group.settings,
                    budget=suite.budget,
                    seeds=group.seeds,
                    timeout=timeout,
                    traces=False,
                )
    return Evaluation(runner.complete(work), runner.report())


def _read(path: Path) -> _Suite:
    try:
        content = tomllib.loads(path.read_text("utf-8-sig"))
        if (found := content.get("format", _FORMAT)) == _FORMAT:
            return msgspec.convert(content, _Suite)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, msgspec.ValidationError) as error:
        raise InputError(f"{path} is not a suite: {error}.".replace("$.", "")) from error
    raise InputError(f"{path} has format {found}, and this vitalzoo reads {_FORMAT}.")

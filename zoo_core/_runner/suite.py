"""Suites: files that name many jobs, to be run together."""

import os
import tomllib
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import msgspec

from zoo_core._messages import InputError
from zoo_core._registry import find
from zoo_core._run import Budget
from zoo_core._runner.candidates import choose
from zoo_core._runner.evaluation import Evaluation
from zoo_core._runner.planning import Work, plan
from zoo_core._runner.request import Request
from zoo_core._runner.running import Runner
from zoo_core._specs import ModelSpec, TaskSpec

_FORMAT = 1
_NOT_EMPTY = msgspec.Meta(min_length=1)


class _Jobs(msgspec.Struct, forbid_unknown_fields=True):
    """A job for each task, dataset, model and seed."""

    tasks: Annotated[list[str], _NOT_EMPTY]
    datasets: Annotated[list[str], _NOT_EMPTY]
    models: Annotated[tuple[str, ...], _NOT_EMPTY] = ("all",)
    without: tuple[str, ...] = ()  # models that "all" is not to include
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
    wanted: Callable[[str, str, str, int, dict[str, Any]], bool] | None = None,
) -> Evaluation:
    """Run those jobs of a suite file that are not finished, or only those of some `tasks`.

    A job for which `wanted(task, dataset, model, seed, settings)` is false needs no data.
    """
    request = Request(out=out, force=force, jobs=jobs, timeout=timeout, scheduler=scheduler)
    suite, work = _read(Path(file)), Work()
    named = {task for group in suite.jobs for task in group.tasks}
    for task in set(tasks) - named:
        raise InputError.unknown("task in this suite", task, named)
    for group in suite.jobs:
        without = [find(ModelSpec, name).name for name in group.without]
        for task, dataset in product(group.tasks, group.datasets):
            if tasks and task not in tasks:
                continue
            offered = choose(find(TaskSpec, task), group.models)
            models = [each.spec.name for each in offered if each.spec.name not in without]
            chosen = [
                (model, seed)
                for model, seed in product(models, group.seeds)
                if not wanted or wanted(task, dataset, model, seed, group.settings)
            ]
            terms: dict[str, Any] = {
                "task": task,
                "dataset": dataset,
                "models": models,
                "seed": group.seeds,
            }
            own = replace(request, settings=group.settings, budget=suite.budget, **terms)
            planned = plan(own) if chosen else []
            work += [(job, bound) for job, bound in planned if (job.model.name, job.seed) in chosen]
    return Runner(request).complete(work)


def _read(path: Path) -> _Suite:
    try:
        content = tomllib.loads(path.read_text("utf-8-sig"))
        found = content.get("format", _FORMAT)
        if found == _FORMAT or not isinstance(found, int):
            return msgspec.convert(content, _Suite)
    except RecursionError as error:
        raise InputError(f"{path} is not a suite: it is nested too deeply.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, msgspec.ValidationError) as error:
        hint = " Write format = 1, a number with no quotes." if "`$.format`" in str(error) else ""
        raise InputError(f"{path} is not a suite: {error}.{hint}".replace("$.", "")) from error
    raise InputError(f"{path} has format {found}, and this vitalzoo reads {_FORMAT}.")

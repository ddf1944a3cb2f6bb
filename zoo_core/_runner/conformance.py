"""The checks that every model must pass, whatever its kind."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from hashlib import sha256
from pkgutil import resolve_name
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load, save

from zoo_core._messages import InputError, describe
from zoo_core._protocols import Storable, Task, Transferable, implements
from zoo_core._registry import catalogue, find
from zoo_core._run import Budget, Run
from zoo_core._runner.candidates import Candidate, share_settings
from zoo_core._runner.data import load_data
from zoo_core._runner.fingerprint import weights_digest
from zoo_core._runner.fits import completed, why_unsaveable
from zoo_core._runner.isolation import Call, JobFailure, run_isolated
from zoo_core._runner.job import bind
from zoo_core._runner.machine import cores
from zoo_core._runner.request import Request
from zoo_core._runner.saved import TEST, Card, SavedModel
from zoo_core._runner.scoring import seed_globally
from zoo_core._runner.state import Unsaveable, arrays_of
from zoo_core._settings import configure
from zoo_core._specs import ModelSpec, TaskSpec
from zoo_core.referee import Referee

_NAMES = ("interface", "determinism", "no use of the future", "missing data", "saving")


@dataclass(frozen=True)
class Check:
    """One line of `zoo plugin check`."""

    name: str  #: Such as "determinism".
    passed: bool | None  #: None if it does not apply, or an earlier failure kept it from running.
    note: str = ""  #: Why it failed, or was not run.


@dataclass(frozen=True)
class Attempt:
    answers: str  # a digest of them all
    unranked_reason: str | None
    saving: Check


def check_model(
    model: str | ModelSpec,
    *,
    settings: Mapping[str, Any] | None = None,
    timeout: float | None = None,
) -> list[Check]:
    """Try a model twice, under the `quick` budget, on small invented data with gaps."""
    spec = find(ModelSpec, model) if isinstance(model, str) else model
    if spec.uninstalled or (spec.checkpoint and not weights_digest(spec, settings or {})):
        why = spec.uninstalled or "Its weights are not on this machine."
        return [Check(name, None, why) for name in _NAMES]
    [candidate] = share_settings([Candidate(spec)], settings or {}, Request(timeout=timeout))
    task = task_for(spec)

    def attempts(count: int, missing: bool) -> list[Attempt | JobFailure]:
        arguments = spec, candidate.overrides, bound(task, missing)
        calls = [Call(f"{__name__}:attempt", arguments)] * count
        return [value for _, value in run_isolated(calls, jobs=cores(), threads=1, timeout=timeout)]

    first, second = attempts(2, missing=True)
    failure = next((run for run in (first, second) if isinstance(run, JobFailure)), None)
    if failure and task.trial:  # Without the gaps, it shows whether they were the cause.
        first, second = attempts(2, missing=False)
    if not (isinstance(first, Attempt) and isinstance(second, Attempt)):
        reason = next(run.reason for run in (first, second) if isinstance(run, JobFailure))
        return [Check(_NAMES[0], False, reason), *(Check(n, None, "Not run.") for n in _NAMES[1:])]

    def check(name: str, fault: str | None, exemption: str = "") -> Check:
        return Check(name, None, exemption) if exemption else Check(name, not fault, fault or "")

    no_gaps = f"The data of '{task.name}' has no gaps."
    unsteady = "Two runs with one seed gave different answers. Draw at random only from `run.seed`."
    return [
        check(_NAMES[0], None),
        check(_NAMES[1], None if first.answers == second.answers else unsteady),
        check(_NAMES[2], first.unranked_reason, "It is an oracle." if spec.oracle else ""),
        check(_NAMES[3], failure.reason if failure else None, "" if task.trial else no_gaps),
        first.saving,
    ]


def task_for(model: ModelSpec) -> TaskSpec:
    """A task that meets the model's needs: one with data of its own for trials, if possible."""
    tasks = [task for task in catalogue(TaskSpec).values() if task.kind == model.kind]
    for task in sorted(tasks, key=lambda task: task.trial is None):
        if not model.unmet([*task.offers, *_data(task, missing=True).facts().channels]):
            return task
    needs = f" that offers {' and '.join(model.needs)}" if tasks else ""
    raise InputError(f"There is no {model.kind} task{needs} to try '{model.name}' on.")


def bound(task: TaskSpec, missing: bool) -> Any:
    return bind(task, _data(task, missing), task.with_defaults())


def _data(task: TaskSpec, missing: bool) -> Any:
    if task.trial is None:
        return load_data(task.name, dataset=task.datasets[-1]).dataset
    return resolve_name(task.trial)(missing)


def attempt(model: ModelSpec, overrides: Mapping[str, Any], task: Task) -> Attempt:
    seed_globally(0)
    for budget in get_args(Budget):
        configure(model, budget, overrides)[0]()
    referee = _Recorder(configure(model, "quick", overrides)[0], Run(), model.oracle)
    referee.saving = True
    labels = task.examine(referee).sample.labels
    saving = _saving(model, referee, task, labels)
    return Attempt(referee.answers.hexdigest(), referee.unranked_reason, saving)


def _saving(model: ModelSpec, referee: Referee, task: Task, labels: Sequence[str]) -> Check:
    """A model need not be saveable. One that is must answer the same when it is loaded."""
    name, loaded = _NAMES[4], referee._make_model()
    if model.oracle:
        return Check(name, None, "It is an oracle.")
    if refusal := why_unsaveable(loaded, spec := task_for(model)):
        return Check(name, None, refusal)
    try:
        arrays = load(save(arrays_of(referee.final or referee.model, loaded)))
        card = _trial_card(model, spec, getattr(task, "known_subjects", labels))
        saved = completed(SavedModel(card, arrays), spec, referee, loaded)
        if spec.trained and not any(name.startswith(TEST) for name in saved.arrays):
            return Check(name, None, "It loads, but gives no steady answers to invented inputs.")
        if implements(task, Transferable) and not np.allclose(
            task.trial_answers(loaded), task.trial_answers(referee.model), rtol=0, atol=1e-3
        ):
            return Check(name, False, "Saved and loaded, it answers differently.")
    except Exception as error:
        if isinstance(error, Unsaveable) and not implements(loaded, Storable, "save"):
            return Check(name, None, str(error))
        return Check(name, False, describe(error))
    return Check(name, True)


def _trial_card(model: ModelSpec, task: TaskSpec, subjects: Sequence[str]) -> Card:
    """Only what a task reads of a card."""
    blank: dict[str, Any] = {each.name: None for each in fields(Card) if each.default is MISSING}
    known: dict[str, Any] = {"model": model.name, "task": task.name, "subjects": subjects}
    return Card(**blank | known | {"data": _data(task, missing=True).facts()})


class _Recorder(Referee):
    def __init__(self, make_model: Callable[[], Any], run: Run, oracle: bool) -> None:
        super().__init__(make_model, run, oracle)
        self.answers = sha256()

    def ask(
        self, method: Callable[..., object], *arguments: Any, shape: tuple[int, ...]
    ) -> NDArray[np.float64]:
        answer = super().ask(method, *arguments, shape=shape)
        self.answers.update(answer.tobytes())
        return answer

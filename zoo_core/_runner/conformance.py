"""The checks that every model must pass, whatever its kind."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from hashlib import sha256
from itertools import compress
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

_NAMES = ("interface", "determinism", "no use of the future", "missing data", "inputs", "saving")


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
    varied: bool  # False if it answers all cases alike, as trees do with too few to split


def check_model(
    model: str | ModelSpec,
    *,
    settings: Mapping[str, Any] | None = None,
    timeout: float | None = None,
) -> list[Check]:
    """Try a model a few times, under the `quick` budget, on small invented data with gaps."""
    spec = find(ModelSpec, model) if isinstance(model, str) else model
    if spec.uninstalled or (spec.checkpoint and not weights_digest(spec, settings or {})):
        why = spec.uninstalled or "Its weights are not on this machine."
        return [Check(name, None, why) for name in _NAMES]
    [candidate] = share_settings([Candidate(spec)], settings or {}, Request(timeout=timeout))
    task = task_for(spec)

    def attempts(missing: bool, changes: Sequence[Sequence[str]]) -> list[Attempt | JobFailure]:
        calls = [
            Call(f"{__name__}:attempt", (spec, candidate.overrides, bound(task, missing, changed)))
            for changed in changes
        ]
        done = dict(run_isolated(calls, jobs=cores(), threads=1, timeout=timeout))
        return [done[number] for number in range(len(calls))]

    first, second = attempts(True, [(), ()])
    failure = next((run for run in (first, second) if isinstance(run, JobFailure)), None)
    if failure and task.trial:  # Without the gaps, it shows whether they were the cause.
        first, second = attempts(False, [(), ()])
    if not (isinstance(first, Attempt) and isinstance(second, Attempt)):
        reason = next(run.reason for run in (first, second) if isinstance(run, JobFailure))
        return [Check(_NAMES[0], False, reason), *(Check(n, None, "Not run.") for n in _NAMES[1:])]

    def check(name: str, fault: str | None, exemption: str = "") -> Check:
        return Check(name, None, exemption) if exemption else Check(name, not fault, fault or "")

    def moved(changes: Sequence[Sequence[str]]) -> list[bool]:
        runs = attempts(not failure, changes)
        return [getattr(run, "answers", None) != first.answers for run in runs]

    steady, (declared, others) = first.answers == second.answers, logs_of(spec, candidate.overrides)
    no_logs = "" if declared or others else f"The data of '{task.name}' has no optional logs."
    declared = declared if first.varied else []
    untold = no_logs or ("" if steady else "Not run.")
    no_gaps = f"The data of '{task.name}' has no gaps."
    unsteady = "Two runs with one seed gave different answers. Draw at random only from `run.seed`."
    return [
        check(_NAMES[0], None),
        check(_NAMES[1], None if steady else unsteady),
        check(_NAMES[2], first.unranked_reason, "It is an oracle." if spec.oracle else ""),
        check(_NAMES[3], failure.reason if failure else None, "" if task.trial else no_gaps),
        check(_NAMES[4], None if untold else _misdeclared(declared, others, moved), untold),
        first.saving,
    ]


def logs_of(model: ModelSpec, settings: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """Of the logs that its trial data can change: those that it declares, and the others."""
    logs = getattr(_data(task_for(model), missing=True), "logs", ())
    said = {name for each in (*model.needs, *model.used(settings)) for name in each.split("|")}
    return [log for log in logs if log in said], [log for log in logs if log not in said]


def _misdeclared(
    declared: list[str], others: list[str], moved: Callable[[list[list[str]]], list[bool]]
) -> str | None:
    """`moved` says, for each group of logs, whether changing them changes any answer."""
    *are_read, reads_more = moved([*([log] for log in declared), others])
    faults = []
    if reads_more:
        found = list(compress(others, moved([[log] for log in others]))) or others
        faults.append(f"It reads {', '.join(found)}. Add that to `uses` in its ModelSpec.")
    if unread := [log for log, is_read in zip(declared, are_read, strict=True) if not is_read]:
        faults.append(f"It declares {', '.join(unread)}, which changes none of its answers.")
    return " ".join(faults) or None


def task_for(model: ModelSpec) -> TaskSpec:
    """A task that meets the model's needs: one with data of its own for trials, if possible."""
    tasks = [task for task in catalogue(TaskSpec).values() if task.kind == model.kind]
    for task in sorted(tasks, key=lambda task: task.trial is None):
        if not model.unmet([*task.offers, *_data(task, missing=True).facts().channels]):
            return task
    needs = f" that offers {' and '.join(model.needs)}" if tasks else ""
    raise InputError(f"There is no {model.kind} task{needs} to try '{model.name}' on.")


def bound(task: TaskSpec, missing: bool, changed: Sequence[str] = ()) -> Any:
    """The task on its trial data, with other values in the logs that are `changed`."""
    data = _data(task, missing)
    return bind(task, data.changed(changed) if changed else data, task.with_defaults())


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
    return Attempt(referee.answers.hexdigest(), referee.unranked_reason, saving, referee.varied)


def _saving(model: ModelSpec, referee: Referee, task: Task, labels: Sequence[str]) -> Check:
    """A model need not be saveable. One that is must answer the same when it is loaded."""
    name, loaded = _NAMES[-1], referee._make_model()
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
        self.answers, self.varied = sha256(), False

    def ask(
        self, method: Callable[..., object], *arguments: Any, shape: tuple[int, ...]
    ) -> NDArray[np.float64]:
        answer = super().ask(method, *arguments, shape=shape)
        self.answers.update(answer.tobytes())
        self.varied |= bool((answer != answer.ravel()[:1]).any())
        return answer

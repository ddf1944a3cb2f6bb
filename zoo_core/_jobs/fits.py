"""Fits that outlast their job: kept in the output folder, or brought as a saved model."""

import logging
import pickle
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors.numpy

from zoo_core._implements import implements
from zoo_core._jobs.job import Job
from zoo_core._messages import InputError, describe
from zoo_core._plugins.fingerprint import digest
from zoo_core._plugins.interfaces import Storable, SupportsKnownSubjects, SupportsTransfer, Task
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.specs import DatasetSpec, ModelSpec, TaskSpec
from zoo_core._results import saved
from zoo_core._results.result import Result
from zoo_core._results.state import Arrays, arrays_of, restore
from zoo_core._run import Run
from zoo_core.referee import Referee

log = logging.getLogger("zoo")
_TRIAL = ".trial"  # the answers that the fitted model gave, which a loaded one must give again
_MOST_MARKS = 2**15


class Fits(NamedTuple):
    folder: Path
    afresh: bool = False  # whether to ignore what is there


class Loading(Referee):
    """For a saved model: `fit` loads it."""

    def __init__(self, job: Job, run: Run) -> None:
        super().__init__(object, run)
        self._job = job

    def fit(self, *data: Any) -> Any:
        fitted = self._job.fitted
        assert fitted is not None
        if fitted.file is None:
            self.model = pickle.loads(self._job.instance or b"")
        else:
            self.model = saved.new_model(fitted.card)
            restore(self.model, safetensors.numpy.load(fitted.file))
        self.fit_seconds = fitted.card.fit_seconds or 0.0
        return self.model


class Keeping(Referee):
    """`fit` takes a kept fit if there is a sound one, and otherwise keeps its own.

    A model whose `save` leaves something out does not give its trial answers again, so it is fitted
    every time.
    """

    reused = False

    def __init__(
        self,
        make_model: Callable[[], Any],
        run: Run,
        blank: Result,
        job: Job,
        task: Any,
        fits: Fits,
    ) -> None:
        super().__init__(make_model, run)
        self._blank, self._job, self._task, self._kept = blank, job, task, fits

    def fit(self, *data: Any) -> Any:
        job, unfitted = self._job, self.make()
        model = [job.model.name, job.model.factory, job.model_code, job.weights]
        terms = [self._blank.settings, job.budget, job.seed, self._task.training_digest(unfitted)]
        path = self._kept.folder / f"{digest([model, terms])}.safetensors"
        if self._kept.afresh or not path.is_file() or not self._reuse(path):
            super().fit(*data)
            self._keep(path, unfitted)
        return self.model

    def _reuse(self, path: Path) -> bool:
        try:
            card, arrays = saved.read(path)
            self.model = self.make()
            restore(self.model, arrays)
            self.reused = np.array_equal(self._trial_answers(), arrays[_TRIAL])
        except Exception as error:
            log.info(f"The kept fit is made again. {describe(error)}")
        if self.reused:
            self.fit_seconds = card.fit_seconds or 0.0
            self.notes += [note for note in card.warnings if note not in self.notes]
        return self.reused

    def _trial_answers(self) -> Any:
        with self.forgetting():
            return self._task.trial_answers(self.model)

    def _keep(self, path: Path, unfitted: Any) -> None:
        result = replace(self._blank, fit_seconds=round(self.fit_seconds, 3), warnings=self.notes)
        try:
            card = replace(card_of(self._job, self._task, result), status="ok", reason=None)
            arrays = file_arrays(self._task, self.model, unfitted)
            saved.write(path, card, arrays | {_TRIAL: self._trial_answers()})
        except Exception as error:  # The job goes on: only time is lost.
            log.info(f"The fit is not kept. {describe(error)}")


def why_unsaveable(unfitted: Any, task: TaskSpec) -> str | None:
    """What can be told before training, of a model that has no `save`.

    One with budgets is taken to learn more than arrays, unless its task can check that.
    """
    if implements(unfitted, Storable, "save"):
        return None
    if getattr(unfitted, "save", True) is None:
        return "It cannot be saved."
    try:
        arrays_of(unfitted, unfitted if task.transfers else None)
    except (InputError, TypeError) as error:
        return str(error)
    return None


def file_arrays(task: Task, model: Any, unfitted: Any) -> Arrays:
    """A fitted model's state, with marks by which its training data can be recognised."""
    arrays = arrays_of(model, unfitted)
    if implements(task, SupportsTransfer):
        marks = task.marks("training")
        arrays[saved.MARKS] = np.unique(marks[:: len(marks) // _MOST_MARKS + 1])
    return arrays


def card_of(job: Job, task: Task, result: Result, subjects: Any = ()) -> saved.Card:
    known = vars(result.about) | vars(result) | (vars(job.training) if job.training else {})
    if implements(task, SupportsKnownSubjects):
        subjects = task.known_subjects or subjects
    known |= {"kind": job.model.kind, "subjects": list(subjects)}
    known |= _credited(job.model, known["credit"], known["licence"])
    return saved.Card(**{f.name: known[f.name] for f in fields(saved.Card) if f.name != "format"})


def _credited(model: ModelSpec, credit: str | None, licence: str | None) -> dict[str, str | None]:
    """The credit and licence of a dataset, with those of all that the model had learnt before."""
    installed = catalogue(DatasetSpec)
    earlier = [installed[name] for name in model.pretrained_on if name in installed]
    credits = [f"Pretrained on {spec.name}: {spec.credit} ({spec.licence})" for spec in earlier]
    licences = [spec.licence for spec in earlier]
    if model.checkpoint:
        credits.append(f"Weights of {model.checkpoint.source} ({model.checkpoint.licence})")
        licences.append(model.checkpoint.licence)
    return {
        "credit": ". ".join(filter(None, [credit, *credits])) or None,
        "licence": "; ".join(dict.fromkeys(filter(None, [licence, *licences]))) or None,
    }

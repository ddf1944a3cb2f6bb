"""Turns a job's fitted model into a saved model, and keeps such fits for later jobs."""

import logging
import zlib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo_core._messages import InputError, describe
from zoo_core._protocols import State, Storable, Transferable, implements
from zoo_core._registry import catalogue
from zoo_core._result import Result
from zoo_core._run import Run
from zoo_core._runner.dependencies import Files, Trace, decoded, encoded
from zoo_core._runner.fingerprint import digest
from zoo_core._runner.job import Job, transfers
from zoo_core._runner.saved import KEPT, TEST, TRAINING_HASHES, Card, SavedModel, first_difference
from zoo_core._runner.state import arrays_of, learnt_numbers, packed_under, restore
from zoo_core._specs import DatasetSpec, TaskSpec
from zoo_core.referee import Referee

log = logging.getLogger("zoo")
_TRIAL = ".trial"  # the answers that the fitted model gave, which a loaded one must give again
_DEPENDENCIES = ".dependencies"  # the files that the fit used
_DESCRIPTION = ("inputs", "not_for", "usage", "concerns_doses")
_CAME_FITTED = (
    "It came already fitted, and its `fit` changed nothing, so it may have learnt from the test. "
    "Let it learn in `fit`, or save it with `zoo_core.train` and pass that file."
)


class JobReferee(Referee):
    """A referee whose `fit` loads the job's saved model, or else a sound fit from `fits`."""

    def __init__(
        self, job: Job, task: Any, run: Run, trace: Trace, fits: Path | None, reuse: bool
    ) -> None:
        make_model, self.settings = job.maker()
        super().__init__(make_model, run, job.model.oracle)
        self.pretrained_on, self.reused, self.trace = job.model.pretrained_on, False, trace
        # An object's code is in no file. And nobody can tell which models store readings.
        unkept = job.instance is not None or job.model.oracle or job.learns_in_private
        self._fits = fits if transfers(job.task) and not unkept else None
        self._job, self._task, self._reuse, self.saved = job, task, reuse, job.saved

    def fit(self, *data: Any) -> Any:
        job = self._job
        if job.saved:
            self.model, self.fit_seconds = self._make_model(), job.saved.card.fit_seconds or 0.0
        elif job.instance is not None and not self.may_come_trained:
            self._fit_object(data)
        elif self._fits is None:
            super().fit(*data)
        else:
            self._fit_or_load_kept(data, self._fits)
        return self.model

    def _fit_object(self, data: tuple[Any, ...]) -> None:
        self.model = self.make()
        brought = learnt_numbers(self.model)
        self.teach(self.model.fit, *data, self.run)
        if brought and brought == learnt_numbers(self.model):
            self.unranked_reason = _CAME_FITTED

    def _fit_or_load_kept(self, data: tuple[Any, ...], fits: Path) -> None:
        job, unfitted = self._job, self.make()
        model = job.model.name, job.model.factory, job.weights
        terms = [model, self.settings, job.budget, job.seed]
        path = fits / f"{digest([terms, self._task.training_digest(unfitted)])}.safetensors"
        if not (self._reuse and path.is_file() and self._load(path)):
            super().fit(*data)
            self._keep(path, unfitted)

    def _load(self, path: Path) -> bool:
        """A model whose `save` leaves something out fails its trial, and is fitted every time."""
        try:
            kept = SavedModel.read(path)
            used = decoded(zlib.decompress(kept.arrays[_DEPENDENCIES].tobytes()))
            if Files().unchanged(used):
                self.model = self.make()
                restore(self.model, kept.arrays)
                self.reused = np.array_equal(self._trial_answers(), kept.arrays[_TRIAL])
        except Exception as error:
            log.info(f"The kept fit is made again. {describe(error)}")
        if self.reused:
            self.trace.add(used)
            self.fit_seconds = kept.card.fit_seconds or 0.0
            self.notes += [note for note in kept.card.warnings if note not in self.notes]
        return self.reused

    def _keep(self, path: Path, unfitted: Any) -> None:
        if self.trace.opened_data:  # A job that reused this fit would not know.
            return
        cost = {"fit_seconds": round(self.fit_seconds, 3), "environment": self._job.environment()}
        untested = self._job.result("skipped", "Not yet tested.", settings=self.settings, **cost)
        try:
            saved = saved_model(self._job, self._task, untested, self.model, unfitted)
            card = replace(saved.card, status="ok", reason=None, warnings=self.notes)
            used = np.frombuffer(zlib.compress(encoded(self.trace.dependencies), 1), np.uint8)
            checks = {_TRIAL: self._trial_answers(), _DEPENDENCIES: used}
            SavedModel(card, saved.arrays | checks).write(path)
        except Exception as error:  # The job goes on: only time is lost.
            log.info(f"The fit is not kept. {describe(error)}")

    def _trial_answers(self) -> Any:
        with self.forgetting():
            return self._task.trial_answers(self.model)


def why_unsaveable(unfitted: Any, task: TaskSpec) -> str | None:
    """Why a model is sure not to be saved, as far as can be told before training.

    A model with settings needs `save()`, unless its task can check that it reloads.
    """
    if implements(unfitted, Storable, "save"):
        return None
    if getattr(unfitted, "save", True) is None:
        return "It cannot be saved."
    try:
        arrays_of(unfitted, unfitted if transfers(task) or task.trained else None)
    except (InputError, TypeError) as error:
        return str(error)
    return None


def saved_model(
    job: Job, task: Any, result: Result, model: Any, unfitted: Any, subjects: Any = ()
) -> SavedModel:
    """A fitted model with its card. A `Transferable` task knows its `subjects` better."""
    arrays = arrays_of(model, unfitted)
    if implements(task, Transferable, "training_hashes"):
        arrays[TRAINING_HASHES] = task.training_hashes()
    subjects = getattr(task, "known_subjects", None) or subjects
    known = vars(result.about) | vars(result) | (vars(job.training) if job.training else {})
    del known["format"]
    known |= {"kind": job.model.kind, "subjects": list(subjects)}
    # The card credits the dataset, and all that the model had learnt before.
    earlier = [d for name in job.model.pretrained_on if (d := catalogue(DatasetSpec).get(name))]
    credits = [f"Pretrained on {spec.name}: {spec.credit} ({spec.licence})" for spec in earlier]
    licences = [spec.licence for spec in earlier]
    if checkpoint := job.model.checkpoint:
        credits.append(f"Weights of {checkpoint.source} ({checkpoint.licence})")
        licences.append(checkpoint.licence)
    known["credit"] = ". ".join(filter(None, [known["credit"], *credits])) or None
    known["licence"] = "; ".join(dict.fromkeys(filter(None, [known["licence"], *licences]))) or None
    card = Card(**{f.name: known[f.name] for f in fields(Card) if f.name in known})
    return SavedModel(card, arrays)


def completed(saved: SavedModel, task: TaskSpec, referee: Referee, unfitted: Any) -> SavedModel:
    """With what its task keeps, its description, and the fitted model's answers as a test.

    Raises `InputError` if the `unfitted` model, once loaded, fails that test.
    """
    saved = replace(saved, arrays=saved.arrays | packed_under(KEPT, referee.kept))
    if task.trained:
        fitted = saved.holding(referee.final or referee.model).in_use
        words = {key: getattr(fitted, key) for key in _DESCRIPTION if hasattr(fitted, key)}
        card = replace(saved.card, purpose=task.summary, **words)
        saved = SavedModel(card, saved.arrays | packed_under(TEST, _test_of(fitted)))
    restore(unfitted, saved.arrays)
    saved.holding(unfitted).check()
    return saved


def _test_of(fitted: Any) -> State:
    """Nothing if the model cannot answer invented inputs, or answers them at random."""
    inputs = fitted.example()
    try:
        first, again = (
            {k: np.array(v) for k, v in fitted.trial(**inputs).items()} for _ in range(2)
        )
    except Exception as error:
        log.info(f"Its file will hold no test. {describe(error)}")
        return {}
    return {} if first_difference(first, again) else {"inputs": inputs, "answers": first}

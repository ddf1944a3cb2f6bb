"""What the guided learners share: the guide, and one learner for the cohort or for each subject."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Generic, TypeVar

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from zoo_core import Run, State
from zoo_mg_lstm import _identification
from zoo_mg_lstm._minimal_model import Array
from zoo_tasks.forecast import Examples, Windows

_COHORT = "cohort"
_FEWEST_OWN = 150, 20  # training and validation windows, for a learner of one's own


@dataclass(frozen=True, kw_only=True)
class Settings(_identification.Settings):
    per_subject: bool = False  # whether a subject's guide and learner see their data alone
    days: Annotated[float, Meta(gt=0)] | None = None  # to learn from. Half as many validate.


S = TypeVar("S", bound=Settings)


@dataclass
class Guided(ABC, Generic[S]):
    guided: ClassVar = True
    settings: S

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        if days := self.settings.days:
            train, valid = _latest(train, days), _latest(valid, days / 2)
        self._guide = _identification.MinimalModel(self.settings)
        if self.guided:
            self._guide.fit(train, valid, run, pooled=not self.settings.per_subject)
        self._learnt = {_COHORT: self._learn(train, valid, run.seed)}
        people = self.settings.people * self.settings.per_subject
        for subject in _identification.best_recorded(train, people):
            own, own_valid = (
                _rows(part, part.inputs.subject == subject) for part in (train, valid)
            )
            if len(own) >= _FEWEST_OWN[0] and len(own_valid) >= _FEWEST_OWN[1]:
                self._learnt[str(subject)] = self._learn(own, own_valid, run.seed)

    def predict(self, windows: Windows) -> Array:
        changes = np.empty((len(windows), windows.steps))
        subjects, which = np.unique(windows.subject, return_inverse=True)
        learners = np.array([str(s) if str(s) in self._learnt else _COHORT for s in subjects])
        for name in set(learners):
            own = (learners == name)[which]
            changes[own] = self._apply(self._learnt[name], windows[own])
        return windows.from_changes(changes)

    def save(self) -> State:
        return {"guide": self._guide.save() if self.guided else {}, "learnt": self._learnt}

    def load(self, state: State) -> None:
        self._guide, self._learnt = _identification.MinimalModel(self.settings), state["learnt"]
        if self.guided:
            self._guide.load(state["guide"])

    @abstractmethod
    def _learn(self, train: Examples, valid: Examples, seed: int) -> State: ...

    @abstractmethod
    def _apply(self, learnt: State, windows: Windows) -> Array:
        """The changes from the last reading."""


def _latest(part: Examples, days: float) -> Examples:
    subject, seconds = part.inputs.subject, part.inputs.time.astype("datetime64[s]").astype(int)
    last = np.full(subject.max() + 1, seconds.min())
    np.maximum.at(last, subject, seconds)
    return _rows(part, last[subject] - seconds < days * 86_400)


def _rows(part: Examples, kept: NDArray[np.bool_]) -> Examples:
    return replace(part, inputs=part.inputs[kept], targets=part.targets[kept])

"""`week-risk`: logistic regression on a week of glucose, which keeps its own track record."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from zoo_blend._history import Array, columns
from zoo_core import Run, State
from zoo_tasks.risk import Cases, Examples, Logistic, TrackRecord

_HOURS_EARLY = (0, 1, 2, 4, 8, 12, 16)


@dataclass(frozen=True)
class Settings:
    early: bool = False  # whether it also learns to answer from a record that ends hours before


@dataclass
class WeekRisk:
    budgets: ClassVar = dict.fromkeys(("quick", "standard", "paper"), Settings())
    settings: Settings

    def fit(self, train: Examples, run: Run) -> None:
        self._models: list[Logistic] = []
        self._records: list[TrackRecord] = []
        week = train.inputs.week
        for hours in self._hours:
            week[:, week.shape[1] - 12 * hours :] = np.nan
            model, unseen = Logistic.validated(columns(week), train)
            self._models.append(model)
            self._records.append(TrackRecord.of(unseen, train.labels))

    def predict(self, cases: Cases) -> Array:
        table = columns(cases.week)
        return np.asarray(np.choose(self._nearest(cases), [m.risk(table) for m in self._models]))

    def track_record(self, case: Cases) -> TrackRecord:
        """How the risks turned out that were given this early to people left out of training."""
        return self._records[int(self._nearest(case)[0])]

    @property
    def _hours(self) -> tuple[int, ...]:
        return _HOURS_EARLY if self.settings.early else (0,)

    def _nearest(self, cases: Cases) -> np.typing.NDArray[np.intp]:
        silent_h = np.argmax(~np.isnan(cases.glucose[:, ::-1]), axis=1) / 12
        return np.asarray(np.abs(np.subtract.outer(silent_h, self._hours)).argmin(axis=1))

    def save(self) -> State:
        return {
            str(hours): {"model": model._asdict(), "record": record._asdict()}
            for hours, model, record in zip(self._hours, self._models, self._records, strict=True)
        }

    def load(self, state: State) -> None:
        self._models = [Logistic(**state[str(hours)]["model"]) for hours in self._hours]
        self._records = [TrackRecord(**state[str(hours)]["record"]) for hours in self._hours]

"""A trained risk model, called with arrays."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_core import InputError, SavedModel, implements
from zoo_tasks._arrays import LOGS, NO_MEDICAL_USE, WEEK, Array, invented, pasts, rows_of, unmet
from zoo_tasks.glucose import SLOTS_PER_DAY
from zoo_tasks.risk._cases import Cases, Question
from zoo_tasks.risk._model import OnlineRiskModel
from zoo_tasks.risk._questions import is_covered

_ASKED_AT_H = {"night": 23, "next-day": 0, "exercise": 12}


@dataclass(frozen=True)
class Trained:
    inputs = (
        "A week of glucose in mg/dL, or at least a day, as (n, slots), five minutes apart, NaN in "
        f"gaps. It ends when the question is asked. {LOGS} It returns (n,) probabilities."
    )
    not_for = f"A small risk does not rule the event out. {NO_MEDICAL_USE}"
    saved: SavedModel

    @property
    def usage(self) -> str:
        logs = "".join(f", {name}=[[0] * 2016]" for name in unmet(self.saved, ["glucose"]))
        return f"model.predict([[120, 135, 150, 135] * 504]{logs})"

    def predict(self, glucose: Any = None, **more: Any) -> Array:
        return np.asarray(self.saved.model.predict(self._cases(glucose, **more)), float)

    def example(self) -> dict[str, Any]:
        if width := self.saved.kept.get("covariates"):
            return {"covariates": np.sin(np.arange(8.0 * width)).reshape(8, width)}
        return invented(self.saved, 3 * SLOTS_PER_DAY) | {"subject": None}

    def trial(self, **inputs: Any) -> dict[str, Any]:
        found, cases = {"predict": self.predict(**inputs)}, self._cases(**inputs)
        if implements(self.saved.model, OnlineRiskModel):
            (adapted := deepcopy(self.saved.model)).update(cases[[0]], True)
            found["update"] = np.ravel([adapted.predict(cases[[n]]) for n in range(len(cases))])
        return found

    def _cases(
        self,
        glucose: Any = None,
        time: Any = None,
        subject: Any = None,
        covariates: Any = None,
        **logs: Any,
    ) -> Cases:
        task = self.saved.card.task
        question: Question = (
            "night" if "night" in task else "next-day" if "day" in task else "exercise"
        )
        usual = np.datetime64("today") + np.timedelta64(_ASKED_AT_H[question], "h")
        if width := self.saved.kept.get("covariates"):
            if (rows := rows_of("covariates", covariates)).shape[1] != width:
                raise InputError(f"It reads {width} covariates, not {rows.shape[1]}.")
            times = np.full(len(rows), usual, "datetime64[s]")
            return Cases(
                question=question, subject=np.arange(len(rows)), time=times, covariates=rows
            )
        timed = hasattr(glucose, "columns") or time is not None
        past = pasts(self.saved, glucose, time if timed else usual, subject, logs)
        weeks = {
            name: np.pad(values, ((0, 0), (WEEK - values.shape[1], 0)), constant_values=np.nan)
            for name, values in past.channels.items()
        }
        days = {name: week[:, -SLOTS_PER_DAY:] for name, week in weeks.items()}
        for row, day in enumerate(days["glucose"]):
            if not is_covered(day, SLOTS_PER_DAY, step=3):
                raise InputError(f"Row {row} of glucose needs readings for 70 % of its last day.")
        return Cases(
            question=question,
            subject=np.arange(len(past.time)),
            time=past.time,
            channels=days,
            earlier=weeks["glucose"][:, :-SLOTS_PER_DAY],
        )

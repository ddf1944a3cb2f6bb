"""The net-effect model as a forecaster: the last six hours are replayed, and carried on."""

import numpy as np

from zoo_core import Run, State
from zoo_gmadapt._days import identified, logged_days
from zoo_gmadapt._net_effect import Array, Model, smoother
from zoo_tasks.forecast import HISTORY, Examples, Therapy, Windows, fill_gaps
from zoo_tasks.glucose import SENSOR_RANGE_MG_DL, Recording

_IDENTIFYING_DAYS = 28
_LEAD = 72  # slots before the window, whose doses and meals still act in it


class NetEffect:
    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        logged = (own for own in train.recordings if {"bolus", "carbs"} <= own.channels.keys())
        own = {r.subject: model for r in sorted(logged, key=len) if (model := _identified(r))}
        usual = np.median([*own.values()] or [Model()], axis=0)
        self._models = np.array([*(own.get(label, usual) for label in train.subjects), usual])
        self._basal_u = Therapy.of(train).basal_u.mean(axis=1)

    def predict(self, windows: Windows) -> Array:
        changes = np.zeros((len(windows), windows.steps))
        for subject in np.unique(windows.subject):
            rows = windows.subject == subject
            changes[rows] = self._changes(windows[rows], subject)
        return windows.from_changes(changes).clip(*SENSOR_RANGE_MG_DL)

    def save(self) -> State:
        return {"models": self._models, "basal_u": self._basal_u}

    def load(self, state: State) -> None:
        self._models, self._basal_u = state["models"], state["basal_u"]

    def _changes(self, windows: Windows, subject: int) -> Array:
        model, logged = Model(*self._models[subject]), _LEAD + HISTORY
        bolus, basal, carbs = (windows.recent(log, logged) for log in ("bolus", "basal", "carbs"))
        insulin = np.nan_to_num(bolus) + np.nan_to_num(basal - self._basal_u[subject])
        since = np.arange(_LEAD, logged + windows.steps) - np.arange(logged)[:, None]
        responses = model.responses()[since.clip(0)]  # Each begins at zero.
        open_loop = insulin @ responses[..., 0] + np.nan_to_num(carbs) @ responses[..., 1]
        # With no reading to fit, the smoothest net effect stays as it last was.
        carried_on = smoother(model, np.arange(HISTORY + windows.steps) < HISTORY)
        trace = open_loop + (fill_gaps(windows.glucose) - open_loop[:, :HISTORY]) @ carried_on.T
        return np.asarray(trace[:, HISTORY:] - trace[:, [HISTORY - 1]])


def _identified(recording: Recording) -> Model | None:
    days = list(logged_days(recording).values())[-_IDENTIFYING_DAYS:]
    return identified(recording, days) if days else None

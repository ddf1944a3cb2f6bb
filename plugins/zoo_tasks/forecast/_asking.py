"""How test windows are put to a model that has learnt elsewhere."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zoo_core import Card, InputError, TaskSpec, Training, catalogue
from zoo_tasks.forecast._splits import STRANGER
from zoo_tasks.forecast._windows import Windows
from zoo_tasks.glucose import CHANNELS, SLOT_MINUTES, Cohort

_LOW_ALERT_MINUTES = 60  # That task has no horizon, and trains forecasters for this one.


class Asking(NamedTuple):
    steps: int  # A saved model answers for all that it was trained for, and the first are scored.
    channels: Sequence[str] | None = None  # Those that it learnt from, if everyone is a stranger.

    @classmethod
    def of(cls, training: Cohort | Card | Training | None, tested: Cohort, steps: int) -> "Asking":
        if training is None:
            return cls(steps)
        if isinstance(training, Cohort):
            return cls(steps, [name for own in training.recordings for name in own.channels])
        if isinstance(training, Training):
            return cls(steps, training.data.channels)
        task = catalogue(TaskSpec).get(training.task)
        minutes = (task and task.horizon_minutes) or _LOW_ALERT_MINUTES
        if task is None or minutes < steps * SLOT_MINUTES:
            raise InputError(
                f"The saved {training.model} was trained for {training.task}, and cannot look "
                f"{steps * SLOT_MINUTES} minutes ahead."
            )
        known = training.data.digest == tested.facts().digest
        return cls(minutes // SLOT_MINUTES, None if known else training.data.channels)

    def adapt(self, windows: Windows) -> Windows:
        if self.channels is None:
            return replace(windows, steps=self.steps)
        absent = np.full_like(windows._series["glucose"], np.nan)
        series = {
            name: windows._series.get(name, absent) for name in CHANNELS if name in self.channels
        }
        strangers = np.full(len(windows), STRANGER)
        return replace(windows, steps=self.steps, subject=strangers, _series=series)

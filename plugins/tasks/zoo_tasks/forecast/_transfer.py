"""A model that has learnt elsewhere: how it is asked, and whether it has seen the test."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zoo_core import InputError, SavedModel, TaskSpec, Training, catalogue
from zoo_tasks._hashes import Hashes
from zoo_tasks._leaks import share_a_run
from zoo_tasks._people import recognised
from zoo_tasks.forecast._splits import STRANGER, known_subjects
from zoo_tasks.forecast._windows import Windows
from zoo_tasks.glucose import CHANNELS, SLOT_MINUTES, Cohort

Elsewhere = Cohort | SavedModel | Training | None  # None if a model learns from the tested data
_LOW_ALERT_MINUTES = 60  # That task has no horizon, and trains forecasters for this one.


class Asking(NamedTuple):
    steps: int  # A saved model answers for all that it was trained for, and the first are scored.
    channels: Sequence[str] | None = None  # those that it learnt from, if that was other data
    numbers: Sequence[int] | None = (
        None  # a saved model's for each subject, and then for a stranger
    )

    @classmethod
    def of(cls, training: Elsewhere, tested: Cohort, steps: int) -> "Asking":
        if training is None:
            return cls(steps)
        if isinstance(training, Cohort):
            return cls(steps, [name for own in training.recordings for name in own.channels])
        if isinstance(training, Training):
            return cls(steps, training.data.channels)
        if (furthest := steps_of(training)) < steps:
            raise InputError(
                f"The saved {training.name} was trained for {training.card.task}, and cannot look "
                f"{steps * SLOT_MINUTES} minutes ahead."
            )
        known = dict(zip(tested.subjects, recognised(training, tested), strict=True))
        numbers = [*(known[label] for label in known_subjects(tested)), STRANGER]
        same_data = training.card.data.digest == tested.facts().digest
        return cls(furthest, None if same_data else training.card.data.channels, numbers)

    def adapt(self, windows: Windows) -> Windows:
        if self.numbers is not None:
            windows = replace(windows, subject=np.array(self.numbers)[windows.subject])
        elif self.channels is not None:
            windows = replace(windows, subject=np.full(len(windows), STRANGER))
        if self.channels is None:
            return replace(windows, steps=self.steps)
        absent = np.full_like(windows._series["glucose"], np.nan)
        series = {
            name: windows._series.get(name, absent) for name in CHANNELS if name in self.channels
        }
        return replace(windows, steps=self.steps, _series=series)


def steps_of(saved: SavedModel) -> int:
    """How far ahead a saved forecaster answers. 0 if its task is not installed."""
    task = catalogue(TaskSpec).get(saved.card.task)
    minutes = (task.horizon_minutes or _LOW_ALERT_MINUTES) if task else 0
    return int(saved.kept.get("steps", minutes // SLOT_MINUTES))


def saved_saw(saved: SavedModel, tested: Hashes, same_data: bool, dev: bool) -> bool:
    """Whether a saved model has learnt from the test part, whose hashes are `tested`."""
    if saved.training_hashes is not None:
        return share_a_run(saved.training_hashes, tested)
    if saved.card.origin == "user" and not same_data:
        doubt = "Its file is too old to show whether it has learnt from the test readings."
        logging.getLogger("zoo.model").warning(doubt)
    # The development split tests on what an ordinary fit learns from.
    return dev and (same_data or saved.card.origin != "user")

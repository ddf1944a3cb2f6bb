"""Glucose data on the five-minute grid: what datasets produce and glucose tasks read."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Self

import numpy as np
from numpy.typing import NDArray

from zoo_core import DatasetFacts

__all__ = [
    "CHANNELS",
    "HIGH_MG_DL",
    "LOW_MG_DL",
    "MG_DL_PER_MMOL_L",
    "SIMULATED",
    "SLOT",
    "SLOTS_PER_DAY",
    "SLOT_MINUTES",
    "Cohort",
    "Recording",
    "Split",
    "natural_order",
]

SLOT_MINUTES = 5
SLOTS_PER_DAY = 288
SLOT = np.timedelta64(SLOT_MINUTES, "m")
MG_DL_PER_MMOL_L = 18.016
LOW_MG_DL = 70
HIGH_MG_DL = 180
SIMULATED = DatasetFacts.SIMULATED  # a cohort's warning, which its plain table keeps

# Each channel's unit. All but glucose are amounts in the five minutes that end at a slot.
CHANNELS = {
    "glucose": "mg/dL",
    "bolus": "U",
    "automatic_bolus": "U",  # the part of `bolus` that a pump decided on; not to be added to it
    "basal": "U",
    "long_insulin": "U",
    "carbs": "g",
    "wizard_carbs": "g",  # as entered in a pump's bolus calculator; not to be added to `carbs`
    "steps_taken": "steps",
    "active_minutes": "min",
}


@dataclass(frozen=True, kw_only=True)
class Split:
    """A dataset's own division of a recording, as the slots where parts begin.

    Without `valid_from`, validation is the last eighth of the readings before the test.
    """

    test_from: int
    valid_from: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One subject's channels, slot by slot.

    NaN marks a slot with no reading, or one for which a log was not being kept. A channel that was
    never recorded is absent.
    """

    subject: str  # published with the scores, so never a name
    start: np.datetime64  # of slot 0: UTC if there is a `utc_offset`, otherwise local time
    channels: Mapping[str, NDArray[np.float32]]
    utc_offset: NDArray[np.timedelta64] | None = None  # at each slot
    censored: NDArray[np.bool_] | None = None  # where the sensor gave only "Low" or "High"
    silent_slots: int = 0  # for how long its source went on after the last slot, with no reading
    split: Split | None = None
    correction_factor: float | None = None  # the pump's usual setting, in mg/dL for each unit

    def __post_init__(self) -> None:
        if "glucose" not in self.channels or not self.channels.keys() <= CHANNELS.keys():
            raise ValueError(f"a recording has glucose, and may have any of {', '.join(CHANNELS)}")
        if any(np.shape(values) != (len(self),) for values in self.channels.values()):
            raise ValueError("the channels of a recording must be vectors of one length")

    def __len__(self) -> int:
        return len(self.glucose)

    def __getitem__(self, slots: slice) -> Self:
        """A copy of consecutive slots, as a recording of its own."""
        return replace(
            self,
            start=self.start + slots.indices(len(self))[0] * SLOT,
            channels={name: values[slots].copy() for name, values in self.channels.items()},
            utc_offset=None if self.utc_offset is None else self.utc_offset[slots],
            censored=None if self.censored is None else self.censored[slots],
            silent_slots=0,
            split=None,
        )

    @property
    def glucose(self) -> NDArray[np.float32]:
        return self.channels["glucose"]

    @property
    def filled(self) -> NDArray[np.intp]:
        """The slots that hold a reading."""
        return np.flatnonzero(~np.isnan(self.glucose))

    @property
    def sampling_slots(self) -> int:
        """The most usual distance between readings: 1 for a five-minute sensor, 3 for fifteen."""
        return int(np.bincount(np.diff(self.filled), minlength=2)[1:].argmax()) + 1

    @property
    def local_times(self) -> NDArray[np.datetime64]:
        """What the subject's clock showed at each slot."""
        times = self.start + np.arange(len(self)) * SLOT
        local = times if self.utc_offset is None else times + self.utc_offset
        return local.astype("datetime64[s]")


@dataclass(frozen=True, eq=False)
class Cohort:
    """A glucose dataset. A subject may have several recordings, given oldest first."""

    recordings: Sequence[Recording]
    warnings: Sequence[str] = ()
    left_out: Mapping[str, int] = field(default_factory=Counter)  # rows, by cause
    cohorts: Mapping[str, str] = field(default_factory=dict)  # in a pool, that of each subject
    strangers: Collection[str] = ()  # subjects whom a forecaster is tested on and never learns from

    @classmethod
    def pooled(cls, cohorts: Mapping[str, "Cohort"]) -> Self:
        """Subjects are labelled "cohort/subject", and every fifth of each cohort is a stranger."""
        recordings, belongs, strangers = list[Recording](), {}, []
        for name, cohort in cohorts.items():
            subjects = cohort.subjects
            for number, subject in enumerate(sorted(subjects, key=natural_order)):
                belongs[label := f"{name}/{subject}"] = name
                recordings += [replace(each, subject=label) for each in subjects[subject]]
                strangers += [label] if number % 5 == 4 else []
        warnings = [warning for cohort in cohorts.values() for warning in cohort.warnings]
        left_out = sum((Counter(cohort.left_out) for cohort in cohorts.values()), Counter[str]())
        return cls(recordings, warnings, left_out, belongs, strangers)

    @property
    def subjects(self) -> dict[str, list[Recording]]:
        """Each subject's recordings."""
        subjects: dict[str, list[Recording]] = {}
        for recording in self.recordings:
            subjects.setdefault(recording.subject, []).append(recording)
        return subjects

    def facts(self) -> DatasetFacts:
        digest = sha256()
        for recording in self.recordings:
            digest.update(f"{recording.subject} {recording.split}".encode())
            digest.update(recording.local_times.tobytes())
            for name, values in sorted(recording.channels.items()):
                # NaN has many bit patterns, and processors differ in which they produce.
                digest.update(name.encode() + np.where(np.isnan(values), -1, values).tobytes())
        if self.cohorts or self.strangers:
            digest.update(f"{sorted(self.cohorts.items())} {sorted(self.strangers)}".encode())
        subjects = len(self.subjects)
        readings = sum(len(recording.filled) for recording in self.recordings)
        present = {name for recording in self.recordings for name in recording.channels}
        return DatasetFacts(
            digest=digest.hexdigest(),
            size=f"{subjects:,} subject{'s' * (subjects != 1)}, "
            f"{readings:,} reading{'s' * (readings != 1)}",
            channels=[name for name in CHANNELS if name in present],
            warnings=list(self.warnings),
            left_out={cause: rows for cause, rows in sorted(self.left_out.items()) if rows},
        )


def natural_order(name: str) -> list[tuple[str, int, str]]:
    """A key that sorts "Subject 2" before "Subject 10"."""
    return [(text, len(digits), digits) for text, digits in re.findall(r"(\D*)(\d*)", name)]

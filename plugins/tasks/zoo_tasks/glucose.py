"""Glucose data on the five-minute grid: what datasets produce and glucose tasks read."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from zoo_core import DatasetFacts, Series
from zoo_tasks._hashes import Hashes, hashes_of
from zoo_tasks._words import counted

__all__ = [
    "CHANNELS",
    "HIGH_MG_DL",
    "LOW_MG_DL",
    "MG_DL_PER_MMOL_L",
    "SENSOR_RANGE_MG_DL",
    "SIMULATED",
    "SLOT",
    "SLOTS_PER_DAY",
    "SLOT_MINUTES",
    "VERY_HIGH_MG_DL",
    "VERY_LOW_MG_DL",
    "Cohort",
    "Condition",
    "LaterEntry",
    "Recording",
    "Split",
    "as_a_meter_shows",
    "natural_order",
    "range_guides",
]

SLOT_MINUTES = 5  #: The length of a slot, which is one step of the grid.
SLOTS_PER_DAY = 288  #: The slots in 24 hours.
SLOT = np.timedelta64(SLOT_MINUTES, "m")  #: One slot, as a duration.
MG_DL_PER_MMOL_L = 18.016  #: Glucose is held in mg/dL. Divide by this for mmol/L.
LOW_MG_DL = 70  #: A reading under this is a low.
HIGH_MG_DL = 180  #: A reading over this is a high.
VERY_LOW_MG_DL = 54  #: A reading under this is a serious low.
VERY_HIGH_MG_DL = 250  #: A reading over this is very high.
SENSOR_RANGE_MG_DL = (40, 400)  #: Beyond these a sensor shows only "Low" or "High".
SIMULATED = DatasetFacts.SIMULATED  #: A simulated cohort's warning, which its plain table keeps.
Condition = Literal["type 1", "type 2", "prediabetes", "no diabetes"]  #: A subject's diagnosis.

#: Each channel's unit. All but glucose are amounts in the five minutes that end at a slot.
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

    test_from: int  #: The first slot of the test part.
    valid_from: int | None = None  #: The first slot of the validation part.


class LaterEntry(NamedTuple):
    """A dose, a meal or a left-out reading that a file holds after its recording's last slot."""

    channel: str  #: One of `CHANNELS`.
    minutes: float  #: How long after that slot.
    value: float  #: In the channel's unit. NaN if it could not be read.


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One subject's channels, slot by slot.

    NaN marks a slot with no reading, or one for which a log was not being kept. A channel that was
    never recorded is absent.
    """

    subject: str  #: A label. It is published with the scores, so it must not be a name.
    start: np.datetime64  #: The time of slot 0: UTC if there is a `utc_offset`, otherwise local.
    channels: Mapping[str, NDArray[np.float32]]  #: `(slots,)` each, named as in `CHANNELS`.
    utc_offset: NDArray[np.timedelta64] | None = None  #: The local clock's, slot by slot.
    censored: NDArray[np.bool_] | None = None  #: Where the sensor gave only "Low" or "High".
    silent_slots: int = 0  #: How long its file went on after the last reading.
    split: Split | None = None  #: The dataset's own division, if it has one.
    correction_factor: float | None = None  #: The pump's usual setting, in mg/dL for each unit.
    later: Sequence[LaterEntry] = ()  #: What its file holds after the last slot.
    unit: str = "mg/dL"  #: Or "mmol/L": how its file gives glucose. Channels are always in mg/dL.
    zone_unknown: bool = False
    """True if `utc_offset` only follows a clock that was set back, and `start` is local."""
    doubtful: NDArray[np.float32] | None = None
    """Where the order of readings is not known: the slot's other reading, or else its own."""
    interpolated: bool = False  #: Whether it holds filled-in values. No model is then ranked.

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
            doubtful=None,
            silent_slots=0,
            later=(),
            split=None,
        )

    @property
    def glucose(self) -> NDArray[np.float32]:
        """`(slots,)`: the readings in mg/dL."""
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

    def hashes(self, timed: bool = False) -> Hashes:
        """Hashes of its runs of 24 readings. Two recordings that share one hold the same data.

        If they are `timed`, they also hold it at the same time.
        """
        return hashes_of(self.glucose, self.local_times, timed)


@dataclass(frozen=True, eq=False)
class Cohort:
    """A glucose dataset. A subject may have several recordings, given oldest first."""

    recordings: Sequence[Recording]  #: Everyone's data.
    warnings: Sequence[str] = ()  #: Shown with every result on this data.
    left_out: Mapping[str, int] = field(default_factory=Counter)  #: Rows not read, by cause.
    cohorts: Mapping[str, str] = field(default_factory=dict)  #: In a pool, each subject's cohort.
    strangers: Collection[str] = ()  #: Subjects whom a forecaster is tested on but not trained on.
    conditions: Mapping[str, Condition] = field(default_factory=dict)  #: By subject, where known.
    ages: Mapping[str, float] = field(default_factory=dict)  #: In years, where known.
    sexes: Mapping[str, str] = field(default_factory=dict)  #: Such as "female", where known.

    @classmethod
    def pooled(cls, cohorts: Mapping[str, "Cohort"]) -> Self:
        """A pool. Subjects are labelled "cohort/subject", and every fifth is a stranger.

        So is anyone who is one in their own cohort.
        """
        recordings, cohort_of, strangers = list[Recording](), {}, []
        for name, cohort in cohorts.items():
            subjects = cohort.subjects
            for number, subject in enumerate(sorted(subjects, key=natural_order)):
                cohort_of[label := f"{name}/{subject}"] = name
                recordings += [replace(recording, subject=label) for recording in subjects[subject]]
                strangers += [label] if number % 5 == 4 or subject in cohort.strangers else []
        warnings = [warning for cohort in cohorts.values() for warning in cohort.warnings]
        left_out = sum((Counter(cohort.left_out) for cohort in cohorts.values()), Counter[str]())
        known = (
            {
                f"{name}/{subject}": value
                for name, cohort in cohorts.items()
                for subject, value in getattr(cohort, trait).items()
            }
            for trait in ("conditions", "ages", "sexes")
        )
        return cls(recordings, warnings, left_out, cohort_of, strangers, *known)

    @property
    def subjects(self) -> dict[str, list[Recording]]:
        """Each subject's recordings."""
        subjects: dict[str, list[Recording]] = {}
        for recording in self.recordings:
            subjects.setdefault(recording.subject, []).append(recording)
        return subjects

    def without(self, tested: "Cohort") -> Self:
        """A pool without the people whose readings are in `tested`, unless that is all of them."""
        if not self.cohorts:
            return self
        hashes = set(
            np.concatenate([recording.hashes() for recording in tested.recordings]).tolist()
        )
        traces = {recording.glucose.tobytes() for recording in tested.recordings}
        gone = {
            recording.subject
            for recording in self.recordings
            if recording.glucose.tobytes() in traces
            or not hashes.isdisjoint(recording.hashes().tolist())
        }
        if not gone or gone == self.cohorts.keys():
            return self
        return replace(
            self,
            recordings=[
                recording for recording in self.recordings if recording.subject not in gone
            ],
            cohorts={who: name for who, name in self.cohorts.items() if who not in gone},
            strangers=[who for who in self.strangers if who not in gone],
            conditions={who: known for who, known in self.conditions.items() if who not in gone},
        )

    def facts(self) -> DatasetFacts:
        """Its digest, size, channels and warnings."""
        digest = sha256()
        for recording in self.recordings:
            digest.update(f"{recording.subject} {recording.split}".encode())
            digest.update(
                recording.local_times.tobytes() + b"interpolated" * recording.interpolated
            )
            for name, values in sorted(recording.channels.items()):
                # NaN has many bit patterns, and processors differ in which they produce.
                digest.update(name.encode() + np.where(np.isnan(values), -1, values).tobytes())
        if self.cohorts or self.strangers:
            digest.update(f"{sorted(self.cohorts.items())} {sorted(self.strangers)}".encode())
        readings = sum(len(recording.filled) for recording in self.recordings)
        present = {name for recording in self.recordings for name in recording.channels}
        return DatasetFacts(
            digest=digest.hexdigest(),
            size=f"{counted(len(self.subjects), 'subject')}, {counted(readings, 'reading')}",
            conditions=dict(Counter(self.conditions.values())),
            channels=[name for name in CHANNELS if name in present],
            warnings=list(self.warnings),
            unit="mmol/L" if {own.unit for own in self.recordings} == {"mmol/L"} else None,
            left_out={cause: rows for cause, rows in sorted(self.left_out.items()) if rows},
        )


def as_a_meter_shows(mg_dl: float, unit: str) -> str:
    """Glucose in "mg/dL" or "mmol/L", without the unit: "70" or "3.9"."""
    return f"{mg_dl:.0f}" if unit == "mg/dL" else f"{mg_dl / MG_DL_PER_MMOL_L:.1f}"


def natural_order(name: str) -> list[tuple[str, int, str]]:
    """A key that sorts "Subject 2" before "Subject 10"."""
    return [(text, len(digits), digits) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def range_guides(start: float, end: float) -> list[Series]:
    """Faint lines at 70 and 180 mg/dL, for a chart whose x runs from `start` to `end`."""
    return [Series.of("Range", "guide", [start, end], [at, at]) for at in (LOW_MG_DL, HIGH_MG_DL)]

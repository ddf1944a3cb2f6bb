"""What was found in a user's files, subject by subject."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from zoo_datasets._exports.files import Data
from zoo_datasets._exports.subjects import Subject, read
from zoo_datasets.reading._options import Options
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOT_MINUTES, SLOTS_PER_DAY


@dataclass(frozen=True, kw_only=True)
class Summary:
    id: str  # the file, subfolder or cell that names the subject
    label: str  # what results and the site call them
    format: str
    readings: int  # filled slots
    first: str  # local time
    last: str
    days: float
    sampling_minutes: int
    coverage_percent: float  # at the sensor's own rate
    mean_glucose: float
    below_range_percent: float
    in_range_percent: float
    above_range_percent: float
    censored: int  # readings given as Low or High
    channels: Sequence[str]
    carbs_g: float | None
    bolus_u: float | None
    basal_u: float | None
    long_insulin_u: float | None
    left_out: dict[str, int]  # rows, by cause
    columns: dict[str, str] = field(default_factory=dict)  # taken from a plain table, by role


@dataclass(frozen=True)
class Inspection:
    subjects: Sequence[Summary]
    warnings: Sequence[str]


def summarise(data: Data, **options: Any) -> Inspection:
    reading = read(data, Options(**options))
    warnings = [*reading.warnings(), *reading.skipped]
    return Inspection(list(map(_summary, reading.subjects)), warnings)


def _summary(subject: Subject) -> Summary:
    recording = subject.recording
    filled, step = recording.filled, recording.sampling_slots
    glucose = recording.glucose[filled].astype(float)
    first, last = recording.local_times[[0, -1]]

    def percent(share: Any) -> float:
        return round(100 * float(share), 1)

    def total(channel: str) -> float | None:
        values = recording.channels.get(channel)
        return None if values is None else round(float(np.nansum(values, dtype=float)), 3)

    return Summary(
        id=subject.name,
        label=recording.subject,
        format="+".join(subject.formats),
        readings=len(filled),
        first=str(first),
        last=str(last),
        days=round(len(recording) / SLOTS_PER_DAY, 2),
        sampling_minutes=step * SLOT_MINUTES,
        coverage_percent=percent((np.minimum(np.diff(filled), step).sum() + 1) / len(recording)),
        mean_glucose=round(float(glucose.mean()), 2),
        below_range_percent=percent(np.mean(glucose < LOW_MG_DL)),
        in_range_percent=percent(np.mean((glucose >= LOW_MG_DL) & (glucose <= HIGH_MG_DL))),
        above_range_percent=percent(np.mean(glucose > HIGH_MG_DL)),
        censored=0 if recording.censored is None else int(recording.censored.sum()),
        channels=list(recording.channels),
        carbs_g=total("carbs"),
        bolus_u=total("bolus"),
        basal_u=total("basal"),
        long_insulin_u=total("long_insulin"),
        left_out=dict(sorted(subject.left_out.items())),
        columns=subject.columns,
    )

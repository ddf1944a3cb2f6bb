"""Makes a recording of each person's logs, under a neutral label."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import pandas as pd

from zoo_core import InputError, plain_line
from zoo_datasets._exports.files import Data, find, readers
from zoo_datasets._exports.grouping import Found, grouped, same_person
from zoo_datasets._exports.interpolation import real_readings
from zoo_datasets._exports.merge import merge
from zoo_datasets._exports.quality import doubts
from zoo_datasets.reading import _limits as limits
from zoo_datasets.reading._log import Quoting
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._sources import within
from zoo_datasets.reading._traits import understood
from zoo_tasks.glucose import SIMULATED, Cohort, Recording, natural_order

log = logging.getLogger("zoo")
_MOST_NAMED = 20


@dataclass(frozen=True)
class Subject:
    name: str  # from a file's name or a cell, so for the user's eyes only
    formats: Sequence[str]
    recording: Recording
    left_out: Counter[str]
    warnings: Sequence[str]
    columns: dict[str, str]  # of its plain tables, by role
    traits: dict[str, str]


@dataclass(frozen=True)
class Reading:
    subjects: Sequence[Subject]
    skipped: Sequence[str]  # what could not be used, by name, so for the user's eyes only

    def warnings(self, published: bool = False) -> list[str]:
        """Each warning once, with the labels that it concerns. Published ones quote no file."""
        labels = defaultdict(list)
        for subject in self.subjects:
            said = (
                each.published if published and isinstance(each, Quoting) else each
                for each in subject.warnings
            )
            for warning in dict.fromkeys(said):
                labels[warning].append(subject.recording.subject)
        return [f"{_some(who)}: {warning}" for warning, who in labels.items()]


def files(data: Data | Cohort, **options: Any) -> dict[str, str]:
    """For each label, the file, subfolder or cell that names its subject."""
    subjects = [] if isinstance(data, Cohort) else read(data, Options(**options)).subjects
    return {subject.recording.subject: subject.name for subject in subjects}


def load(data: Data | Cohort, **options: Any) -> Cohort:
    if isinstance(data, Cohort):
        return data
    reading = read(data, Options(**options))
    for columns in dict.fromkeys(taken(subject.columns) for subject in reading.subjects):
        if columns:
            log.info(f"Columns taken: {columns}.")
    for message in reading.skipped[:_MOST_NAMED]:
        log.warning(message)
    warnings = reading.warnings(published=True)
    for quoting in (each for each in reading.warnings() if each not in warnings):
        log.info(quoting)
    if reading.skipped:
        warnings.append(f"Files or subjects left out for want of readings: {len(reading.skipped)}.")
    left_out = sum((subject.left_out for subject in reading.subjects), Counter[str]())
    traits = understood({own.recording.subject: own.traits for own in reading.subjects})
    return Cohort([own.recording for own in reading.subjects], warnings, left_out, **traits)


def read(data: Data, options: Options) -> Reading:
    if not isinstance(data, str | os.PathLike | pd.DataFrame):
        raise InputError(f"Your own data is a path or a DataFrame, not a {type(data).__name__}.")
    place = "The DataFrame" if isinstance(data, pd.DataFrame) else plain_line(str(data))
    found, unknown = find(data, options)
    if not found:
        what = "; ".join([f"{name} is {kind}" for name, kind in unknown.items()][:5]) or "no files"
        raise InputError(f"{place}: Found no glucose data: {what}. {_looked_for()}")

    skipped = [f"{name} is left out: it is {kind}." for name, kind in unknown.items()]
    groups = dict(sorted(grouped(found).items(), key=lambda item: natural_order(item[0])))
    people, slots = dict[str, Subject](), 0
    for name, parts in groups.items():
        if isinstance(subject := _subject(name, parts, options), str):
            skipped.append(subject)
            continue
        people[name], slots = subject, slots + len(subject.recording)
        with within(place):
            limits.check(slots, limits.SLOTS, "five-minute slots or more")
    subjects = [
        subject
        for names in same_person({name: own.recording for name, own in people.items()})
        for subject in _merged([people[name] for name in names], groups, options)
    ]
    if not subjects:
        raise InputError(
            f"{place}: Found no glucose readings. {' '.join(skipped[-3:])} {_looked_for()}"
        )
    digits = max(2, len(str(len(subjects))))
    labelled = [
        replace(subject, recording=replace(subject.recording, subject=f"S{number:0{digits}}"))
        for number, subject in enumerate(subjects, start=1)
    ]
    return Reading(labelled, skipped)


def _subject(name: str, parts: Sequence[Found], options: Options) -> Subject | str:
    """One person's logs as a subject, or why they make none."""
    left_out: Counter[str] = Counter()
    warnings = [warning for part in parts for warning in part.warnings]
    with within(name):
        recording = merge([part.log for part in parts], options.timezone, left_out, warnings)
    if recording is None:
        causes = "; ".join(f"{rows:,} × {cause}" for cause, rows in (+left_out).most_common(3))
        return (
            f"{plain_line(name)} is left out: it has no glucose reading"
            + f"{causes and f' ({causes})'}. "
            + (" ".join(warnings[-2:]) or "Files that belong to one person go in one subfolder.")
        )
    if SIMULATED not in warnings:  # A simulated sensor's noise is a spline.
        recording = real_readings(recording, left_out, warnings)
    formats = sorted({p.format for p in parts if p.log.events or p.log.schedules})
    warnings += doubts(recording, left_out)
    columns = {role: heading for part in parts for role, heading in part.log.columns.items()}
    traits = {trait: cell for part in parts for trait, cell in part.log.traits.items()}
    return Subject(name, formats, recording, +left_out, warnings, columns, traits)


def _merged(
    alike: list[Subject], groups: Mapping[str, Sequence[Found]], options: Options
) -> list[Subject]:
    """Records that share readings as one person, unless they disagree elsewhere."""
    if len(alike) == 1:
        return alike
    names = [subject.name for subject in alike]
    try:
        parts = [part for name in names for part in groups[name]]
        alike = [cast(Subject, _subject(" + ".join(names), parts, options))]
        said = f"{len(names)} records hold the same readings, and are merged as one person's."
    except InputError:
        said = "It shares a run of readings with another subject, but differs elsewhere."
    return [replace(subject, warnings=[said, *subject.warnings]) for subject in alike]


def _some(labels: Sequence[str]) -> str:
    return ", ".join(labels[:5]) + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")


def taken(columns: Mapping[str, str]) -> str:
    return plain_line(", ".join(f"'{heading}' as {role}" for role, heading in columns.items()))


def _looked_for() -> str:
    return (
        "vitalzoo looked for the layouts of these readers: "
        f"{', '.join(spec.name for spec in readers() if not spec.fallback)}. It also looked for a "
        "table (CSV, workbook or Parquet) with a time and a glucose column. Name those with "
        "--column time=NAME --column glucose=NAME if their headings are unusual."
    )

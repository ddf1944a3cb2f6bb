"""Decides which of the readers' logs are one person's."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from zoo_datasets.reading import Log
from zoo_datasets.reading._sources import Names
from zoo_datasets.reading._words import INSULIN_OR_FOOD, spaced
from zoo_tasks.glucose import Recording


@dataclass(frozen=True)
class Found:
    names: Names
    format: str
    log: Log
    sheet: str | None
    warnings: Sequence[str]


def one_record(readings: Found, other: Found) -> bool:
    """Whether two tables may be parts of one export, or one of them the other's doses or meals."""
    near = readings.names[0] == other.names[0] or len(readings.names) == 1
    same = (readings.format, readings.log.export) == (other.format, other.log.export)
    apart = readings.names != other.names and "glucose" in other.log.events
    return near and same and (other.log.export is not None or not apart)


def by_file(found: Sequence[Found]) -> list[Found]:
    files, kept = defaultdict(list), []
    for each in found:
        files[each.names].append(each)
    for parts in files.values():
        readings = [each for each in parts if "glucose" in each.log.events]
        if vendor := next((each for each in readings if each.log.export is not None), None):
            # The other sheets of an export hold its settings, and are no plain tables.
            parts = [each if each.format == vendor.format else _unread(each) for each in parts]
        # A sheet names a subject only where several hold readings.
        several = not vendor and len({each.sheet for each in readings}) > 1
        kept += [each if several else replace(each, sheet=None) for each in parts]
    return kept


def _unread(sheet: Found) -> Found:
    warning = (
        "A sheet that may hold readings, insulin or food is no part of the export, and is not read."
    )
    return replace(sheet, log=Log(), warnings=[warning] if sheet.log.events else [])


def grouped(found: Sequence[Found]) -> dict[str, list[Found]]:
    """A subject for each file or subfolder, unless the files themselves say who is who."""
    found = _out_of_folders_by_kind(found)
    within_place: dict[str, set[str]] = defaultdict(set)
    for each in found:
        if each.log.subject is not None:
            within_place[each.names[0]].add(each.log.subject)
    with_readings = {each.names[0] for each in found if "glucose" in each.log.events}
    loose = [each for each in found if len(each.names) == 1 and each.names[0] in with_readings]

    groups = defaultdict(list)
    for each in found:
        place = each.names[0]
        if each.log.export and (len(each.names) == 1 or place not in with_readings):
            place = next((other.names[0] for other in loose if one_record(other, each)), place)
        elif place not in with_readings and (len(each.names) == 1 or each.log.export is not None):
            # Doses or a profile belong with the one file of readings of their format beside them.
            hosts = {other.names[0] for other in loose if other.format == each.format}
            hosts = {name for name in hosts if _numbers(name) == _numbers(place)} or hosts
            place = hosts.pop() if len(hosts) == 1 else place
        parts = [place]
        if each.sheet and len(each.names) == 1 and each.log.subject is None:
            parts.append(each.sheet)
        if each.log.subject is not None and len(within_place[place]) > 1:
            parts.append(each.log.subject or "(no subject)")
        name = f"{each.format} {each.log.person}" if each.log.person else ": ".join(parts)
        groups[name].append(each)
    return groups


def _out_of_folders_by_kind(found: Sequence[Found]) -> Sequence[Found]:
    """A study may keep a folder for each kind of record, with a file in it for each person."""
    folders = {each.names[0] for each in found if len(each.names) > 1 and each.log.export is None}
    folders -= {each.names[0] for each in found if "glucose" in each.log.events}
    files = {each.names for each in found}
    distinct = len({names[-1] for names in files}) == len(files)
    if distinct and any(re.search(INSULIN_OR_FOOD, spaced(name)) for name in folders):
        return [replace(each, names=each.names[-1:]) for each in found]
    return found


def _numbers(name: str) -> list[str]:
    return re.findall(r"\d+", name)


def same_person(recordings: Mapping[str, Recording]) -> list[list[str]]:
    """The names in groups, which are joined by runs of the same readings at the same times."""
    names = list(recordings)
    if len(names) < 2:
        return [[name] for name in names]
    runs = [recording.hashes(timed=True) for recording in recordings.values()]
    every, owner = np.concatenate(runs), np.repeat(np.arange(len(runs)), list(map(len, runs)))
    order = np.argsort(every)
    again = np.flatnonzero(np.diff(every[order]) == 0)
    person = np.arange(len(names))
    for one, other in set(zip(owner[order[again]], owner[order[again + 1]], strict=True)):
        first, second = sorted(person[[one, other]])
        person[person == second] = first
    return [list(compress(names, person == number)) for number in np.unique(person)]

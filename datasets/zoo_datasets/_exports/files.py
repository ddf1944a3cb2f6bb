"""Offers every file to the readers, and decides which of their logs are one person's."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from zoo_core import InputError, ReaderSpec, catalogue, plain_line
from zoo_datasets._exports.table import would_read
from zoo_datasets.reading import Document, Log
from zoo_datasets.reading._calendar import DateOrderError
from zoo_datasets.reading._document import documents, from_frame
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._ledger import UNUSED
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._sources import Names, sources, within

Data = str | os.PathLike[str] | pd.DataFrame
_DAY = np.timedelta64(1, "D")
_NO_ROWS = ("silence", "utc_offset")


@dataclass(frozen=True)
class Found:
    names: Names
    format: str
    log: Log
    sheet: str | None
    warnings: Sequence[str]


def find(data: Data, options: Options) -> tuple[list[Found], dict[str, str]]:
    """The logs, and what each file that no reader knows seems to be."""
    found, unknown, undated = list[Found](), {}, list[tuple[Names, Document, DateOrderError]]()
    for names, sheets in _files(data, options):
        kinds, before = [], (len(found), len(undated))
        with within(name := "/".join(names)):
            for document in sheets:
                try:
                    found += (recognised := _recognised(names, document))
                except DateOrderError as error:
                    undated.append((names, document, error))
                else:
                    kinds += [] if recognised else [_described(document)]
        if before == (len(found), len(undated)):
            unknown[plain_line(name)] = next((kind for kind in kinds if kind != "empty"), "empty")
    for names, document, doubt in undated:
        with within("/".join(names)):
            found += _dated_by_its_export(names, document, found, doubt)
    return _by_file(found), unknown


def readers() -> list[ReaderSpec]:
    specs = [spec for spec in catalogue(ReaderSpec).values() if spec.kind == "glucose"]
    return sorted(specs, key=lambda spec: spec.fallback)


def _described(document: Document) -> str:
    try:
        options = would_read(document)
    except InputError:  # It is not even a table.
        options = ""
    return document.describe() + (f", which may be read with {options}" if options else "")


def _dated_by_its_export(
    names: Names, document: Document, found: Sequence[Found], doubt: DateOrderError
) -> list[Found]:
    """A few doses do not show whether the day comes first, but the readings beside them do."""
    fitting = []
    for order in ("dmy", "mdy"):
        options = replace(document.options, date_order=order)
        parts = _recognised(names, replace(document, options=options, warnings=[]))
        beside = [each for each in found if parts and _one_export(each, parts[0])]
        readings = Events.joined(each.log.events.get("glucose") for each in beside).timed().times
        times = Events.joined(e for part in parts for e in part.log.events.values()).timed().times
        days = (
            each.astype("datetime64[D]") for each in (readings, readings - _DAY, readings + _DAY)
        )
        if (
            len(times)
            and np.isin(times.astype("datetime64[D]"), np.hstack(list(days))).mean() > 0.5
        ):
            fitting.append(parts)
    if len(fitting) != 1:
        raise doubt
    return fitting[0]


def _one_export(readings: Found, other: Found) -> bool:
    near = readings.names[0] == other.names[0] or len(readings.names) == 1
    same = (readings.format, readings.log.export) == (other.format, other.log.export)
    return near and same and other.log.export is not None


def _by_file(found: Sequence[Found]) -> list[Found]:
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


def _files(data: Data, options: Options) -> Iterator[tuple[Names, Iterable[Document]]]:
    if isinstance(data, pd.DataFrame):
        yield ("DataFrame",), [from_frame(data, options, "DataFrame")]
    else:
        for source in sources(Path(data).expanduser()):
            yield source.names, documents(source, options)


def _recognised(names: Names, document: Document) -> list[Found]:
    for reader in readers():
        try:
            logs = reader.load()(document)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"The reader '{reader.name}' could not read it: {error!r}") from error
        if logs is not None:
            if _mostly_unused(logs, any_cause=reader.fallback):
                document.warnings.append(
                    "Most rows of a file went unused. `zoo data inspect` counts them by cause."
                )
            return [
                Found(names, reader.name, each, document.sheet, document.warnings)
                for each in logs or [Log()]
            ]
    return []


def _mostly_unused(logs: Sequence[Log], any_cause: bool) -> bool:
    left = sum(log.left_out.total() if any_cause else log.left_out[UNUSED] for log in logs)
    events = [each for log in logs for name, each in log.events.items() if name not in _NO_ROWS]
    return left > max(20, sum(len(each.times) for each in events))


def grouped(found: Sequence[Found]) -> dict[str, list[Found]]:
    """A subject for each file or subfolder, unless the files themselves say who is who."""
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
            place = next((other.names[0] for other in loose if _one_export(other, each)), place)
        elif place not in with_readings and (len(each.names) == 1 or each.log.export is not None):
            # Doses or a profile belong with the one file of readings of their format beside them.
            hosts = {other.names[0] for other in loose if other.format == each.format}
            place = hosts.pop() if len(hosts) == 1 else place
        parts = [place]
        if each.sheet and len(each.names) == 1 and each.log.subject is None:
            parts.append(each.sheet)
        if each.log.subject is not None and len(within_place[place]) > 1:
            parts.append(each.log.subject or "(no subject)")
        name = f"{each.format} {each.log.person}" if each.log.person else ": ".join(parts)
        groups[name].append(each)
    return groups

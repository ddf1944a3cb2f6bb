"""Offers every file to the readers."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from zoo_core import InputError, ReaderSpec, catalogue, plain_line
from zoo_datasets._exports.grouping import Found, by_file, one_export
from zoo_datasets._exports.plain.headless import would_read
from zoo_datasets.reading import Document, Log
from zoo_datasets.reading._calendar import DateOrderError
from zoo_datasets.reading._document import documents, from_frame
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._ledger import UNUSED
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._sources import Names, sources, within

Data = str | os.PathLike[str] | pd.DataFrame
_NO_ROWS = ("silence", "utc_offset", "daily_basal", "doubtful")


def find(data: Data, options: Options) -> tuple[list[Found], dict[str, str]]:
    """The logs, and what each file that no reader knows seems to be."""
    found, unknown, undated = list[Found](), {}, list[tuple[Names, Document, DateOrderError]]()
    for names, sheets in _files(data, options):
        kinds, before = [], (len(found), len(undated))
        with within(name := "/".join(names)):
            for document in sheets:
                in_export = any(each.log.export is not None for each in found[before[0] :])
                try:
                    found += (recognised := _recognised(names, document, in_export))
                except DateOrderError as error:
                    undated.append((names, document, error))
                else:
                    kinds += [] if recognised else [_described(document)]
        if before == (len(found), len(undated)):
            unknown[plain_line(name)] = next((kind for kind in kinds if kind != "empty"), "empty")
    for names, document, doubt in undated:
        with within("/".join(names)):
            found += _dated_by_its_export(names, document, found, doubt)
    return by_file(found), unknown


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
        beside = [each for each in found if parts and one_export(each, parts[0])]
        readings = Events.joined(each.log.events.get("glucose") for each in beside).timed().times
        times = Events.joined(e for part in parts for e in part.log.events.values()).timed().times
        days = np.unique(readings.astype("datetime64[D]"))[:, None] + np.arange(-1, 2)
        if 2 * np.isin(times.astype("datetime64[D]"), days).sum() > len(times):
            fitting.append(parts)
    if len(fitting) != 1:
        raise doubt
    return fitting[0]


def _files(data: Data, options: Options) -> Iterator[tuple[Names, Iterable[Document]]]:
    if isinstance(data, pd.DataFrame):
        yield ("DataFrame",), [from_frame(data, options, "DataFrame")]
    else:
        for source in sources(Path(data).expanduser()):
            yield source.names, documents(source, options)


def _recognised(names: Names, document: Document, in_export: bool = False) -> list[Found]:
    for reader in readers():
        try:
            logs = reader.load()(document)
        except (InputError, MemoryError):
            if reader.fallback and in_export:
                return []  # A sheet of settings need not make sense as a plain table.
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

"""Offers every file to the readers."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from zoo_core import InputError, ReaderSpec, catalogue, plain_line
from zoo_datasets._exports.grouping import Found, by_file, one_record
from zoo_datasets._exports.plain.columns import has_a_time
from zoo_datasets._exports.plain.headless import would_read
from zoo_datasets.reading import Document, Log
from zoo_datasets.reading._calendar import DateOrderError
from zoo_datasets.reading._document import documents, from_frame
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._ledger import UNUSED
from zoo_datasets.reading._left import account_for_columns, count_amounts, is_irrelevant
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._sources import Names, sources, within

Data = str | os.PathLike[str] | pd.DataFrame
_NO_ROWS = ("silence", "utc_offset", "daily_basal", "doubtful")


def find(data: Data, options: Options) -> tuple[list[Found], dict[str, str]]:
    """The logs, and what each file, sheet or section that no reader knows seems to be."""
    found, unknown, undated = list[Found](), {}, list[tuple[Names, Document, DateOrderError]]()
    for names, sheets in _files(data, options):
        left, before = list[Document](), (len(found), len(undated))
        only_file = isinstance(data, pd.DataFrame) or names == (Path(data).name,)
        with within(name := "/".join(names)):
            for sheet in (every := list(sheets)):
                sheet.alone = only_file and len(every) == 1
                in_export = any(each.log.export is not None for each in found[before[0] :])
                for document, logs in _read(names, sheet, in_export):
                    if isinstance(logs, DateOrderError):
                        undated.append((names, document, logs))
                    else:
                        found += logs
                        left += [] if logs else [document]
            if before == (len(found), len(undated)):
                kinds = [kind for kind in map(_described, left) if kind != "empty"] or ["empty"]
                unknown[plain_line(name)] = max(kinds, key=lambda kind: "--column" in kind)
            else:
                for each in filter(_holds_amounts, left):
                    unknown[plain_line(f"{name}: {each.title}")] = each.describe()
    for names, document, doubt in undated:
        with within("/".join(names)):
            found += _dated_by_its_export(names, document, found, doubt)
    return by_file(found), unknown


def _read(
    names: Names, document: Document, in_export: bool
) -> Iterator[tuple[Document, list[Found] | DateOrderError]]:
    """What a vendor's reader finds in a document, or else the plain one in each of its tables."""

    def attempt(each: Document, fallback: bool) -> list[Found] | DateOrderError:
        try:
            return _recognised(names, each, [r for r in readers() if r.fallback == fallback])
        except DateOrderError as error:
            return error
        except InputError:
            if fallback and in_export:
                return []  # A sheet of settings need not make sense as a plain table.
            raise

    if logs := attempt(document, fallback=False):
        yield document, logs
        return
    parts = document.parts(has_a_time)
    # Its first rows may be a title, which makes no second table.
    several = len(parts) > 1 and sum(map(_holds_amounts, parts)) > 1
    for part in parts or [document]:
        part.alone &= not several
        yield part, attempt(part, fallback=True)


def _holds_amounts(part: Document) -> bool:
    known = part.title != part.name.rsplit(".", 1)[0] and is_irrelevant(part.title)
    return not known and any(count_amounts(cells) for _, cells in part.cells.head(200).items())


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
        parts = _recognised(names, replace(document, options=options, warnings=[]), readers())
        beside = [each for each in found if parts and one_record(each, parts[0])]
        readings = Events.joined(each.log.events.get("glucose") for each in beside).timed().times
        times = Events.joined(e for part in parts for e in part.log.events.values()).timed().times
        days = np.unique(readings.astype("datetime64[D]"))[:, None] + np.arange(-1, 2)
        if not len(times):  # Nothing is taken from it, so the order does not matter.
            return parts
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


def _recognised(names: Names, document: Document, specs: Sequence[ReaderSpec]) -> list[Found]:
    for reader in specs:
        document.tables = []
        try:
            logs = reader.load()(document)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"The reader '{reader.name}' could not read it: {error!r}") from error
        if logs is not None:
            account_for_columns(document, logs := logs or [Log()])
            if _mostly_unused(logs, any_cause=reader.fallback):
                document.warnings.append(
                    "Most rows of a file went unused. `zoo data inspect` counts them by cause."
                )
            return [
                Found(names, reader.name, each, document.sheet, document.warnings) for each in logs
            ]
    return []


def _mostly_unused(logs: Sequence[Log], any_cause: bool) -> bool:
    left = sum(log.left_out.total() if any_cause else log.left_out[UNUSED] for log in logs)
    events = [each for log in logs for name, each in log.events.items() if name not in _NO_ROWS]
    return left > max(20, sum(len(each.times) for each in events))

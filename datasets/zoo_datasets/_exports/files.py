"""Offers every file to the readers, and decides which of their logs are one person's."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from zoo_core import InputError, ReaderSpec, catalogue
from zoo_datasets.reading import Document, Log
from zoo_datasets.reading._document import documents, from_frame
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._sources import Names, sources, within

Data = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Found:
    names: Names
    format: str
    log: Log
    sheet: str | None
    warnings: Sequence[str]


def find(data: Data, options: Options) -> tuple[list[Found], dict[str, str]]:
    """The logs, and what each file that no reader knows seems to be."""
    readers = [spec for spec in catalogue(ReaderSpec).values() if spec.kind == "glucose"]
    readers.sort(key=lambda spec: spec.fallback)
    found, unknown = [], {}
    for names, sheets in _files(data, options):
        in_file, kinds = [], []
        with within("/".join(names)):
            for document in sheets:
                if recognised := _recognised(names, document, readers):
                    in_file += recognised
                else:
                    kinds.append(document.describe())
        if not in_file:
            unknown["/".join(names)] = next((kind for kind in kinds if kind != "empty"), "empty")
        # A sheet names a subject only where several hold readings.
        several = len({each.sheet for each in in_file if "glucose" in each.log.events}) > 1
        found += [each if several else replace(each, sheet=None) for each in in_file]
    return found, unknown


def _files(data: Data, options: Options) -> Iterator[tuple[Names, Iterable[Document]]]:
    if isinstance(data, pd.DataFrame):
        yield ("DataFrame",), [from_frame(data, options, "DataFrame")]
    else:
        for source in sources(Path(data).expanduser()):
            yield source.names, documents(source.names[-1], source.content, options)


def _recognised(names: Names, document: Document, readers: Sequence[ReaderSpec]) -> list[Found]:
    for reader in readers:
        try:
            logs = reader.load()(document)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"The reader '{reader.name}' could not read it: {error!r}") from error
        if logs is not None:
            return [
                Found(names, reader.name, each, document.sheet, document.warnings)
                for each in logs or [Log()]
            ]
    return []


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
        if len(each.names) == 1 and place not in with_readings:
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

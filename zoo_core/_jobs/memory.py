"""Remembers what a dataset held, so that a run with nothing left to do need not read it.

A note is used only while the data's files and its reader's code are untouched. It is never the
source of a score, and can be deleted at any time.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from zoo_core._jobs.job import Job
from zoo_core._messages import InputError
from zoo_core._plugins.data import downloads, folder_of
from zoo_core._plugins.fingerprint import Code, digest, stamp
from zoo_core._plugins.interfaces import DatasetFacts
from zoo_core._plugins.specs import DatasetSpec
from zoo_core._results.store import read_each, write_atomically

_FORMAT = 1


@dataclass(frozen=True)
class Seen:
    state: str  # of the files and the code
    facts: DatasetFacts
    module: str  # of the dataset's class
    format: int = _FORMAT


@dataclass(frozen=True)
class Memory:
    folder: Path
    is_done: Callable[[Job], bool]

    def recall(self, spec: DatasetSpec, state: str) -> Seen | None:
        notes = read_each([self._file(spec)], Seen, _FORMAT)[0]
        return next((note for note in notes if note.state == state), None)

    def keep(self, spec: DatasetSpec, seen: Seen) -> None:
        with suppress(InputError):  # The run names a folder that cannot be written, when it must.
            write_atomically(self._file(spec), msgspec.json.encode(seen))

    def _file(self, spec: DatasetSpec) -> Path:
        return self.folder / f"{digest(spec.name)}.json"


def state_of(spec: DatasetSpec, code: Code) -> str | None:
    """None unless it is read from downloaded files. Other data may come from anywhere."""
    if not (parts := downloads(spec)):
        return None
    readers = code.behind(*(each.factory for each in (spec, *parts)))
    return digest([spec, readers, stamp(map(folder_of, parts))])

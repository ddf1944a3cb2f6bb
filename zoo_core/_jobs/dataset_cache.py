"""Caches a dataset's facts, so that a run whose jobs are all finished need not read the data.

An entry is used only while the data's files and its reader's code are unchanged. It is never the
source of a score, and can be deleted at any time.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from zoo_core._messages import InputError
from zoo_core._plugins.data import Data, announce, downloads, folder_of, read_data
from zoo_core._plugins.fingerprint import Code, digest, stamp
from zoo_core._plugins.interfaces import DatasetFacts
from zoo_core._plugins.specs import DatasetSpec
from zoo_core._results.store import read_each, write_atomically

_FORMAT = 1
_latest: dict[str, Data] = {}  # by its state


@dataclass(frozen=True)
class CachedDataset:
    state: str  # from `state_of`
    facts: DatasetFacts
    module: str  # that defines the dataset's class
    format: int = _FORMAT


@dataclass(frozen=True)
class DatasetCache:
    folder: Path

    def get(self, spec: DatasetSpec, state: str) -> CachedDataset | None:
        entries = read_each([self.folder / f"{digest(spec.name)}.json"], CachedDataset, _FORMAT)[0]
        return next((entry for entry in entries if entry.state == state), None)

    def put(self, spec: DatasetSpec, entry: CachedDataset) -> None:
        with suppress(InputError):  # If the folder cannot be written, the runner says so.
            write_atomically(self.folder / f"{digest(spec.name)}.json", msgspec.json.encode(entry))


def state_of(spec: DatasetSpec, code: Code) -> str | None:
    """A digest of a downloaded dataset's files and readers. None for data from anywhere else."""
    if not (parts := downloads(spec)):
        return None
    readers = code.digests_for(*(part.factory for part in (spec, *parts)))
    return digest([spec, readers, stamp(map(folder_of, parts))])


def read_lately(spec: DatasetSpec, state: str) -> Data:
    """The last dataset that was read stays in memory, for a search that evaluates many times."""
    if state in _latest:
        announce(spec, _latest[state].facts)
    else:
        _latest.clear()
        _latest[state] = read_data(spec, None, None)
    return _latest[state]

"""Records the files that a job imports and reads, so that it runs again when one of them changes.

A file under `sys.path` is named from there, as "numpy/version.py". So it is the one that a job
would import today that counts, in whichever environment. Other files keep the name that opened
them.
"""

# Thousands of files pass through here in each job, and `os.path` is ten times faster than pathlib.
# ruff: noqa: PTH100, PTH110, PTH113, PTH116, PTH117, PTH118

import os
import stat
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import msgspec

from zoo_core._runner.fingerprint import file_hash
from zoo_core._watching import Use, watching

Dependencies = dict[str, str]  # the hash of each file, by name
JOURNAL = "dependencies"  # in a job's workspace
ABSENT = "absent"  # in place of the hash of a file that was looked for in vain
_STARTED_NS = time.time_ns()
_imported: dict[str, str] = {}  # each module's hash when this process imported it, by path


class Files:
    """Names the files of this machine, and finds them by those names."""

    def __init__(self) -> None:
        self._roots = [os.path.abspath(entry) + os.sep for entry in sys.path]
        self._longest_first = sorted(self._roots, key=len, reverse=True)
        self._root_of = cache(self._find_root)

    def name(self, path: str) -> str:
        if not os.path.isabs(path):
            return os.path.join(os.curdir, path)
        for root in self._longest_first:
            if path.startswith(root) and self.path(path[len(root) :]) == path:
                return path[len(root) :]
        return path

    def path(self, name: str) -> str:
        top = name.partition(os.sep)[0]
        return name if top in ("", os.curdir) or os.path.isabs(name) else self._root_of(top) + name

    def hash(self, name: str) -> str:
        return _hash(self.path(name))

    def unchanged(self, dependencies: Mapping[str, str]) -> bool:
        """Whether each file is as it was. A job that left no record may have changed."""
        return bool(dependencies) and all(self.hash(n) == was for n, was in dependencies.items())

    def _find_root(self, top: str) -> str:
        return next((root for root in self._roots if os.path.exists(root + top)), "")


class Trace:
    """What one job has used so far. A file is hashed as it is opened, in case it is edited later.

    `data` are the paths of the data under test, and `own` the folders of the runner's own files.
    """

    def __init__(self, data: Sequence[str] = (), own: Sequence[Path | None] = ()) -> None:
        self._files, self._data = Files(), _as_prefixes(data)
        self._own = _as_prefixes([folder for folder in own if folder])
        self._used, self._written = Dependencies(), set[str]()
        self._journal: int | None = None
        self.opened_data = False

    @contextmanager
    def recording(self, journal: Path | None = None) -> Iterator[None]:
        """Record this block. The `journal` is written as it goes, so that it outlives a crash."""
        with ExitStack() as stack:
            if journal:
                journal.parent.mkdir(parents=True, exist_ok=True)
                self._journal = stack.enter_context(journal.open("ab")).fileno()
            self.add({self._files.name(path): was for path, was in _modules_so_far()})
            stack.enter_context(watching(self._note))
            yield

    def add(self, dependencies: Dependencies) -> None:
        self._used |= dependencies
        if self._journal is not None:
            os.write(self._journal, encoded(dependencies))

    @property
    def dependencies(self) -> Dependencies:
        """A file that the job has read and then written counts as the job has left it."""
        rewritten = self._written & self._used.keys()
        return self._used | {name: self._files.hash(name) for name in rewritten}

    def _note(self, path: str, use: Use) -> None:
        name = self._files.name(path)
        if use in ("replace", "amend"):
            self._written.add(name)
        elif use == "import":
            _imported[path] = _hash(path)
            self.add({name: _imported[path]})
        elif (place := os.path.realpath(path) + os.sep).startswith(self._own):
            return
        elif place.startswith(self._data) and not path.endswith(".py"):
            self.opened_data = True
        # Looking for entry points reads the metadata of every installed package.
        elif not (name in self._used or name in self._written or f"-info{os.sep}" in path):
            self.add({name: _hash(path)})


def encoded(dependencies: Mapping[str, str]) -> bytes:
    """One line of a record. Its names are bytes, since a file's need not be text."""
    return msgspec.json.encode([(os.fsencode(n), was) for n, was in dependencies.items()]) + b"\n"


def decoded(record: bytes) -> Dependencies:
    """All the lines of a record, or nothing if it is damaged."""
    with suppress(msgspec.DecodeError):
        lines = msgspec.json.Decoder(list[tuple[bytes, str]]).decode_lines(record)
        return {os.fsdecode(name): was for line in lines for name, was in line}
    return {}


def is_current(record: Path) -> bool:
    """Whether the files in a stored record are all unchanged."""
    return record.is_file() and Files().unchanged(decoded(record.read_bytes()))


def _modules_so_far() -> Iterator[tuple[str, str]]:
    """A module edited since this process began may be stale in memory, so it never matches."""
    for module in list(sys.modules.values()):
        if isinstance(path := getattr(module, "__dict__", {}).get("__file__"), str):
            if path not in _imported:
                edited = os.path.isfile(path) and os.stat(path).st_ctime_ns > _STARTED_NS
                _imported[path] = "edited" if edited else _hash(path)
            yield path, _imported[path]


def _as_prefixes(paths: Sequence[str | Path]) -> tuple[str, ...]:
    return tuple(os.path.realpath(path) + os.sep for path in paths)


def _hash(path: str) -> str:
    with suppress(OSError, ValueError):
        if stat.S_ISREG((found := os.stat(path)).st_mode):
            return _hash_once(path, found.st_ino, found.st_size, found.st_ctime_ns)
    return ABSENT


@cache
def _hash_once(path: str, *version: int) -> str:
    return file_hash(Path(path))[:16]

"""Walks a file, folder or zip. Nothing is unpacked to disk, so a name in a zip is only a name."""

import gzip
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from zoo_core import InputError, plain_line
from zoo_datasets.reading import _limits as limits
from zoo_datasets.reading._workbook import DAMAGED_ZIP, is_workbook

Names = tuple[str, ...]


@dataclass(frozen=True)
class Source:
    names: Names  # its path below what the user gave
    size: int
    _open: Callable[[], IO[bytes]]

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        with _unzipping(), self._open() as file:
            yield file

    @cached_property
    def head(self) -> bytes:
        with self.opened() as file:
            return file.read(1 << 14)

    @cached_property
    def content(self) -> bytes:
        limits.check(self.size, limits.FILE_BYTES, "bytes")
        with self.opened() as file:
            return file.read()


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except DAMAGED_ZIP as error:
        raise InputError(f"It is a zip or workbook that is damaged or locked: {error}.") from error


class _LocatedInputError(InputError):
    """An error that already says where it arose."""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place in front of whatever goes wrong there."""
    place = plain_line(place)
    try:
        yield
    except _LocatedInputError:
        raise
    except InputError as error:
        raise _LocatedInputError(f"{place}: {error}") from error
    except OSError as error:
        raise _LocatedInputError(
            f"{place}: It cannot be read: {error.strerror or error}."
        ) from error


def sources(path: Path) -> Iterator[Source]:
    """The files, one at a time. A zip stands for the folder that it would unpack to."""
    with within(str(path)):
        if not path.exists():
            raise InputError("There is no such file or folder.")
        files = list(_listed(path, (), set())) if path.is_dir() else [((path.name,), path)]
        limits.check(len(files), limits.FILES, "files")
    tally = _Tally()
    for names, file in files:
        with within(str(file)):
            if not file.is_file():
                raise InputError("It is not a regular file.")
            source = Source(names, file.stat().st_size, partial(io.FileIO, file))
            yield from _opened(source, tally, depth=0, alone=file == path)


def _listed(folder: Path, names: Names, seen: set[Path]) -> Iterator[tuple[Names, Path]]:
    limits.check(len(names), limits.FOLDER_DEPTH, "levels of folders")
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if _is_clutter(path.name):
            continue
        if path.is_file():
            yield (*names, path.name), path
        elif path.is_dir() and path.resolve() not in seen:
            yield from _listed(path, (*names, path.name), seen)


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


@dataclass
class _Tally:
    unpacked_bytes: int = 0
    files: int = 0


def _opened(source: Source, tally: _Tally, depth: int, alone: bool) -> Iterator[Source]:
    if source.head.startswith(b"\x1f\x8b"):
        source = _gunzipped(source, tally)
    if not source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield source
        return
    # To seek within a zip is to unpack it again.
    with (
        source.opened() as file,
        zipfile.ZipFile(io.BytesIO(source.content) if depth else file) as archive,
    ):
        tally.unpacked_bytes += (size := limits.check_archive(archive))
        limits.check(tally.unpacked_bytes, limits.UNPACKED_BYTES, "bytes when unpacked")
        if is_workbook(archive):
            limits.check(size, limits.FILE_BYTES, "bytes in one file when unpacked")
            yield source
            return
        limits.check(depth + 1, limits.ZIP_DEPTH, "levels of zip within zip")
        for inner, member in _members(archive):
            tally.files += 1
            limits.check(tally.files, limits.FILES, "files")
            limits.check(len(inner) - 1, limits.FOLDER_DEPTH, "levels of folders")
            names = inner if alone else (*source.names, *inner)
            within_it = Source(names, member.file_size, partial(archive.open, member))
            yield from _opened(within_it, tally, depth + 1, alone=False)


def _gunzipped(source: Source, tally: _Tally) -> Source:
    """A gzip file declares no size that can be trusted, so reading stops just past the limit."""
    most = min(limits.FILE_BYTES, max(limits.HARMLESS_BYTES, limits.COMPRESSION * source.size))
    with source.opened() as file, gzip.open(file) as unpacked:
        content = unpacked.read(most + 1)
    limits.check(len(content), most, "bytes or more when unpacked")
    tally.unpacked_bytes += len(content)
    limits.check(tally.unpacked_bytes, limits.UNPACKED_BYTES, "bytes when unpacked")
    return Source(source.names, len(content), partial(io.BytesIO, content))


def _members(archive: zipfile.ZipFile) -> list[tuple[Names, zipfile.ZipInfo]]:
    members = []
    for member in archive.infolist():
        names = tuple(n for n in re.split(r"[/\\]", member.filename) if n not in ("", ".", ".."))
        if names and not member.is_dir() and not any(map(_is_clutter, names)):
            members.append((names, member))
    # Zipping a folder puts that folder around everything.
    if len({names[0] for names, _ in members}) == 1 and all(len(names) > 1 for names, _ in members):
        members = [(names[1:], member) for names, member in members]
    return sorted(members, key=lambda pair: pair[0])

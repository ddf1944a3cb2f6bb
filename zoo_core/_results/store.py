"""Result files: one JSON file for each job, written whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from zoo_core._messages import InputError
from zoo_core._results.result import FORMAT, Result, newest

R = TypeVar("R")
_FOLDERS = ("results", "analyses", "predictions", "answers", "site", "fits", "logs", "unfinished")


class _Header(msgspec.Struct):
    format: int


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write a file so that readers, and a run killed midway, see the old or the new, whole.

    If it is `durable`, that holds after a power cut too, which takes longer.
    """
    partial = path.with_name(f".{os.urandom(8).hex()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        if partial.exists():
            partial.unlink()


def require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")


def keep_out_of_git(out: Path) -> None:
    """Tell git to ignore what vitalzoo writes in a folder, which may hold other things too."""
    path = out / ".gitignore"
    lines = path.read_bytes().splitlines() if path.is_file() else []
    wanted = [f"/{name}/".encode() for name in _FOLDERS]
    if missing := [line for line in wanted if line not in lines]:
        write_atomically(path, b"\n".join([*lines, *missing, b""]))


def read_results(paths: Iterable[str | os.PathLike[str]]) -> tuple[list[Result], list[str]]:
    """Read result files and folders of them.

    Returns the results, and a message for each file that was refused.
    """
    files = []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"There are no results at {path}: it does not exist.")
        folder = path / "results" if (path / "results").is_dir() else path
        files += sorted(folder.glob("*.json")) if path.is_dir() else [path]
    return read_each(files, Result, FORMAT)


def read_each(files: Iterable[Path], record: type[R], version: int) -> tuple[list[R], list[str]]:
    records, refused = [], []
    for path in files:
        try:
            content = path.read_bytes()
            try:
                found: Any = msgspec.json.decode(content, type=record)
            except msgspec.ValidationError:  # It may be of a later format.
                if (found := msgspec.json.decode(content, type=_Header)).format == version:
                    raise
            if found.format == version:
                records.append(found)
            else:
                refused.append(
                    f"{path} has format {found.format}, and this vitalzoo reads {version}."
                )
        except (OSError, ValueError, RecursionError, msgspec.DecodeError) as error:
            refused.append(f"{path} is damaged: {error}.")
    return records, refused


def finished(folder: Path) -> dict[str, Result]:
    """By id, the stored results whose jobs need not run again.

    A failed or skipped job is tried again. So is one whose code was edited and then restored: the
    site shows the newest result, which would otherwise be that of the edit.
    """
    return {result.id: result for result in newest(read_results([folder])[0]) if result.scored}


def path_of(folder: Path, job_id: str) -> Path:
    return folder / f"{job_id}.json"


def save(folder: Path, result: Result) -> None:
    """Store a result, but never a failure or a skip in place of the same job's scores."""
    path = path_of(folder, result.id)
    if result.scored or not any(old.scored for old in read_each([path], Result, FORMAT)[0]):
        write_atomically(path, msgspec.json.encode(result))

"""The output folder: results and predictions, each file written whole or not at all."""

import io
import logging
import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar
from zipfile import BadZipFile

import msgspec
import numpy as np

from zoo_core._messages import InputError
from zoo_core._registry import catalogue
from zoo_core._result import FORMAT, Result, newest
from zoo_core._runner.dependencies import encoded, is_current
from zoo_core._runner.fingerprint import digest
from zoo_core._specs import ReportSpec

log = logging.getLogger("zoo")
R = TypeVar("R")
_FOLDERS = ("results", "analyses", "predictions", "site", "fits", "cache")
_PACKED_FORMAT = 1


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


def prepare(out: Path, private: bool) -> None:
    """Make sure that the folder can be written. If it will be `private`, keep it out of git."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from error
    if not os.access(out, os.W_OK):
        raise InputError(f"Cannot write to {out}: permission denied.")
    # The folder may hold other things too, so only ours are named.
    path = out / ".gitignore"
    lines = path.read_bytes().splitlines() if path.is_file() else []
    missing = [line for name in _FOLDERS if (line := f"/{name}/".encode()) not in lines]
    if private and missing:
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


def finished(out: Path) -> dict[str, Result]:
    """By id, the stored results that have scores. A failed or skipped job is tried again."""
    results, refused = read_results(out.glob("results"))
    for message in refused:
        log.warning(f"{message} Its job runs again if it is asked for.")
    return {result.id: result for result in newest(results) if result.scored}


def is_fresh(out: Path, job_id: str) -> bool:
    """Whether every file that a finished job imported or read is still as it was."""
    return is_current(_dependencies_path(out, job_id))


def save(
    out: Path, result: Result, predictions: Mapping[str, bytes], dependencies: Mapping[str, str]
) -> None:
    """Store a result. A failure replaces the same job's scores only if those are stale."""
    path, table = out / "results" / f"{result.id}.json", table_path(out, result.id)
    record = _dependencies_path(out, result.id)
    if not result.scored and any(old.scored for old in read_each([path], Result, FORMAT)[0]):
        is_stale = record.exists() and not is_current(record)
        if not (result.broke and is_stale):
            return
    # What an earlier run left would be taken for this one's.
    for earlier in (record, table, table.with_suffix(".npz")):
        earlier.unlink(missing_ok=True)
    for suffix, content in predictions.items():
        write_atomically(table.with_suffix(suffix), content)
    write_atomically(path, msgspec.json.encode(result))
    if dependencies:
        write_atomically(record, encoded(dependencies), durable=False)


def _dependencies_path(out: Path, job_id: str) -> Path:
    return out / "cache" / "dependencies" / job_id


def table_path(out: Path, job_id: str) -> Path:
    return out / "predictions" / f"{job_id}.parquet"


def is_whole_table(path: Path) -> bool:
    """A Parquet file ends with the same four bytes that it begins with."""
    return path.is_file() and path.read_bytes()[4:].endswith(b"PAR1")


def packed(arrays: Mapping[str, Any]) -> bytes:
    """The file of a job's packed predictions."""
    np.savez_compressed(file := io.BytesIO(), allow_pickle=False, format=_PACKED_FORMAT, **arrays)
    return file.getvalue()


def published_in() -> list[Path]:
    """The folders of what ships with the installed reports."""
    sources = filter(None, (report.published_in for report in catalogue(ReportSpec).values()))
    return [folder for source in sources for folder in resolve_name(source)()]


def read_packed(folders: Iterable[Path], result: Result) -> dict[str, Any]:
    """A result's packed predictions, from the first folder that has them. Empty if none does."""
    # Release 0.2 kept them in "answers", beside the truth that they are scored on.
    truth = f"answers/truth-{digest([result.board, str(result.training)])}"
    for folder, place in product(folders, ("predictions", "answers")):
        if found := _unpacked(folder / place / f"{result.id}.npz"):
            return _unpacked(folder / f"{truth}.npz") | found
    return {}


def unpacked(content: bytes | None) -> dict[str, Any]:
    """The reverse of `packed`, with the format last."""
    if content is None:
        return {}
    with np.load(io.BytesIO(content), allow_pickle=False) as file:
        return {name: file[name] for name in sorted(file, key=lambda name: name == "format")}


def _unpacked(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    try:
        arrays = unpacked(path.read_bytes())
        version = int(arrays.pop("format"))
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(f"{path} is damaged. Delete it, and evaluate with --force.") from error
    if version != _PACKED_FORMAT:
        raise InputError(f"{path} has format {version}, and this vitalzoo reads {_PACKED_FORMAT}.")
    return arrays

"""Digests of values, files and weights."""

import logging
import os
import pkgutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any

import msgspec

from zoo_core._specs import ModelSpec

log = logging.getLogger("zoo")
_WEIGHTS = (".safetensors", ".json", ".bin", ".onnx")


def weights_digest(
    model: ModelSpec, overrides: Mapping[str, Any], fetch: bool = False
) -> str | None:
    """The hash of a model's checkpoint. None if it has none, or if that is not on this machine."""
    if (checkpoint := model.checkpoint) is None or model.uninstalled:
        return None
    source = overrides.get("weights", checkpoint.source)
    locate = pkgutil.resolve_name(checkpoint.locator)
    if (folder := locate(source, False)) is None and fetch:
        terms = f" Licence: {checkpoint.licence}. Size: {checkpoint.size_mb:g} MB."
        log.info(f"{model.name}: the weights {source}.{'' if 'weights' in overrides else terms}")
        folder = locate(source, True)
    if folder is None:
        return None
    files = sorted(file for file in folder.iterdir() if file.suffix in _WEIGHTS)
    return sha256(b"".join(bytes.fromhex(file_hash(file)) for file in files)).hexdigest()


def digest(content: object) -> str:
    """A short hash of any content, which is safe as a file name."""
    return sha256(msgspec.json.encode(content, enc_hook=repr, order="sorted")).hexdigest()[:24]


def stamp(paths: Iterable[Path]) -> str:
    """A digest that changes whenever a file at or under these paths does. No file is read."""
    return digest([_stat(file) for path in paths for file in sorted(_files(str(path)))])


def _files(path: str) -> Iterator[str]:
    yield from filter(os.path.isfile, [path])
    for folder, inner, names in os.walk(path, followlinks=True):
        inner[:] = [name for name in inner if name != "__pycache__"]
        yield from (f"{folder}{os.sep}{name}" for name in names)


def _stat(file: str) -> tuple[bytes | int, ...]:
    with suppress(OSError):
        found = os.stat(file)  # noqa: PTH116
        return os.fsencode(file), found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return (os.fsencode(file),)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()

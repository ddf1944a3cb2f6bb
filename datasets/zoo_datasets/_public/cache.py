"""Keeps each public dataset as arrays in the user's cache folder, so that it is parsed once."""

import io
import os
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, get_type_hints
from zlib import crc32

import msgspec
import numpy as np
from platformdirs import user_cache_path

import zoo_tasks
from zoo_core import InputError, stamp, write_atomically

D = TypeVar("D")
_READERS = Path(__file__).parents[1], Path(zoo_tasks.__file__).parent


def parsed_once(parse: Callable[[Path], D]) -> Callable[[Path], D]:
    """`parse`, which runs again only if the folder's files or the readers' code have changed."""
    kind = get_type_hints(getattr(parse, "func", parse))["return"]

    def load(folder: Path) -> D:
        where = sha256(os.fsencode(folder.resolve())).hexdigest()[:16]
        cache = Path(os.environ.get("ZOO_CACHE") or user_cache_path("vitalzoo")).expanduser()
        path, state = cache / f"{folder.name}-{where}", stamp([folder.resolve(), *_READERS])
        with suppress(OSError):
            header, _, content = path.read_bytes().partition(b"\n")
            if header == _header(state, content):
                cached: D = msgspec.msgpack.decode(content, type=kind, dec_hook=_to_array)
                return cached
        dataset = parse(folder)
        content = msgspec.msgpack.encode(dataset, enc_hook=_from_array)
        with suppress(InputError):  # A cache that cannot be written costs only time.
            write_atomically(path, _header(state, content) + b"\n" + content, durable=False)
        return dataset

    return load


def _header(state: str, content: bytes) -> bytes:
    return f"vitalzoo cache 1 {state} {crc32(content)}".encode()


def _from_array(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_ | np.str_):
        return value.item()
    np.save(file := io.BytesIO(), value, allow_pickle=False)
    return file.getvalue()


def _to_array(kind: type, content: bytes) -> Any:
    return np.load(io.BytesIO(content), allow_pickle=False)[()]

"""Checkpoints of tensors and plain values. They lie in the output folder, which anyone may send."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import torch

from zoo_core import write_atomically


def write_checkpoint(file: Path, state: dict[str, Any]) -> None:
    """Store tensors, numbers and text, in any dictionaries and lists."""
    torch.save(_plain(state), content := io.BytesIO())
    write_atomically(file, content.getvalue())


def read_checkpoint(file: Path) -> dict[str, Any] | None:
    """What was stored, or None if the file is missing, is damaged or holds any object."""
    with suppress(Exception), ZipFile(file) as archive:
        if archive.testzip() is None:  # torch does not look at the checksums.
            return dict(torch.load(file, weights_only=True, map_location="cpu"))
    return None


def _plain(value: Any) -> Any:
    """NumPy's numbers would be stored as objects."""
    if type(value) is dict:
        return {_plain(key): _plain(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value

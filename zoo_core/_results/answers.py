"""Kept answers: `answers/<id>.npz`. They hold no readings."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from zoo_core._messages import InputError
from zoo_core._plugins.fingerprint import digest
from zoo_core._results.result import Result

_FORMAT = 1


def answers_file(folder: Path, result: Result) -> Path:
    return folder / "answers" / f"{result.id}.npz"


def truth_file(folder: Path, result: Result) -> Path:
    """Release 0.2 kept the readings here, beside the answers."""
    return folder / "answers" / f"truth-{digest([result.board, str(result.training)])}.npz"


def packed(arrays: Mapping[str, Any]) -> bytes:
    np.savez_compressed(content := io.BytesIO(), allow_pickle=False, format=_FORMAT, **arrays)
    return content.getvalue()


def read(path: Path) -> dict[str, Any] | None:
    if not path.is_file():
        return None
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        version = int(arrays.pop("format"))
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{path} is damaged. Delete it, and evaluate again with --force."
        ) from error
    if version != _FORMAT:
        raise InputError(f"{path} has format {version}, and this vitalzoo reads {_FORMAT}.")
    return arrays

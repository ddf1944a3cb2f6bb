"""Rows as files in a clone: their names, their predictions, and which of them may be published."""

import io
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import ZIP_BZIP2, ZipFile

import msgspec
import numpy as np

from zoo_core import InputError, Result, TaskSpec, catalogue, read_results, write_atomically
from zoo_leaderboard._boards import as_usual, changed_settings, slug


@dataclass(frozen=True)
class Clone:
    """A clone of vitalzoo. `published` and `submissions` are each laid out as an output folder."""

    root: Path

    def __post_init__(self) -> None:
        if not self.suite_file.is_file():
            raise InputError(f"{self.root} is not a clone of vitalzoo. Name one with --clone.")

    @property
    def suite_file(self) -> Path:
        return self.root / "leaderboard" / "suite.toml"

    @property
    def published(self) -> Path:
        return self.root / "leaderboard" / "zoo_leaderboard" / "published"

    @property
    def submissions(self) -> Path:
        return self.root / "submissions"

    @cached_property
    def suite(self) -> dict[str, Any]:
        return tomllib.loads(self.suite_file.read_text("utf-8"))

    def why_unpublishable(self, row: Result) -> str | None:
        task, budget = catalogue(TaskSpec).get(row.task), self.suite["budget"]
        uncredited = row.about.origin != "simulated" and not (
            row.about.credit and row.about.licence
        )
        reasons = {
            "It is of someone's own data.": "user"
            in (row.about.origin, (row.training or row.about).origin),
            f"Its status is {row.status}: {row.reason}": not row.scored,
            f"It is no usual row: {row.training}.": not as_usual(row),
            "Its summary is still its template's. Say what it is.": row.about.model.startswith(
                "TODO"
            ),
            "It is a development score.": row.split != "test",
            f"Published rows have the budget {budget}.": row.budget != budget,
            "It is no plugin, so nobody could verify it.": not row.about.registered,
            "It shows readings of restricted data.": row.is_private and row.subjects,
            "Its dataset needs a credit and a licence.": uncredited,
            "Its protocol is not today's.": task and row.protocol != task.version,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def file_name(
    task: str, dataset: str, model: str, budget: str, seed: int, settings: Mapping[str, Any]
) -> str:
    words = [task, dataset, model, budget, f"seed-{seed}"]
    words += [f"{key}-{value}" for key, value in sorted(settings.items())]
    return f"{'.'.join(map(slug, words))}.json"


def result_file(folder: Path, row: Result) -> Path:
    changed = changed_settings(row, catalogue(TaskSpec)) | row.overrides
    name = file_name(row.task, row.dataset, row.model, row.budget, row.seed, changed)
    return folder / "results" / name


def predictions_file(folder: Path, row: Result) -> Path:
    return folder / "predictions" / f"{slug(row.id)}.npz"


def weights_file(folder: Path, row: Result) -> Path:
    return folder / "weights" / f"{slug(row.id)}.safetensors"


def predictions_of(folder: Path, row: Result) -> bytes | None:
    return file.read_bytes() if (file := predictions_file(folder, row)).is_file() else None


def remove(folder: Path, row: Result) -> None:
    """Remove the row that has this one's name, with all that lies beside it."""
    file = result_file(folder, row)
    for old in read_results([file] if file.exists() else [])[0]:
        for beside in (predictions_file, weights_file):
            beside(folder, old).unlink(missing_ok=True)
    file.unlink(missing_ok=True)


def write(folder: Path, row: Result, predictions: bytes | None) -> Path:
    """Add a row, or replace its namesake. No prediction of restricted data is written."""
    remove(folder, row)
    if predictions and not row.is_private:
        write_atomically(predictions_file(folder, row), _repacked(predictions))
    write_atomically(file := result_file(folder, row), msgspec.json.encode(row))
    return file


def title(row: Result) -> str:
    return f"{row.model} in {row.task} on {row.dataset} ({row.budget})"


def _repacked(predictions: bytes) -> bytes:
    """The same arrays in under two thirds of the room, since the wheel carries them.

    bzip2 does best with each window's quantiles side by side.
    """
    content = io.BytesIO()
    with np.load(io.BytesIO(predictions)) as arrays, ZipFile(content, "w", ZIP_BZIP2) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array.copy(order="F"))
    return content.getvalue()

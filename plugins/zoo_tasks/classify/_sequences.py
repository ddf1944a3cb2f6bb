"""Sequences of one variable, with their classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core import DatasetFacts, Run

Array = NDArray[Any]
TRAIN, VALID, TEST = range(3)


@dataclass(frozen=True, eq=False)
class Sequences:
    values: Array  # (n, longest): NaN where a value is missing, and after a shorter one's end
    ecg_hz: float | None = None  # the sampling rate, if they are ECGs in mV
    glucose: bool = False  # whether they are days of glucose in mg/dL

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, values=self.values[rows])

    @property
    def lengths(self) -> Array:
        return np.asarray(self.values.shape[1] - np.isfinite(self.values)[:, ::-1].argmax(axis=1))

    def resampled(self, steps: int) -> Array:
        """`(n, steps)` without gaps: each stretched by interpolation, or shrunk by averaging."""
        rows = np.empty((len(self), steps), np.float32)
        for row, values, length in zip(rows, self.values, self.lengths, strict=True):
            known, each = np.flatnonzero(np.isfinite(values)), -(-length // steps)
            fine = np.interp(np.linspace(0, length - 1, steps * each), known, values[known])
            row[:] = fine.reshape(steps, each).mean(axis=1)
        return rows

    def apart(self, rng: np.random.Generator) -> NDArray[np.intp]:
        """Sequences do not overlap. Half show whether an answer leans on the rest."""
        return np.sort(rng.permutation(len(self))[: len(self) // 2 + 1])

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        return self[indices]


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: Sequences
    labels: Array  # (n,), from 0
    classes: int
    unlabelled: Sequences  # training sequences whose labels are withheld

    def __len__(self) -> int:
        return len(self.labels)


class Classifier(Protocol):
    """A model of kind "classify"."""

    def fit(self, train: Examples, valid: Examples, run: Run) -> object:
        """Learn from `train`, which has every class, and make every choice on `valid`."""

    def predict(self, sequences: Sequences) -> ArrayLike:
        """Probabilities, `(len(sequences), classes)`, each row from its own sequence alone."""


@dataclass(frozen=True, kw_only=True, eq=False)
class LabelledSequences:
    """A dataset of kind "sequences"."""

    sequences: Sequences
    labels: Array  # (n,), from 0
    part: Array  # (n,): 0 for training, 1 for validation and 2 for test
    warnings: Sequence[str] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)

    def facts(self) -> DatasetFacts:
        values = self.sequences.values
        digest = sha256(np.nan_to_num(values, nan=-np.inf, neginf=-np.inf).tobytes())
        digest.update(np.array([self.labels, self.part], np.int64).tobytes())
        return DatasetFacts(
            digest=digest.hexdigest(),
            size=f"{len(values):,} sequences in {self.labels.max() + 1} classes",
            channels=["ecg" if self.sequences.ecg_hz else "signal"],
            warnings=list(self.warnings),
            left_out={cause: n for cause, n in sorted(self.left_out.items()) if n},
        )


def stratified_parts(labels: Array, valid: float, test: float) -> Array:
    """A seeded split that gives those shares of each class to validation and test."""
    # NumPy guarantees this generator's stream for ever.
    order, part = np.random.RandomState(0).permutation(len(labels)), np.full(len(labels), TRAIN)
    for label in np.unique(labels):
        rows = order[labels[order] == label][1:]  # One always trains.
        tested, checked = (int(np.ceil(share * len(rows))) for share in (test, valid))
        part[rows[:tested]], part[rows[tested : tested + checked]] = TEST, VALID
    return part

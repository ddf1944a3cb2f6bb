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
    """What a classifier is given: sequences of one variable."""

    values: Array  #: `(n, longest)`: NaN where a value is missing, and after a shorter one's end.
    ecg_hz: float | None = None  #: The sampling rate, if they are ECGs in mV.
    glucose: bool = False  #: Whether they are days of glucose in mg/dL.

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, values=self.values[rows])

    @property
    def lengths(self) -> Array:
        """`(n,)`: how many steps each has, up to its last value."""
        return np.asarray(self.values.shape[1] - np.isfinite(self.values)[:, ::-1].argmax(axis=1))

    def resampled(self, steps: int) -> Array:
        """`(n, steps)` without gaps: each stretched by interpolation, or shrunk by averaging."""
        rows = np.empty((len(self), steps), np.float32)
        for row, values, length in zip(rows, self.values, self.lengths, strict=True):
            known, factor = np.flatnonzero(np.isfinite(values)), -(-length // steps)
            fine = np.interp(np.linspace(0, length - 1, steps * factor), known, values[known])
            row[:] = fine.reshape(steps, factor).mean(axis=1)
        return rows

    def apart(self, rng: np.random.Generator) -> NDArray[np.intp]:
        """A random half. Sequences do not overlap, so any subset will do as a probe."""
        return np.sort(rng.permutation(len(self))[: len(self) // 2 + 1])

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """A copy of those sequences."""
        return self[indices]


@dataclass(frozen=True, eq=False)
class Examples:
    """Sequences to learn from."""

    inputs: Sequences  #: The labelled ones.
    labels: Array  #: `(n,)`: their classes, from 0.
    classes: int  #: How many classes there are.
    unlabelled: Sequences  #: Training sequences whose labels are withheld.

    def __len__(self) -> int:
        return len(self.labels)


class Classifier(Protocol):
    """A model of kind "classify". Rows of an answer that do not add up to 1 fail the job.

    Examples
    --------
    >>> class Uniform:
    ...     def fit(self, train, valid, run):
    ...         self.row = [1 / train.classes] * train.classes
    ...     def predict(self, sequences):
    ...         return [self.row] * len(sequences)
    >>> import zoo_core
    >>> zoo_core.evaluate("classify", models=[Uniform()], out=None)[0].metrics["auroc"].value
    0.5
    """

    def fit(self, train: Examples, valid: Examples, run: Run) -> object:
        """Learn from `train`, which has every class, and make every choice on `valid`."""

    def predict(self, sequences: Sequences) -> ArrayLike:
        """Probabilities, `(len(sequences), classes)`, each row from its own sequence alone."""


@dataclass(frozen=True, kw_only=True, eq=False)
class LabelledSequences:
    """A dataset of kind "sequences"."""

    sequences: Sequences  #: All of them.
    labels: Array  #: `(n,)`: their classes, from 0.
    part: Array  #: `(n,)`: 0 for training, 1 for validation and 2 for test.
    warnings: Sequence[str] = ()  #: Shown with every result on this data.
    left_out: Mapping[str, int] = field(default_factory=dict)  #: Rows not read, by cause.

    def facts(self) -> DatasetFacts:
        """Its digest, size and warnings."""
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

"""The inputs of a risk model: moments at which the question is asked, with what came before."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from zoo_core import DatasetFacts
from zoo_core.referee import probes_among
from zoo_tasks.glucose import SLOTS_PER_DAY

Array = NDArray[Any]
Question = Literal["next-day", "night", "exercise"]
WEEK_SLOTS = 7 * SLOTS_PER_DAY
_MOST_TURNS = 12


@dataclass(frozen=True, kw_only=True, eq=False)
class Cases:
    """`n` cases, ordered by subject, then time.

    Each channel is `(n, 288)`: the last 24 hours, newest last, NaN where nothing was recorded.
    """

    question: Question  #: "next-day", "night" or "exercise".
    subject: Array  #: `(n,)`: each case's subject, as a number.
    time: Array  #: `(n,)`: local time.
    channels: Mapping[str, Array] = field(default_factory=dict)  #: By name. See `channel`.
    earlier: Array | None = None  #: `(n, 1728)`: glucose on the six days before. See `week`.
    covariates: Array | None = None  #: `(n, k)`, in a synthetic dataset that has no channels.
    future: Array | None = None  #: `(n,)`: the labels. Only a declared oracle gets them.
    rescue_g: Array | None = None  #: In `update`, if alerts lead to treatment: the grams given.
    aftermath: Array | None = None  #: Likewise: the glucose that followed.

    def __len__(self) -> int:
        return len(self.subject)

    def __getitem__(self, which: Array | list[int]) -> Self:
        """A copy of some of the cases, chosen by indices or a mask."""
        arrays: Any = {k: v[which] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, channels={k: v[which] for k, v in self.channels.items()}, **arrays)

    @property
    def glucose(self) -> Array:
        """`(n, 288)`: the last day's readings, in mg/dL."""
        return self.channel("glucose")

    @property
    def week(self) -> Array:
        """`(n, 2016)`: seven days of glucose, NaN before the record begins."""
        if self.earlier is not None:
            return np.hstack([self.earlier, self.glucose])
        unknown = (0, 0), (WEEK_SLOTS - SLOTS_PER_DAY, 0)
        return np.pad(self.glucose, unknown, constant_values=np.nan)

    def channel(self, name: str) -> Array:
        """A channel of `zoo_tasks.glucose.CHANNELS`: NaN throughout if the dataset lacks it."""
        if name in self.channels:
            return self.channels[name]
        return np.full((len(self), SLOTS_PER_DAY), np.nan, np.float32)

    def apart(self, rng: np.random.Generator) -> list[NDArray[np.intp]]:
        """Some cases in groups: each subject's earliest, then their second, up to a dozen."""
        indices = probes_among(len(self), rng)
        subject = self.subject[indices]
        turn = np.arange(len(indices)) - np.searchsorted(subject, subject)
        return [indices[turn == k] for k in np.unique(turn)[:_MOST_TURNS]]

    def copy_of(self, indices: NDArray[np.intp]) -> Self:
        """A copy of those cases."""
        return self[indices]

    def later_by(self, days: int) -> Self:
        """The same cases, on a later date."""
        return replace(self, time=self.time + np.timedelta64(days, "D"))


@dataclass(frozen=True, eq=False)
class Examples:
    """Cases to learn from."""

    inputs: Cases  #: What was known when each question was asked.
    labels: NDArray[np.bool_]  #: `(n,)`: whether the event followed.

    def __len__(self) -> int:
        return len(self.labels)

    def validation_folds(self, count: int = 4) -> list[NDArray[np.bool_]]:
        """Masks of cases to leave out in turn: whole subjects, or stretches of a single one."""
        number = np.unique(self.inputs.subject, return_inverse=True)[1]
        fold = number % count if number.max() else np.arange(len(self)) * count // len(self)
        return [fold == k for k in np.unique(fold)]


@dataclass(frozen=True, kw_only=True, eq=False)
class LabelledCases:
    """Cases with their outcomes: drawn from recordings, or a dataset of kind "labelled-cases".

    One of kind "treated-cases" also says what would have followed a rescue at each case.
    """

    cases: Cases  #: What was known when each question was asked.
    labels: NDArray[np.bool_]  #: `(n,)`: whether the event followed.
    subjects: Sequence[str]  #: The label of each number in `cases.subject`.
    window_h: float  #: The hours from a case until its outcome is known.
    treated: Examples | None = None  #: The same cases, had each been given a rescue.
    cohorts: Sequence[str] = ()  #: In a pool, each subject's cohort.

    def facts(self) -> DatasetFacts:
        """Its digest, size and channels."""
        cases = self.cases
        named = dict(cases.channels)
        named |= {} if cases.covariates is None else {"covariates": cases.covariates}
        digest = sha256(self.labels.tobytes())
        for values in named.values():
            digest.update(np.nan_to_num(values).round(2).astype(np.float32).tobytes())
        size = f"{len(self.subjects):,} subjects, {len(cases):,} cases"
        return DatasetFacts(digest=digest.hexdigest(), size=size, channels=list(named))

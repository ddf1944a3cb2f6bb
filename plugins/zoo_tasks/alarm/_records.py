"""Beats with their episodes of bradycardia, and the interface of a model that warns of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo_core import DatasetFacts, Run
from zoo_tasks.ecg import Beats

Array = NDArray[Any]
INFANT_SLOW_S, ADULT_SLOW_S = 0.6, 1.2  # 100 and 50 beats a minute
APART_S = 60  # Slow pairs, and alarms, that follow each other within this are one.


@dataclass(frozen=True, eq=False)
class Calibration:
    beats: Beats  # of the first five minutes, less any episode
    slow_s: float  # two longer intervals in a row are a bradycardia


@dataclass(frozen=True, eq=False)
class Lesson:
    """Another person's record, with its questions and their answers."""

    calibration: Calibration
    beats: Beats  # after the calibration
    times: Array  # at which the question is asked
    labels: Array  # whether an episode began within a minute


class Alarm(Protocol):
    """A model of kind "alarm". A new one is fitted to each record.

    One that is set by a probability of false alarm may add `threshold_at(probability)`. One that
    learns from other people adds `learn(lessons, run)`, which may go through the `Lesson`s once.
    A copy of it is then fitted to each record. Sentences in its `notes` stand beside its scores.
    """

    threshold: float  # a beat that scores more is flagged

    def fit(self, calibration: Calibration, run: Run) -> object: ...

    def score(self, beats: Beats) -> ArrayLike:
        """How alarming each of the later beats is, from it and those before it alone."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HeartRecord:
    subject: str  # published with the scores, so never a name
    duration_s: float
    beats: Beats
    episodes: Array  # (k, 2): each one's onset and the end of its last slow beat, in seconds
    slow_s: float

    @property
    def unreadable_s(self) -> float:
        return self.duration_s - float(np.nansum(self.beats.interval_s))


@dataclass(frozen=True, eq=False)
class HeartRecords:
    """A dataset of kind "ecg"."""

    records: Sequence[HeartRecord]
    warnings: Sequence[str] = ()

    def facts(self) -> DatasetFacts:
        digest = sha256()
        for record in self.records:
            digest.update(f"{record.subject} {record.slow_s}".encode())
            # Filters differ between processors in their last digits, so amplitudes stay out.
            for seconds in (record.beats.time_s, record.episodes):
                digest.update(np.rint(1000 * seconds).astype(np.int64).tobytes())
        count, hours = len(self.records), sum(each.duration_s for each in self.records) / 3600
        onsets = sum(len(record.episodes) for record in self.records)
        return DatasetFacts(
            digest=digest.hexdigest(),
            size=f"{count:,} record{'s' * (count != 1)}, {hours:,.1f} hours, "
            f"{onsets:,} onset{'s' * (onsets != 1)}",
            channels=["ecg"],
            warnings=list(self.warnings),
        )


def find_episodes(
    time_s: Array, interval_s: Array, slow_s: float, onsets: Array | None = None
) -> Array:
    """The onset and end of each episode, `(k, 2)`.

    One begins with two slow intervals in a row, or at a given onset, and goes on for as long as
    another two begin within a minute of its end.
    """
    slow = interval_s > slow_s
    second = np.flatnonzero(slow[:-1] & slow[1:]) + 1
    starts, ends = time_s[second - 1] - interval_s[second - 1], time_s[second]
    if onsets is not None:
        starts, ends = np.append(starts, onsets), np.append(ends, onsets + 2 * slow_s)
        starts, ends = starts[order := starts.argsort()], ends[order]
    first = np.flatnonzero(starts - np.append(-np.inf, np.maximum.accumulate(ends))[:-1] > APART_S)
    episodes = np.column_stack([starts[first], np.maximum.reduceat(ends, first)])
    if onsets is None:
        return episodes
    return np.column_stack([onsets, episodes[episodes[:, 0].searchsorted(onsets, "right") - 1, 1]])

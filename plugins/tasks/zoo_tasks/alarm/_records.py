"""Records of heartbeats, with their episodes of bradycardia."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import DatasetFacts
from zoo_tasks._words import counted
from zoo_tasks.ecg import Beats

Array = NDArray[Any]
INFANT_SLOW_S, ADULT_SLOW_S = 0.6, 1.2  # 100 and 50 beats a minute
APART_S = 60  # Slow pairs, and alarms, that follow each other within this are one.


@dataclass(frozen=True, eq=False)
class Calibration:
    """The beginning of a record, from which an alarm learns what is normal for that person."""

    beats: Beats  #: The beats of the first five minutes, less any episode.
    slow_s: float  #: Two intervals in a row that are longer than this are a bradycardia.


@dataclass(frozen=True, eq=False)
class Lesson:
    """Another person's record, with its questions and their answers."""

    calibration: Calibration  #: Its first five minutes.
    beats: Beats  #: The beats after the calibration.
    times: Array  #: `(questions,)`: the seconds at which the question is asked.
    labels: Array  #: `(questions,)`: whether an episode began within a minute.


@dataclass(frozen=True, kw_only=True, eq=False)
class HeartRecord:
    """One person's beats, and their episodes of bradycardia."""

    subject: str  #: A label. It is published with the scores, so it must not be a name.
    duration_s: float  #: The length of the record.
    beats: Beats  #: All its R peaks.
    episodes: Array  #: `(k, 2)`: each one's onset and the end of its last slow beat, in seconds.
    slow_s: float  #: Two intervals in a row that are longer than this are a bradycardia.

    @property
    def unreadable_s(self) -> float:
        """The seconds that lie in no interval between beats, as when a lead was off."""
        return self.duration_s - float(np.nansum(self.beats.interval_s))


@dataclass(frozen=True, eq=False)
class HeartRecords:
    """A dataset of kind "ecg"."""

    records: Sequence[HeartRecord]
    warnings: Sequence[str] = ()

    def facts(self) -> DatasetFacts:
        """Its digest, size and warnings."""
        digest = sha256()
        for record in self.records:
            digest.update(f"{record.subject} {record.slow_s}".encode())
            # Filters differ between processors in their last digits, so amplitudes stay out.
            for seconds in (record.beats.time_s, record.episodes):
                digest.update(np.rint(1000 * seconds).astype(np.int64).tobytes())
        count, hours = len(self.records), sum(record.duration_s for record in self.records) / 3600
        onsets = sum(len(record.episodes) for record in self.records)
        return DatasetFacts(
            digest=digest.hexdigest(),
            size=f"{counted(count, 'record')}, {hours:,.1f} hours, {counted(onsets, 'onset')}",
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

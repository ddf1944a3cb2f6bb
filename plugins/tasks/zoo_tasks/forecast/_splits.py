"""Divides a cohort in time, and finds the windows of each part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from zoo_tasks._people import STRANGER as STRANGER
from zoo_tasks.forecast._windows import REACH, Examples, Floats, Windows
from zoo_tasks.glucose import CHANNELS, Cohort, Recording, Split

Part = Literal["train", "valid", "test"]
_RECENT_SLOTS, _RECENT_READINGS = 12, 4
_TESTED_IN_A_COHORT = 4000  # windows, in a pool


class Segment(NamedTuple):
    """The slots `start:stop` of a recording, and the origins of the windows among them."""

    subject: int  # as in `windows.subject`
    recording: Recording
    start: int
    stop: int
    origins: NDArray[np.intp]


def known_subjects(cohort: Cohort) -> list[str]:
    """The people whom a model may learn from, in the order of their numbers."""
    return [label for label in cohort.subjects if label not in cohort.strangers]


def divide(cohort: Cohort, steps: int) -> dict[Part, list[Segment]]:
    parts: dict[Part, list[Segment]] = {"train": [], "valid": [], "test": []}
    numbers = {label: number for number, label in enumerate(known_subjects(cohort))}
    for label, recordings in cohort.subjects.items():
        subject = numbers.get(label, STRANGER)
        for recording, (valid, test) in zip(recordings, _boundaries(recordings), strict=True):
            origins = _origins(recording.glucose, steps)
            edges = [*((test, test) if subject == STRANGER else (0, valid)), test, len(recording)]
            for segments, start, stop in zip(parts.values(), edges, edges[1:], strict=False):
                if start < stop:
                    inside = origins[(origins >= start) & (origins + steps < stop)]
                    segments.append(Segment(subject, recording, start, stop, inside))
    parts["test"].sort(key=lambda segment: segment.subject)
    return parts


def without_test(cohort: Cohort) -> Cohort:
    kept = [
        recording[:test]
        for recordings in cohort.subjects.values()
        for recording, (_, test) in zip(recordings, _boundaries(recordings), strict=True)
    ]
    kept = [recording for recording in kept if len(recording.filled)]
    labels = {recording.subject for recording in kept}
    cohorts = {label: name for label, name in cohort.cohorts.items() if label in labels}
    return replace(cohort, recordings=kept, cohorts=cohorts)


def with_no_test(cohort: Cohort) -> Cohort:
    """Everyone is learnt from, and the last eighth of each recording validates."""
    whole = [replace(own, split=Split(test_from=len(own))) for own in cohort.recordings]
    return replace(cohort, recordings=whole, strangers=())


def thinned(cohort: Cohort, tested: Sequence[Segment]) -> Iterator[Segment]:
    """In a pool, keep evenly spaced test windows, so that every cohort has about as many."""
    sizes = Counter(cohort.cohorts.values())
    for label, group in groupby(tested, lambda segment: segment.recording.subject):
        segments = list(group)
        count = sum(len(segment.origins) for segment in segments)
        most = ceil(_TESTED_IN_A_COHORT / sizes[cohort.cohorts[label]]) if sizes else count
        kept = np.arange(min(most, count)) * count // max(min(most, count), 1)
        for segment in segments:
            own = kept[(kept >= 0) & (kept < len(segment.origins))]
            yield segment._replace(origins=segment.origins[own])
            kept -= len(segment.origins)


def _boundaries(recordings: Sequence[Recording]) -> Iterator[tuple[int, int]]:
    """The slots at which validation and test begin, in each of one subject's recordings."""
    total, before = sum(len(recording.filled) for recording in recordings), 0
    for recording in recordings:
        filled, split = recording.filled, recording.split
        if split is None:
            valid, test = (_slot(recording, total * tenths // 10 - before) for tenths in (7, 8))
            yield valid, test
        elif split.valid_from is None:
            before_test = int(np.searchsorted(filled, split.test_from))
            yield _slot(recording, before_test * 7 // 8), split.test_from
        else:
            yield split.valid_from, split.test_from
        before += len(filled)


def _slot(recording: Recording, reading: int) -> int:
    filled = recording.filled
    return 0 if reading <= 0 else int(filled[reading]) if reading < len(filled) else len(recording)


def _origins(glucose: Floats, steps: int) -> NDArray[np.intp]:
    return np.flatnonzero(can_start(glucose)[:-steps] & ~np.isnan(glucose[steps:]))


def can_start(glucose: Floats) -> NDArray[np.bool_]:
    """For each slot, whether a forecast may start there: it has a reading, and its hour four."""
    filled = ~np.isnan(glucose)
    recent = np.convolve(filled, np.ones(_RECENT_SLOTS, dtype=int))[: len(filled)]
    return filled & (recent >= _RECENT_READINGS)


def window_at(recording: Recording, origin: int, steps: int, subject: int) -> Windows:
    """The single window that ends at the slot `origin`, to ask a fitted model for `steps` steps.

    `subject` is the person's number in training, or `STRANGER`.
    """
    past = recording[max(0, origin - REACH + 1) : origin + 1]
    before = np.full(REACH - len(past), np.nan, dtype=np.float32)
    return Windows(
        steps=steps,
        subject=np.array([subject]),
        time=past.local_times[-1:],
        _series={name: np.append(before, values) for name, values in past.channels.items()},
        _origins=np.array([REACH - 1]),
    )


def examples(cohort: Cohort, segments: Sequence[Segment], steps: int) -> Examples:
    """One part's windows. Not even their private arrays hold anything past the part's end."""
    known, sizes = known_subjects(cohort), Counter(cohort.cohorts.values())
    learnt_from = (r for r in cohort.recordings if r.subject not in cohort.strangers)
    present = {name for recording in learnt_from for name in recording.channels}
    present |= {name for segment in segments for name in segment.recording.channels}
    lengths = [segment.stop - segment.start + REACH - 1 for segment in segments]
    ends = np.cumsum(lengths)
    series = {name: np.full(ends[-1], np.nan, np.float32) for name in CHANNELS if name in present}
    for segment, end in zip(segments, ends, strict=True):
        for name, values in segment.recording.channels.items():
            piece = values[max(0, segment.start - REACH + 1) : segment.stop]
            series[name][end - len(piece) : end] = piece
    origins = np.hstack([s.origins + end - s.stop for s, end in zip(segments, ends, strict=True)])
    inputs = Windows(
        steps=steps,
        subject=np.concatenate([np.full(len(s.origins), s.subject) for s in segments]),
        time=np.concatenate([s.recording.local_times[s.origins] for s in segments]),
        _series=series,
        _origins=origins,
    )
    padded = np.pad(series["glucose"], (0, steps), constant_values=np.nan)
    return Examples(
        inputs=inputs,
        targets=sliding_window_view(padded, steps)[origins + 1],
        recordings=[s.recording[s.start : s.stop] for s in segments],
        subjects=known,
        shares=np.array([1 / sizes[cohort.cohorts[label]] for label in known]) if sizes else None,
    )

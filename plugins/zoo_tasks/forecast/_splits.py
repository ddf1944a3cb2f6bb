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

from zoo_tasks.forecast._windows import REACH, Examples, Floats, Windows
from zoo_tasks.glucose import CHANNELS, Cohort, Recording

Part = Literal["train", "valid", "test"]
_RECENT_SLOTS, _RECENT_READINGS = 12, 4
_TESTED_IN_A_COHORT = 4000  # windows, in a pool
STRANGER = -1


class Stretch(NamedTuple):
    """The slots `start:stop` of a recording, and the origins of the windows among them."""

    subject: int  # as a model knows them
    recording: Recording
    start: int
    stop: int
    origins: NDArray[np.intp]


def known_subjects(cohort: Cohort) -> list[str]:
    """Those whom a model may learn from, in the order of their numbers."""
    return [label for label in cohort.subjects if label not in cohort.strangers]


def divide(cohort: Cohort, steps: int) -> dict[Part, list[Stretch]]:
    parts: dict[Part, list[Stretch]] = {"train": [], "valid": [], "test": []}
    numbers = {label: number for number, label in enumerate(known_subjects(cohort))}
    for label, recordings in cohort.subjects.items():
        subject = numbers.get(label, STRANGER)
        for recording, (valid, test) in zip(recordings, _boundaries(recordings), strict=True):
            origins = _origins(recording.glucose, steps)
            edges = [*((test, test) if subject == STRANGER else (0, valid)), test, len(recording)]
            for stretches, start, stop in zip(parts.values(), edges, edges[1:], strict=False):
                if start < stop:
                    inside = origins[(origins >= start) & (origins + steps < stop)]
                    stretches.append(Stretch(subject, recording, start, stop, inside))
    parts["test"].sort(key=lambda stretch: stretch.subject)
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


def thinned(cohort: Cohort, tested: Sequence[Stretch]) -> Iterator[Stretch]:
    """In a pool no cohort costs more than another: each subject keeps evenly spaced windows."""
    sizes = Counter(cohort.cohorts.values())
    for label, group in groupby(tested, lambda stretch: stretch.recording.subject):
        stretches = list(group)
        count = sum(len(stretch.origins) for stretch in stretches)
        most = ceil(_TESTED_IN_A_COHORT / sizes[cohort.cohorts[label]]) if sizes else count
        kept = np.arange(min(most, count)) * count // max(min(most, count), 1)
        for stretch in stretches:
            yield stretch._replace(
                origins=stretch.origins[kept[(kept >= 0) & (kept < len(stretch.origins))]]
            )
            kept -= len(stretch.origins)


def _boundaries(recordings: Sequence[Recording]) -> Iterator[tuple[int, int]]:
    """The slots at which validation and test begin, in each of one subject's recordings."""
    total, before = sum(len(recording.filled) for recording in recordings), 0
    for recording in recordings:
        filled, split = recording.filled, recording.split
        if split is None:
            yield (
                _slot(recording, total * 7 // 10 - before),
                _slot(recording, total * 8 // 10 - before),
            )
        elif split.valid_from is None:
            yield (
                _slot(recording, int(np.searchsorted(filled, split.test_from)) * 7 // 8),
                split.test_from,
            )
        else:
            yield split.valid_from, split.test_from
        before += len(filled)


def _slot(recording: Recording, reading: int) -> int:
    filled = recording.filled
    return 0 if reading <= 0 else int(filled[reading]) if reading < len(filled) else len(recording)


def _origins(glucose: Floats, steps: int) -> NDArray[np.intp]:
    return np.flatnonzero(can_start(glucose)[:-steps] & ~np.isnan(glucose[steps:]))


def can_start(glucose: Floats) -> NDArray[np.bool_]:
    """The readings that have enough others in the hour before them."""
    filled = ~np.isnan(glucose)
    recent = np.convolve(filled, np.ones(_RECENT_SLOTS, dtype=int))[: len(filled)]
    return filled & (recent >= _RECENT_READINGS)


def window_at(recording: Recording, origin: int, steps: int, subject: int) -> Windows:
    """One window, whether or not anything follows it."""
    past = recording[max(0, origin - REACH + 1) : origin + 1]
    before = np.full(REACH - len(past), np.nan, dtype=np.float32)
    return Windows(
        steps=steps,
        subject=np.array([subject]),
        time=past.local_times[-1:],
        _tape={name: np.append(before, values) for name, values in past.channels.items()},
        _origins=np.array([REACH - 1]),
    )


def examples(cohort: Cohort, stretches: Sequence[Stretch], steps: int) -> Examples:
    """One part's windows. Nothing in them, even privately, is later than the part's end."""
    known, sizes = known_subjects(cohort), Counter(cohort.cohorts.values())
    present = {
        name
        for each in cohort.recordings
        if each.subject not in cohort.strangers
        for name in each.channels
    }
    present |= {name for stretch in stretches for name in stretch.recording.channels}
    lengths = [stretch.stop - stretch.start + REACH - 1 for stretch in stretches]
    ends = np.cumsum(lengths)
    tape = {name: np.full(ends[-1], np.nan, np.float32) for name in CHANNELS if name in present}
    for stretch, end in zip(stretches, ends, strict=True):
        for name, values in stretch.recording.channels.items():
            piece = values[max(0, stretch.start - REACH + 1) : stretch.stop]
            tape[name][end - len(piece) : end] = piece
    origins = np.concatenate(
        [s.origins + end - s.stop for s, end in zip(stretches, ends, strict=True)]
    )
    inputs = Windows(
        steps=steps,
        subject=np.concatenate([np.full(len(s.origins), s.subject) for s in stretches]),
        time=np.concatenate([s.recording.local_times[s.origins] for s in stretches]),
        _tape=tape,
        _origins=origins,
    )
    padded = np.pad(tape["glucose"], (0, steps), constant_values=np.nan)
    return Examples(
        inputs=inputs,
        targets=sliding_window_view(padded, steps)[origins + 1],
        recordings=[s.recording[s.start : s.stop] for s in stretches],
        subjects=known,
        shares=np.array([1 / sizes[cohort.cohorts[each]] for each in known]) if sizes else None,
    )

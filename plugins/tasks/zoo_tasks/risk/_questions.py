"""Finds each task's cases in glucose recordings, and their outcomes."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from zoo_core import InputError
from zoo_tasks.glucose import (
    CHANNELS,
    HIGH_MG_DL,
    LOW_MG_DL,
    SLOT_MINUTES,
    SLOTS_PER_DAY,
    Cohort,
    Recording,
)
from zoo_tasks.risk._cases import WEEK_SLOTS, Array, Cases, LabelledCases, Question

_COVERED = 0.7
_EVENT_SLOTS = 3
_BOUT_MINUTES, _BOUT_SLOTS, _BOUTS_APART = 20, 6, 36
_ACTIVE_STEPS_A_MINUTE = 60


class CaseRule(NamedTuple):
    question: Question
    origins: Callable[[Recording], Array]
    window_slots: int
    outcome: Callable[[Array, int], bool]  # of the window's glucose, and the sensor's slots apart


def events(beyond: Array, measured: Array, step: int) -> int:
    """Runs of readings beyond a limit that last at least 15 minutes. A longer gap ends a run."""
    slots = np.flatnonzero(measured)
    breaks = (np.diff(beyond[slots].astype(int)) != 0) | (np.diff(slots) > max(step, _EVENT_SLOTS))
    runs = np.split(slots, np.flatnonzero(breaks) + 1)
    return sum(bool(beyond[run[0]] and run[-1] - run[0] + step >= _EVENT_SLOTS) for run in runs)


def _a_low_event(glucose: Array, step: int) -> bool:
    return events(glucose < LOW_MG_DL, ~np.isnan(glucose), step) >= 1


def _two_high_events(glucose: Array, step: int) -> bool:
    return events(glucose > HIGH_MG_DL, ~np.isnan(glucose), step) >= 2


def _two_low_readings(glucose: Array, step: int) -> bool:
    return bool(np.count_nonzero(glucose < LOW_MG_DL) >= 2)


def _at_hour(hour: int) -> Callable[[Recording], Array]:
    return lambda r: np.flatnonzero(r.local_times.astype(np.int64) % 86_400 == hour * 3600)


def _exercise_starts(recording: Recording) -> Array:
    """The start of each half hour with 20 active minutes, three hours or more after the last."""
    minutes = _active_minutes(recording)
    starts = [-_BOUTS_APART]
    in_half_an_hour = np.convolve(minutes, np.ones(_BOUT_SLOTS))[: len(minutes)]
    for end in np.flatnonzero(in_half_an_hour >= _BOUT_MINUTES):
        earliest = max(0, end - _BOUT_SLOTS + 1)
        first = earliest + np.flatnonzero(minutes[earliest : end + 1])[0]
        start = int(first - np.ceil(minutes[first] / SLOT_MINUTES))
        if start - starts[-1] >= _BOUTS_APART:
            starts.append(start)
    return np.array(starts[1:], dtype=int)


def _active_minutes(recording: Recording) -> Array:
    if "active_minutes" in recording.channels:
        return np.nan_to_num(recording.channels["active_minutes"])
    steps = recording.channels.get("steps_taken", np.zeros(len(recording), np.float32))
    minutes = np.nan_to_num(steps) / _ACTIVE_STEPS_A_MINUTE
    # An entry cannot have taken longer than the time since the last, or a quarter of an hour.
    entries = np.flatnonzero(minutes)
    longest = SLOT_MINUTES * np.diff(entries, prepend=-3).clip(max=3)
    minutes[entries] = np.minimum(minutes[entries], longest)
    return minutes


HYPO_NEXT_DAY = CaseRule("next-day", _at_hour(0), SLOTS_PER_DAY, _a_low_event)
HYPER_NEXT_DAY = CaseRule("next-day", _at_hour(0), SLOTS_PER_DAY, _two_high_events)
HYPO_NIGHT = CaseRule("night", _at_hour(23), 96, _two_low_readings)
HYPO_EXERCISE = CaseRule("exercise", _exercise_starts, 36, _two_low_readings)


def cases_of(cohort: Cohort, rule: CaseRule) -> LabelledCases:
    channels = [name for name in CHANNELS if any(name in r.channels for r in cohort.recordings)]
    if rule.question == "exercise" and not {"active_minutes", "steps_taken"} & set(channels):
        raise InputError(
            f"Exercise is found from active minutes or steps, and the data has "
            f"only {', '.join(channels)}."
        )
    found = [
        (subject, *case)
        for subject, recordings in enumerate(cohort.subjects.values())
        for recording in recordings
        for case in _cases(recording, rule)
    ]
    return LabelledCases(
        cases=cases_at(rule.question, [case[:-1] for case in found], channels),
        labels=np.array([case[-1] for case in found], dtype=bool),
        subjects=list(cohort.subjects),
        window_h=rule.window_slots / 12,
        cohorts=[cohort.cohorts[label] for label in cohort.subjects] if cohort.cohorts else (),
    )


def cases_at(
    question: Question,
    moments: Sequence[tuple[int, Recording, int, np.datetime64]],
    channels: Sequence[str],
) -> Cases:
    """Cases at chosen moments, with these channels, to ask a fitted model.

    A moment is a subject's number, their recording, a slot of it, and that slot's local time.
    """

    def past(name: str, slots: int) -> Array:
        rows = np.full((len(moments), slots), np.nan, np.float32)
        for row, (_, recording, origin, _) in zip(rows, moments, strict=True):
            if name in recording.channels:
                known = recording.channels[name][max(0, origin + 1 - slots) : origin + 1]
                row[slots - min(origin + 1, slots) :][: len(known)] = known
        return rows

    return Cases(
        question=question,
        subject=np.array([moment[0] for moment in moments], dtype=int),
        time=np.array([moment[3] for moment in moments], dtype="datetime64[s]"),
        channels={name: past(name, SLOTS_PER_DAY) for name in channels},
        earlier=past("glucose", WEEK_SLOTS)[:, :-SLOTS_PER_DAY],
    )


def _cases(
    recording: Recording, rule: CaseRule
) -> Iterator[tuple[Recording, int, np.datetime64, bool]]:
    glucose, times, step = recording.glucose, recording.local_times, recording.sampling_slots
    before = SLOTS_PER_DAY if rule.question == "next-day" else 12
    for origin in rule.origins(recording).tolist():
        past = glucose[max(0, origin + 1 - before) : max(0, origin + 1)]
        ahead = glucose[origin + 1 : origin + 1 + rule.window_slots]
        if is_covered(past, before, step) and is_covered(ahead, rule.window_slots, step):
            yield recording, origin, times[origin], rule.outcome(ahead, step)


def is_covered(glucose: Array, slots: int, step: int) -> bool:
    """At the sensor's own rate, so that extra scans make up for nothing."""
    periods = np.unique(np.flatnonzero(~np.isnan(glucose)) // step)
    return step <= _EVENT_SLOTS and len(periods) * step >= _COVERED * slots

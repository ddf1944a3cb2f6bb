"""The questions that are asked of one record, and how a model's answers to them are counted."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_core import Axis, Figure, Series
from zoo_tasks.alarm._metrics import EVERY_S
from zoo_tasks.alarm._records import APART_S, Array, Calibration, HeartRecord, Lesson

CALIBRATION_S, _HORIZON_S, _AFTERMATH_S = 300, 60, 120
_FEWEST_BEATS = 20


@dataclass(frozen=True, eq=False)
class Questions:
    record: HeartRecord
    calibration: Calibration
    first_s: float  # when the calibration ends
    times: Array  # at which the question is asked
    labels: Array
    onsets: Array  # of the episodes that some question comes before

    def lesson(self) -> Lesson:
        """A copy, made when it is needed: the beats of a long dataset fill much memory."""
        beats = self.record.beats
        later = beats[np.isfinite(beats.interval_s) & (beats.time_s > self.first_s)]
        calibration = Calibration(self.calibration.beats[:], self.calibration.slow_s)
        return Lesson(calibration, later, self.times.copy(), self.labels.copy())


def questions_of(record: HeartRecord, left_out: Counter[str]) -> Questions | None:
    beats = record.beats[np.isfinite(record.beats.interval_s)]
    onsets, ends = record.episodes.T

    def in_episode(start_s: Array, end_s: Array) -> Array:
        return np.asarray(onsets.searchsorted(end_s) > np.sort(ends).searchsorted(start_s))

    first_s = CALIBRATION_S + (beats.time_s[0] // EVERY_S * EVERY_S if len(beats) else 0)
    early = beats[beats.time_s <= first_s]
    normal = early[~in_episode(early.time_s, early.time_s)]
    if len(normal) < _FEWEST_BEATS:  # It begins with a long episode.
        normal = early[early.interval_s <= record.slow_s]
    times = np.arange(first_s + EVERY_S, record.duration_s - _HORIZON_S, EVERY_S)
    times = times[~in_episode(times - APART_S, times)]
    read = np.append(0, beats.interval_s.cumsum())
    first, last = _rows(beats.time_s, times - EVERY_S, times)
    readable = read[last] - read[first] >= EVERY_S / 2
    if len(normal) < _FEWEST_BEATS or not readable.any():
        left_out["Records left out as too short or unreadable, or slow nearly throughout"] += 1
        return None
    times = times[readable]
    coming = np.append(onsets, np.inf)[onsets.searchsorted(times)]
    labels = coming - times <= _HORIZON_S
    asked = np.unique(coming[labels])
    left_out["Questions skipped because the lead was off"] += int((~readable).sum())
    unasked = np.count_nonzero(onsets > first_s) - len(asked)
    left_out["Later onsets with no question in the minute before them"] += int(unasked)
    return Questions(record, Calibration(normal, record.slow_s), first_s, times, labels, asked)


def _rows(time_s: Array, start_s: Any, end_s: Any) -> tuple[Any, Any]:
    """The first beat after one moment, and the first after another."""
    return time_s.searchsorted(start_s, "right"), time_s.searchsorted(end_s, "right")


def outcome_fields(questions: Questions, flagged: Array, scores: Array) -> dict[str, Array]:
    """The fields of `Alarms`. `flagged` has a column for each threshold, the model's own first."""
    beats, times = questions.lesson().beats, questions.times
    slow = beats.interval_s > questions.record.slow_s
    bounds = np.column_stack(_rows(beats.time_s, times - EVERY_S, times)).ravel()

    def each_question(reduce: np.ufunc, values: Array) -> Array:
        return np.asarray(reduce.reduceat(np.append(values, 0), bounds)[::2])

    raised = each_question(np.maximum, flagged[:, 0]) > 0
    warned, lead, delay = np.full((3, len(times)), np.nan)
    missed = np.full((len(times), flagged.shape[1]), np.nan)
    for onset in questions.onsets:
        before = np.flatnonzero((times <= onset) & (times >= onset - _HORIZON_S))
        warned[row := before[-1]] = raised[before].any()
        if warned[row]:
            lead[row] = onset - times[before[raised[before].argmax()]]
        after = slice(*_rows(beats.time_s, onset, onset + _HORIZON_S))
        if flagged[after, 0].any():
            delay[row] = beats.time_s[after][flagged[after, 0].argmax()] - onset
        after = slice(*_rows(beats.time_s, onset, onset + _AFTERMATH_S))
        if slow[after].any():
            missed[row] = 1 - flagged[after][slow[after]].mean(axis=0)
    return {
        "labels": questions.labels,
        "scores": each_question(np.maximum, scores),
        "raised": raised,
        "false_starts": _false_starts(times, raised, questions.labels),
        "ordinary": each_question(np.add, ~slow) * ~questions.labels,
        "ordinary_flagged": each_question(np.add, ~slow & flagged[:, 0]) * ~questions.labels,
        "warned": warned,
        "lead_s": lead,
        "delay_s": delay,
        "missed": missed,
    }


def _false_starts(times: Array, raised: Array, labels: Array) -> Array:
    """Where an alarm begins that no onset follows within a minute of any part of it."""
    rows, starts = np.flatnonzero(raised), np.zeros(len(times), dtype=bool)
    first = np.flatnonzero(np.diff(times[rows], prepend=-np.inf) > APART_S)
    starts[rows[first]] = ~np.logical_or.reduceat(labels[rows], first)
    return starts


def first_episode(questions: Questions, flagged: Array) -> Figure:
    beats, onset, slow = questions.lesson().beats, questions.onsets[0], 60 / questions.record.slow_s
    shown = slice(*_rows(beats.time_s, onset - 2 * _HORIZON_S, onset + _HORIZON_S))
    time, rate = beats.time_s[shown] - onset, 60 / beats.interval_s[shown]
    subject = questions.record.subject
    return Figure(
        title="An episode with its alarms",
        caption=f"The first episode of {subject}, and the beats that were flagged.",
        x=Axis("Time from the onset", "s"),
        y=Axis("Heart rate", "1/min"),
        series=[
            Series.of("Heart rate", "line", time, rate, digits=1),
            Series.of("Flagged", "points", time[flagged[shown]], rate[flagged[shown]], digits=1),
            Series.of("Limit", "guide", time[[0, -1]], [slow, slow]),
        ],
        trace=True,
    )

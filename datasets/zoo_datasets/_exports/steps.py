"""Finds where a clock was set back, from the order of a file's rows, and undoes it.

When summer time ends, or on a flight west, a clock shows some times twice. Both passes are real.
Everything after such a step is moved later by its size, so that time runs forwards again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import SLOT_S, Events, in_seconds
from zoo_tasks.glucose import SLOTS_PER_DAY

Seconds = NDArray[np.int64]
HOUR_S = 3600
LONGEST_STEP_S = 24 * HOUR_S
_JITTER_S = SLOT_S // 2  # Two uploaders of one sensor swap rows that are this close.
_NEAR_S = HOUR_S // 2
_SAME_SENSOR_MG_DL = 10
_TELLING_RUN = 24  # readings that no two stretches share by chance
_WHOLE_RECORD = 50  # readings that are enough to be a second person's, if they start over


class Step(NamedTuple):
    """A clock that was set back. All fields are in seconds, as that clock showed them."""

    before: int  # the last reading before the step
    after: int  # the first reading after it
    size: int
    reach: int  # the newest reading after it, in the same run

    def is_same(self, other: "Step") -> bool:
        """Whether two files, or two sensors, show the same step."""
        return self.size == other.size and abs(self.after - other.after) < self.size

    def repeats(self, seconds: Seconds) -> NDArray[np.bool_]:
        """Which of these times the clock showed twice."""
        slack = (self.size - (self.before - self.after)) // 2
        return (seconds >= self.after - slack) & (seconds <= self.before + slack)


@dataclass
class Run:
    """Consecutive readings of a file, oldest first, whose times rise except at its steps."""

    at: NDArray[np.intp]  # where each stands in the log's glucose
    steps: dict[Step, int] = field(default_factory=dict)  # with the first position after each
    suspect: bool = False  # It ends the file, and may be newer than its times say.


class Doubt(NamedTuple):
    """Readings whose order is not known, in seconds on the unwound clock."""

    seconds: Seconds
    settled: int  # In a record that ends before this, any of them may be the newest.


def unwind(logs: Sequence[Log]) -> tuple[list[Log], Events | None, list[Doubt]]:
    """Move one person's events onto a clock that never steps back.

    Returns the moved logs; the seconds to add to a moved time to get the written one, from each
    moment on, or None if nothing moved; and the readings that could not be placed for sure.
    """
    runs = [list(_runs_of(log)) for log in logs]
    steps: list[Step] = []
    in_order = sorted((run for own in runs for run in own if run.steps), key=lambda r: min(r.steps))
    for step in (step for run in in_order for step in run.steps):
        if not any(map(step.is_same, steps)):
            steps.append(step)
    doubts: list[Doubt] = []
    moved = [_unwound(log, own, steps, doubts) for log, own in zip(logs, runs, strict=True)]
    if not steps:
        return moved, None, doubts
    sizes = np.cumsum([step.size for step in steps])
    moments = np.array([step.after for step in steps]) + sizes
    offsets = Events(np.append(0, moments).astype("datetime64[s]"), -np.append(0.0, sizes))
    return moved, offsets, doubts


def usual_interval(seconds: Seconds) -> int:
    """The seconds between a sensor's readings, which are a quarter of an hour at most."""
    gaps = np.diff(seconds)
    return min(int(np.median(gaps[gaps > 0])), 3 * SLOT_S) if (gaps > 0).any() else SLOT_S


def _runs_of(log: Log) -> Iterator[Run]:
    """Libre lists its history and its scans apart, so each is looked at by itself."""
    for feed in log.feeds:
        times, values = log.events["glucose"].only(feed)
        timed = ~np.isnat(times)
        at, seconds, values = feed[timed], in_seconds(times[timed]), values[timed]
        if np.sign(np.diff(seconds)).sum() < 0:  # The newest row is first.
            at, seconds, values = at[::-1], seconds[::-1], values[::-1]
        yield from _runs(at, seconds, values)


def _runs(at: NDArray[np.intp], seconds: Seconds, values: NDArray[np.float64]) -> Iterator[Run]:
    """A new run begins wherever time goes back and no clock explains it."""
    backs = (np.flatnonzero(np.diff(seconds) < -_JITTER_S) + 1).tolist()
    if not backs or len(backs) > 3 + len(seconds) / 50:  # The rows are in order, or in none.
        yield Run(at)
        return
    interval, start, steps = usual_interval(seconds), 0, {}
    for back, stop in zip(backs, [*backs[1:], len(seconds)], strict=True):
        if _is_step(seconds[start:stop], values[start:stop], back - start, interval):
            before, after = seconds[back - 1 : back + 1].tolist()
            size = _size(before - after, interval)
            steps[Step(before, after, size, int(seconds[stop - 1]))] = back - start
        else:
            yield Run(at[start:back], steps)
            start, steps = back, {}
    recent = start > 0 and 0 < seconds[start - 1] - seconds[start] <= LONGEST_STEP_S
    is_copy = ((seconds[:start] == seconds[-1]) & (values[:start] == values[-1])).any()
    suspect = recent and not steps and not is_copy and seconds[-1] < seconds[start - 1]
    yield Run(at[start:], steps, bool(suspect))


def _is_step(seconds: Seconds, values: NDArray[np.float64], back: int, interval: int) -> bool:
    """Whether the readings from `back` on are a second pass over times that have readings.

    They may instead be one mistyped row, a gap that was filled late, a copy, a second sensor, or
    a second person.
    """
    before, after = seconds[back - 1], seconds[back]
    one_stray = seconds[max(back - 2, 0)] < after or (seconds[back + 1 : back + 2] > before).any()
    if one_stray or before - after > LONGEST_STEP_S:
        return False
    order = np.argsort(seconds[:back], kind="stable")
    earlier, again = seconds[order], seconds[back:]
    nearest = np.searchsorted(earlier, again - interval // 2).clip(max=back - 1)
    twice = np.abs(earlier[nearest] - again) <= interval // 2
    first = values[order][nearest][twice]
    apart = values[back:][twice] - first
    if not len(apart) or np.mean(apart == 0) >= 0.8:
        return False
    if len(apart) >= _WHOLE_RECORD and after <= earlier[0] + interval:
        return False
    if _was_uploaded_before(values[max(0, back - 2 * SLOTS_PER_DAY) : back], values[back:]):
        return False
    jump = abs(values[back] - values[back - 1])
    follows = len(apart) >= 6 and np.std(apart) < np.std(first) / 2
    return not (follows and np.median(np.abs(apart)) <= max(jump, _SAME_SENSOR_MG_DL))


def _was_uploaded_before(earlier: NDArray[np.float64], later: NDArray[np.float64]) -> bool:
    """Whether the `later` readings begin with two varied hours of the `earlier` ones."""
    opening = later[:_TELLING_RUN]
    if min(len(earlier), len(later)) < _TELLING_RUN or len(set(opening)) < 10:
        return False
    return bool((sliding_window_view(earlier, _TELLING_RUN) == opening).all(axis=1).any())


def _size(back_s: int, interval: int) -> int:
    """Clocks move by whole hours, unless minutes or a half hour explain the step with no gap."""

    def rounded_up(seconds: int, unit: int) -> int:
        return -(-seconds // unit) * unit

    if back_s < 3 * SLOT_S:
        return rounded_up(back_s + min(interval, SLOT_S) * 9 // 10, SLOT_S)
    least = back_s + interval // 2
    size = rounded_up(least, HOUR_S // 2)
    return size if size <= least + max(interval, SLOT_S) else rounded_up(least, HOUR_S)


def _unwound(log: Log, runs: Sequence[Run], steps: Sequence[Step], doubts: list[Doubt]) -> Log:
    """One log's events, moved. Adds to `doubts` the readings that cannot be placed."""
    readings = log.events.get("glucose", Events.joined([]))
    seconds, shifts = in_seconds(readings.times), np.zeros(len(readings.times), np.int64)
    for run in runs:
        unplaced = []
        for step in steps:
            if own := next((at for other, at in run.steps.items() if step.is_same(other)), None):
                shifts[run.at[own:]] += step.size
            else:
                twice = step.repeats(seconds[run.at])
                shifts[run.at[~twice & (seconds[run.at] > step.before)]] += step.size
                unplaced.append((run.at[twice], step.size))
        if run.suspect:
            unplaced.append((run.at, LONGEST_STEP_S))
        for at, size in (each for each in unplaced if len(each[0])):
            moved = seconds[at] + shifts[at]
            doubts.append(Doubt(moved, int(moved.max()) + size + SLOT_S))
    if not steps:
        return log
    events = {}
    for name, (times, values) in log.events.items():
        shift = shifts if name == "glucose" else _shifts_beside(log, name, shifts, steps)
        events[name] = Events(times + shift.astype("timedelta64[s]"), values)
    return replace(log, events=events)


def _shifts_beside(log: Log, channel: str, of_readings: Seconds, steps: Sequence[Step]) -> Seconds:
    """A dose moves with the reading in the row beside it, if that is close in time.

    Otherwise a time that the clock showed twice is taken for the later one, as far as the record
    goes. A dose then never seems older than it is, and no model learns of it too soon.
    """
    seconds = in_seconds(log.events[channel].times)
    shifts = np.zeros(len(seconds), np.int64)
    for step in steps:
        twice = step.repeats(seconds)
        shifts += step.size * np.where(
            twice, seconds <= step.reach + _NEAR_S, seconds > step.before
        )
    rows, of_glucose = (np.concatenate(log.rows.get(name, [[]])) for name in (channel, "glucose"))
    if len(rows) != len(seconds) or not 0 < len(of_glucose) == len(of_readings):
        return shifts  # A reader made these events itself, so they have no rows.
    # An extended bolus has many events in one row, and they move with the first.
    _, firsts, which = np.unique(rows, return_index=True, return_inverse=True)
    seconds, shifts = seconds[firsts][which], shifts[firsts][which]
    order = np.argsort(of_glucose)
    above = np.searchsorted(of_glucose[order], rows, side="right") - 1
    beside = order[np.clip([above, above + 1], 0, len(order) - 1)]
    apart = np.abs(in_seconds(log.events["glucose"].times)[beside] - seconds.astype(float))
    nearer = np.where(apart[0] <= apart[1], *beside)
    return np.where(apart.min(axis=0) <= _NEAR_S, of_readings[nearer], shifts)

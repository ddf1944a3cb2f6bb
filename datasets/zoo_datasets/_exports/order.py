"""Marks the readings whose order cannot be known, as in a file sorted by a clock that went back."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from zoo_datasets._exports.steps import HOUR_S, LONGEST_STEP_S, Doubt, usual_interval
from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import PLAUSIBLE_MG_DL, SLOT_S, Events, in_seconds, slot_of
from zoo_tasks.glucose import LOW_MG_DL, Recording

Moments = NDArray[np.datetime64]
UNORDERED = (
    "The order of some of its readings cannot be told, as when a clock goes back and the file is "
    "then sorted. No forecast of `zoo predict` starts from them."
)
_SAME_TIME_S = 90
_ROUNDING_MG_DL, _TWO_SENSORS_MG_DL = 2, 30
_FEWEST_IN_A_ROW = 3


def doubled(logs: Sequence[Log], local: Callable[[Moments], Moments]) -> Iterator[Doubt]:
    """The stretches in which a local clock has two different readings for each time."""
    feeds = [log.events["glucose"].only(max(log.feeds, key=len)) for log in logs if log.feeds]
    times, values = Events.joined(feeds).timed()
    order = np.argsort(times, kind="stable")
    seconds, values = in_seconds(times[order]), values[order]
    interval = usual_interval(np.sort(in_seconds(feeds[0].timed().times))) if feeds else SLOT_S
    apart = np.abs(np.diff(values))
    close = np.diff(seconds) <= min(_SAME_TIME_S, max(interval, 60) // 3)
    pairs = np.flatnonzero(close & (apart > _ROUNDING_MG_DL))
    if len(pairs) * interval > LONGEST_STEP_S and len(pairs) > len(seconds) / 10:
        return  # Two sensors were worn at once.
    for run in np.split(pairs, np.flatnonzero(np.diff(seconds[pairs]) > HOUR_S / 2) + 1):
        is_low = np.minimum(values[run], values[run + 1]) < LOW_MG_DL
        far_apart = apart[run] > np.where(is_low, _TWO_SENSORS_MG_DL / 2, _TWO_SENSORS_MG_DL)
        if len(run) >= _FEWEST_IN_A_ROW or far_apart.any():
            # At either end the two passes may happen to agree.
            start, stop = run[0], run[-1] + 2
            while start >= 2 and close[start - 2]:
                start -= 2
            while stop < len(close) and close[stop]:
                stop += 2
            both = seconds[start:stop]
            hour = in_seconds(local(both[:1].astype("datetime64[s]")))[0] // HOUR_S % 24
            whole_hour = HOUR_S - 2 * SLOT_S <= both[-1] - both[0] + interval <= HOUR_S + SLOT_S
            # Summer time ends with one hour at night. Any other second pass may be unfinished.
            over = whole_hour and hour in (23, 0, 1, 2, 3) and _both_go_on(values, start, stop - 2)
            yield Doubt(both, both[0] + (HOUR_S + SLOT_S if over else LONGEST_STEP_S))


def _both_go_on(values: NDArray[np.float64], first: int, last: int) -> bool:
    """Whether each pass's last reading leads on, to the other's first or to the one after both."""
    next_ones = np.append(values[first : first + 2], values[last + 2 : last + 3])
    jumps = np.abs(values[last : last + 2, None] - next_ones).min(axis=1)
    return bool((jumps <= _TWO_SENSORS_MG_DL).all())


def doubtful(
    recording: Recording, readings: Events, doubts: Sequence[Doubt], written: Events
) -> NDArray[np.float32] | None:
    """`Recording.doubtful`. `written` is that column of a table that `zoo data convert` wrote."""
    if not doubts and not len(written.times):
        return None
    first = slot_of(in_seconds(np.array(recording.start)))
    in_doubt = np.zeros(len(recording), dtype=bool)
    for seconds, settled in doubts:
        slots = slot_of(seconds) - first
        slots = slots[(slots >= 0) & (slots < len(recording))]
        in_doubt[slots] = True
        if len(slots) and (first + len(recording) - 1) * SLOT_S < settled:
            in_doubt[slots.min() :] = True
    others = np.full(len(recording), np.nan, np.float32)
    for events, is_marked in ((readings, False), (written, True)):
        times, values = events.timed()
        slots = slot_of(in_seconds(times)) - first
        usable = (slots >= 0) & (slots < len(recording)) & (values >= PLAUSIBLE_MG_DL[0])
        slots, values = slots[usable], values[usable].astype(np.float32)
        in_doubt[slots] |= is_marked
        displaced = values != recording.glucose[slots]
        np.fmin.at(others, slots[displaced], values[displaced])
    others = np.where(np.isnan(others), recording.glucose, others)
    return np.where(in_doubt, others, np.nan) if in_doubt.any() else None

"""The rate at which a pump really ran: its schedule or its log, overridden by temporary basals."""

from collections.abc import Mapping, Sequence

import numpy as np

from zoo_datasets._exports.clock import Clock, Moments
from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._log import Schedule
from zoo_tasks.glucose import SLOT

_LONGEST_TEMPORARY_MIN = 7 * 24 * 60


def basal_rate(logs: Sequence[Log], clock: Clock, slots: Moments) -> Events | None:
    """A rate in U/h from each moment on, NaN where it is unknown."""
    logged = [log.events["basal_rate"] for log in logs if "basal_rate" in log.events]
    schedules = sorted((each for log in logs for each in log.schedules), key=lambda s: s.since)
    temporary = {
        name: Events.joined([log.events.get(name) for log in logs]).timed()
        for name in ("temp_minutes", "temp_rate", "temp_percent")
    }
    if logged:
        base = Events.joined(logged)
    elif schedules:
        base = _scheduled(schedules, clock, np.append(slots[0] - SLOT, slots))
    else:
        base = Events.joined([])
    rate = _overridden(base, temporary) if len(temporary["temp_minutes"].times) else base
    return rate if len(rate.times) else None


def _scheduled(schedules: Sequence[Schedule], clock: Clock, times: Moments) -> Events:
    """Before the first schedule the rate is unknown, since it was the first for a reason."""
    seconds = clock.local(times).astype("datetime64[s]").astype(np.int64) % 86_400
    rates = np.full(len(times), np.nan)
    starts = np.searchsorted(times, np.array([schedule.since for schedule in schedules]))
    for schedule, start, stop in zip(schedules, starts, [*starts[1:], len(times)], strict=True):
        step = np.searchsorted(schedule.seconds, seconds[start:stop], side="right") - 1
        rates[start:stop] = schedule.u_per_h[step]
    return Events(times, rates)


def _overridden(base: Events, temporary: Mapping[str, Events]) -> Events:
    """Each temporary basal lasts its minutes, or until the next begins."""
    begun = temporary["temp_minutes"]
    order = np.lexsort((begun.values, begun.times))  # A cancellation gives way to a new one.
    starts = begun.times[order]
    minutes = np.nan_to_num(begun.values[order]).clip(0, _LONGEST_TEMPORARY_MIN)
    ends = starts + np.rint(60 * minutes).astype("timedelta64[s]")

    times = np.unique(np.concatenate([base.timed().times, starts, ends]))
    latest = np.searchsorted(starts, times, side="right") - 1
    running = (latest >= 0) & (times < ends[latest])
    absolute, percent = (
        np.where(np.isin(starts, given.times), given.at(starts), np.nan)[latest]
        for given in (temporary["temp_rate"], temporary["temp_percent"])
    )
    usual = base.at(times)
    changed = np.where(np.isnan(absolute), usual * percent / 100, absolute)
    return Events(times, np.where(running, changed, usual))

"""The rate at which a pump really ran: its schedule or log, less what overrode that."""

from collections.abc import Mapping, Sequence

import numpy as np

from zoo_datasets._exports.clock import Clock, Moments
from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._log import Schedule, Switch
from zoo_tasks.glucose import SLOT, SLOT_MINUTES

_LONGEST_TEMPORARY_MIN = 7 * 24 * 60
_LONGEST_STOP = np.timedelta64(24 * 3600, "s")


def basal_rate(
    logs: Sequence[Log], clock: Clock, slots: Moments, warnings: list[str]
) -> Events | None:
    """A rate in U/h from each moment on, NaN where it is unknown."""
    logged = [log.events["basal_rate"] for log in logs if "basal_rate" in log.events]
    schedules = sorted((each for log in logs for each in log.schedules), key=lambda s: s.since)
    switches = _resolved(logs, warnings)
    temporary = {
        name: Events.joined([log.events.get(name) for log in logs]).timed()
        for name in ("temp_minutes", "temp_rate", "temp_percent")
    }
    if logged:
        base = Events.joined(logged)
    elif schedules or switches:
        base = _scheduled(schedules, switches, clock, np.append(slots[0] - SLOT, slots))
    else:
        base = Events.joined([])
    rate = _overridden(base, temporary) if len(temporary["temp_minutes"].times) else base
    stops = Events.joined([log.events.get("suspended") for log in logs]).timed()
    return _suspended(rate, stops) if len(rate.times) else None


def _resolved(logs: Sequence[Log], warnings: list[str]) -> list[Switch]:
    """The switches in order, each with its schedule if that is anywhere to be found."""
    stored = sorted((each for log in logs for each in log.stored), key=lambda each: each[1].since)
    switches = []
    for switch in sorted((each for log in logs for each in log.switches), key=lambda s: s.since):
        plain = switch.name.rpartition("(")[0].strip() or switch.name  # of "Day (150%)"
        named = [schedule for name, schedule in stored if name in (switch.name, plain)]
        named = [each for each in named if each.since <= switch.since] or named[:1]
        switches.append(switch._replace(schedule=switch.schedule or next(reversed(named), None)))
    if any(switch.schedule is None for switch in switches):
        warnings.append("It switches to a profile that it does not hold, so basal is then unknown.")
    return switches


def _scheduled(
    schedules: Sequence[Schedule], switches: Sequence[Switch], clock: Clock, times: Moments
) -> Events:
    """Before the first schedule the rate is unknown, since it was the first for a reason."""
    seconds = clock.local(times).astype("datetime64[s]").astype(np.int64) % 86_400
    rates = np.full(len(times), np.nan)

    def follow(changes: Sequence[Switch]) -> None:
        starts = np.searchsorted(times, np.array([each.since for each in changes], times.dtype))
        for each, start, stop in zip(changes, starts, [*starts[1:], len(times)], strict=False):
            if each.minutes:
                stop = min(stop, start + int(np.ceil(each.minutes / SLOT_MINUTES)))
            rates[start:stop] = np.nan
            if each.schedule:
                step = np.searchsorted(each.schedule.seconds, seconds[start:stop], side="right") - 1
                rates[start:stop] = each.schedule.u_per_h[step] * each.percent / 100

    follow([Switch(each.since, 0, 100, "", each) for each in schedules])
    follow([each for each in switches if not each.minutes])  # what the others return to
    follow(switches)
    return Events(times, rates)


def _suspended(rate: Events, stops: Events) -> Events:
    """Nothing flows until the pump resumes. If the file has no word of that, it is soon unknown."""
    if not len(stops.times):
        return rate
    times = np.unique(
        np.concatenate([rate.timed().times, stops.times, stops.times + _LONGEST_STOP])
    )
    since = Events(stops.times, stops.times.astype("datetime64[s]").astype(float)).at(times)
    lately = times.astype("datetime64[s]").astype(float) - since < _LONGEST_STOP.astype(float)
    stopped = stops.at(times) == 1
    return Events(times, np.where(stopped, np.where(lately, 0, np.nan), rate.at(times)))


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

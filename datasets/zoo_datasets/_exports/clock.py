"""Puts one person's logs on one clock that runs forwards: UTC if the zone is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_datasets._exports.order import doubled
from zoo_datasets._exports.steps import Doubt, unwind
from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events

Moments = NDArray[np.datetime64]


@dataclass(frozen=True)
class Clock:
    """What turns the times of a person's logs into their local time."""

    zone: str | None = None
    offsets: Events | None = None  # seconds from UTC, as a file wrote them
    steps: Events | None = None  # seconds that undo `steps.unwind`

    @property
    def is_zoned(self) -> bool:
        """Whether the logs' times are UTC."""
        return bool(self.zone or self.offsets)

    def offset(self, times: Moments) -> NDArray[np.timedelta64] | None:
        """None if the times are local already."""
        if not (self.is_zoned or self.steps):
            return None
        moved = times + _in_force(self.steps, times)
        if not self.zone:
            return moved - times + _in_force(self.offsets, moved)
        local = pd.DatetimeIndex(moved, tz="UTC").tz_convert(self.zone).tz_localize(None)
        return np.asarray(local.to_numpy() - times, dtype="timedelta64[s]")

    def local(self, times: Moments) -> Moments:
        offset = self.offset(times)
        return times if offset is None else times + offset


def align(
    logs: Sequence[Log], timezone: str | None, warnings: list[str]
) -> tuple[list[Log], Clock, list[Doubt]]:
    """The logs on one clock, that clock, and the readings whose order stays in doubt."""
    is_local = [not log.utc for log in logs]
    logs, clock = _in_one_zone(logs, timezone, warnings)
    logs, steps, doubts = unwind(logs)
    clock = replace(clock, steps=steps)
    local = [log for log, keep in zip(logs, is_local, strict=True) if keep]
    return logs, clock, [*doubts, *doubled(local, clock.local)]


def _in_force(seconds: Events | None, times: Moments) -> NDArray[np.timedelta64]:
    """The latest of some offsets at each time, or the first of them before it."""
    if seconds is None:
        return np.zeros(len(times), "timedelta64[s]")
    return seconds.at(np.maximum(times, seconds.times.min())).astype("timedelta64[s]")


def _in_one_zone(
    logs: Sequence[Log], timezone: str | None, warnings: list[str]
) -> tuple[list[Log], Clock]:
    if zone := timezone or next((log.zone for log in logs if log.zone), None):
        return [log if log.utc else _moved(log, lambda t: _to_utc(t, zone)) for log in logs], Clock(
            zone
        )
    written = [log.events["utc_offset"] for log in logs if "utc_offset" in log.events]
    clock = Clock(offsets=Events.joined(written) if written else None)
    in_utc = [
        log.utc for log in logs if any(len(each.timed().times) for each in log.events.values())
    ]
    if all(in_utc):
        if not written:
            warnings.append("Its times are UTC. For the local time of day, give --timezone.")
        return list(logs), clock
    if not written and any(in_utc):
        raise InputError("Some of its files are in UTC and others in local time. Give --timezone.")
    return [_moved(log, clock.local) if log.utc else log for log in logs], Clock()


def _moved(log: Log, move: Callable[[Moments], Moments]) -> Log:
    events = {name: Events(move(each.times), each.values) for name, each in log.events.items()}
    return replace(log, events=events)


def _to_utc(times: Moments, zone: str) -> Moments:
    """An hour that the clock shows twice is told apart by the order of the rows."""
    index = pd.DatetimeIndex(times)
    earlier, later = (
        index.tz_localize(zone, ambiguous=np.full(len(times), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        .astype("datetime64[s]")
        for summer in (True, False)
    )
    twice = np.flatnonzero((earlier != later) & ~np.isnat(earlier))
    if np.sign(np.diff(times[~np.isnat(times)]).astype(int)).sum() < 0:
        twice = twice[::-1]  # The newest row is first.
    night = times[twice].astype("datetime64[D]")
    went_back = pd.Series(times[twice]).groupby(night).diff() < pd.Timedelta(0)
    second = twice[went_back.groupby(night).cummax().to_numpy(dtype=bool)]
    first, last = np.minimum(earlier, later), np.maximum(earlier, later)
    first[second] = last[second]
    return np.asarray(first)

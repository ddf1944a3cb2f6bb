"""Puts one subject's readings and events on the five-minute grid."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_tasks.glucose import CHANNELS, SLOT_MINUTES, SLOTS_PER_DAY, Recording

SLOT_S = SLOT_MINUTES * 60
PLAUSIBLE_MG_DL = (20, 900)
_LOG_LAPSES_AFTER = 2 * SLOTS_PER_DAY
_MOST = {"U": 500, "g": 2000, "steps": 200_000, "min": 1440}  # in one entry
_YEAR_S = 365.25 * 86_400
_LONGEST_SPAN_YEARS = 30
_LONGEST_PAUSE_S = 300 * 86_400  # A date that is later still is taken for a mistyped year.


class Events(NamedTuple):
    """Values with their times, in the order of the file. NaT and NaN mark what was unreadable."""

    times: NDArray[np.datetime64]
    values: NDArray[np.float64]

    @staticmethod
    def joined(parts: Iterable["Events | None"]) -> "Events":
        every = [Events(np.empty(0, "datetime64[s]"), np.empty(0)), *filter(None, parts)]
        return Events(*map(np.concatenate, zip(*every, strict=True)))

    def only(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> "Events":
        return Events(self.times[which], self.values[which])

    def timed(self) -> "Events":
        return self.only(~np.isnat(self.times))

    def near(self, moments: NDArray[np.datetime64], within: np.timedelta64) -> NDArray[np.bool_]:
        """Which moments have an event that close."""
        times = np.sort(self.timed().times)
        return np.searchsorted(times, moments - within) < times.searchsorted(
            moments + within, "right"
        )

    def at(self, moments: NDArray[np.datetime64]) -> NDArray[np.float64]:
        """The latest value at or before each moment, and NaN before the first."""
        times, values = self.timed()
        order = np.argsort(times, kind="stable")
        latest = np.searchsorted(times[order], moments, side="right") - 1
        return np.append(values[order], np.nan)[latest]


def lapsing(rates: Events, after: np.timedelta64) -> Events:
    """Rates that hold until the next, but are unknown after so long a silence."""
    changes = np.sort(rates.timed().times)
    lapses = changes[np.diff(changes, append=changes[-1:] + 2 * after) > after] + after
    return Events.joined([rates, Events(lapses, np.full(len(lapses), np.nan))])


def to_grid(subject: str, events: Mapping[str, Events], left_out: Counter[str]) -> Recording | None:
    """A recording from the first reading to the last, or None if there is no reading.

    `events` has the names of `CHANNELS`; "basal_rate", a rate in U/h that holds until the next, NaN
    from where it is unknown; and "censored". What cannot be used is counted in `left_out`.
    """
    seconds, glucose = _usable("glucose", events["glucose"], left_out)
    if not len(seconds):
        return None
    order = np.argsort(seconds, kind="stable")
    order = order[~_strays(seconds[order])]
    left_out["glucose: far in time from the rest"] += len(seconds) - len(order)
    seconds, glucose = seconds[order], glucose[order]
    if (years := (seconds[-1] - seconds[0]) / _YEAR_S) > _LONGEST_SPAN_YEARS:
        raise InputError(
            f"Its readings span {years:.0f} years, and the limit is {_LONGEST_SPAN_YEARS}."
        )

    slots = slot_of(seconds)
    first, length = slots[0], slots[-1] - slots[0] + 1
    latest = np.append(slots[1:] != slots[:-1], True)
    left_out["glucose: another reading in the same slot"] += int(np.count_nonzero(~latest))
    filled, channels = slots[latest] - first, {"glucose": np.full(length, np.nan)}
    channels["glucose"][filled] = glucose[latest]
    censored = np.zeros(length, dtype=bool)
    if "censored" in events:
        censored[filled] = np.isin(seconds[latest], in_seconds(events["censored"].timed().times))

    for name in events.keys() & CHANNELS.keys() - {"glucose"}:
        seconds, amounts = _usable(name, events[name], left_out)
        slots = slot_of(seconds) - first
        inside = (slots >= 0) & (slots < length)
        left_out[f"{name}: outside the glucose record"] += int(np.count_nonzero(~inside))
        # No entry in a log means no dose. Basal flows all the time, so no entry means not known.
        fill = _totals if name == "basal" else _logged
        channels[name] = fill(slots[inside], amounts[inside], length)
    if "basal_rate" in events:
        from_rate = _delivered(events["basal_rate"], first, length, left_out)
        given = channels.get("basal", from_rate)
        channels["basal"] = np.where(np.isnan(given), from_rate, given)
    return Recording(
        subject=subject,
        start=np.datetime64(int(first) * SLOT_S, "s"),
        channels={
            name: channels[name].astype(np.float32)
            for name in CHANNELS
            if name in channels and not np.isnan(channels[name]).all()
        },
        censored=censored if censored.any() else None,
    )


def _strays(seconds: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Readings with a mistyped year or a reset clock: a few by themselves, or some very far off."""
    cluster = np.cumsum(np.diff(seconds, prepend=seconds[0]) > _YEAR_S / 12)
    size = np.bincount(cluster)[cluster]
    main = seconds[cluster == cluster[size.argmax()]]
    far = (seconds < main[0] - 10 * _YEAR_S) | (seconds > main[-1] + 10 * _YEAR_S)
    stray = (size < min(12, size.max() / 4)) | (far & (far.mean() < 0.2))
    if not stray.any():
        return np.asarray(stray)
    # The first readings of a new sensor are few too, but they come together, and soon enough.
    newest = seconds[cluster == cluster[-1]]
    pause = newest[0] - seconds[~stray].max(initial=seconds[0])
    resumed = pause < _LONGEST_PAUSE_S and bool((np.diff(np.unique(newest)) <= 4 * SLOT_S).any())
    return np.asarray(stray & ~(resumed & (cluster == cluster[-1])))


def in_seconds(times: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Times as seconds since 1970."""
    return times.astype("datetime64[s]").astype(np.int64)


def slot_of(seconds: NDArray[np.int64]) -> NDArray[np.int64]:
    """The slot at or after each time."""
    return -(-seconds // SLOT_S)


def _usable(
    name: str, events: Events, left_out: Counter[str]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    times, values = events
    low, high = PLAUSIBLE_MG_DL if name == "glucose" else (0, _MOST[CHANNELS[name]])
    keep = np.ones(len(times), dtype=bool)
    for cause, bad in (
        ("no readable time", np.isnat(times)),
        ("no readable value", ~np.isfinite(values)),
        (f"outside {low}–{high:,} {CHANNELS[name]}", (values < low) | (values > high)),
    ):
        left_out[f"{name}: {cause}"] += int(np.count_nonzero(keep & bad))
        keep &= ~bad
    return in_seconds(times[keep]), values[keep]


def _totals(
    slots: NDArray[np.int64], amounts: NDArray[np.float64], length: int
) -> NDArray[np.float64]:
    """The sum in each slot, and NaN in a slot with no entry."""
    return np.where(
        np.bincount(slots, minlength=length), np.bincount(slots, amounts, length), np.nan
    )


def _logged(
    slots: NDArray[np.int64], amounts: NDArray[np.float64], length: int
) -> NDArray[np.float64]:
    """The sum in each slot, and NaN wherever the log has been silent for two days.

    Only earlier entries decide: to end a log at its last entry would reveal that none follows.
    """
    sums, every = np.bincount(slots, amounts, length), np.arange(length)
    last_entry = np.maximum.accumulate(np.where(sums > 0, every, -_LOG_LAPSES_AFTER - 1))
    return np.where(every - last_entry <= _LOG_LAPSES_AFTER, sums, np.nan)


def _delivered(
    rates: Events, first: int, length: int, left_out: Counter[str]
) -> NDArray[np.float64]:
    """The units that a pump delivered in the five minutes up to each slot."""
    left_out["basal: no readable time"] += int(np.count_nonzero(np.isnat(rates.times)))
    absurd = (rates.values < 0) | (rates.values > _MOST["U"])
    left_out[f"basal: outside 0–{_MOST['U']} U/h"] += int(np.count_nonzero(absurd))
    rates = Events(rates.times, np.where(absurd, np.nan, rates.values))
    edges, changes = (first - 1 + np.arange(length + 1)) * SLOT_S, in_seconds(rates.timed().times)
    cuts = np.sort(np.append(edges, changes[(changes > edges[0]) & (changes < edges[-1])]))
    u_per_h, hours = rates.at(cuts[:-1].astype("datetime64[s]")), np.diff(cuts) / 3600
    known = ~np.isnan(u_per_h) & (hours > 0)
    return _totals((cuts[:-1] - edges[0])[known] // SLOT_S, (u_per_h * hours)[known], length)

"""Merges one person's logs into a recording, without counting anything twice."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from zoo_core import InputError
from zoo_datasets._exports.basal import basal_rate
from zoo_datasets._exports.clock import align
from zoo_datasets._exports.order import UNORDERED, doubtful
from zoo_datasets._exports.pens import with_kinds
from zoo_datasets._exports.quality import basal_doubts, lost_low_doubts, newest_row_doubts
from zoo_datasets._exports.repeats import once
from zoo_datasets._exports.shifts import on_one_clock
from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events, in_seconds, slot_of, to_grid
from zoo_datasets.reading._ledger import LONGEST_EXTENSION_MIN
from zoo_tasks.glucose import CHANNELS, SLOT, SLOTS_PER_DAY, LaterEntry, Recording, Split

_MISTYPED_AFTER_SLOTS = 30 * SLOTS_PER_DAY
_SHARED_READINGS = 50
_SAME_PERSON_MG_DL = 30  # Two sensors on one person differ by less, and two people by more.


def merge(
    logs: Sequence[Log], timezone: str | None, left_out: Counter[str], warnings: list[str]
) -> Recording | None:
    for log in logs:
        left_out.update(log.left_out)
    logs, clock, doubts = align(logs, timezone, warnings)
    logs = with_kinds(logs, warnings)

    def of(channel: str) -> list[Events]:
        return [log.events[channel] for log in logs if channel in log.events]

    _check_one_person(readings := on_one_clock(logs, left_out, warnings))
    events = {"glucose": Events.joined(readings), "censored": Events.joined(of("censored"))}
    # Readings alone decide the span, and a schedule needs the span.
    span = to_grid("", {"glucose": events["glucose"]}, Counter())
    if span is None:
        return to_grid("", events, left_out)
    slots = span.start + np.arange(len(span)) * SLOT
    for name in (name for name in CHANNELS if name != "glucose" and of(name)):
        events[name] = once(name, logs, warnings)
        rows = sum(len(part.times) for part in of(name))
        left_out[f"{name}: repeated"] += rows - len(events[name].times)
    if rate := basal_rate(logs, clock, slots, warnings):
        events["basal_rate"] = rate
    recording = to_grid("", events, left_out)
    assert recording is not None
    if (bolus := recording.channels.get("bolus")) is not None:
        unknown = slot_of(in_seconds(Events.joined(of("bolus_unknown")).times))
        bolus[np.isin(slot_of(in_seconds(slots)), unknown) & (bolus == 0)] = np.nan
    events |= {name: Events.joined(of(name)) for name in ("glucose", "untimed")}
    left_out["bolus: extended over a time that is not given"] += len(events["untimed"].times)

    held_out = Events.joined(of("held_out")).timed().times
    test_from = int(np.searchsorted(slots, held_out.min())) if len(held_out) else 0
    split = Split(test_from=test_from) if 0 < test_from < len(slots) else None
    after = (Events.joined(of("silence")).timed().times - slots[-1]) // SLOT
    silent_slots = int(after[after < _MISTYPED_AFTER_SLOTS].max(initial=0))
    warnings += basal_doubts(recording, Events.joined(of("daily_basal")))
    warnings += [*newest_row_doubts(of("glucose")), *lost_low_doubts(events["glucose"])]
    in_doubt = doubtful(recording, Events.joined(readings), doubts, Events.joined(of("doubtful")))
    warnings += [] if in_doubt is None else [UNORDERED]
    factors = Events.joined(of("correction_factor")).values
    return replace(
        recording,
        utc_offset=clock.offset(slots),
        zone_unknown=clock.steps is not None and not clock.is_zoned,
        doubtful=in_doubt,
        silent_slots=silent_slots,
        split=split,
        later=list(_later(events, slots[-1])),
        unit="mmol/L" if any(log.unit == "mmol/L" for log in logs) else "mg/dL",
        correction_factor=round(float(np.median(factors)), 1) if len(factors) else None,
    )


def _later(events: Mapping[str, Events], end: np.datetime64) -> Iterator[LaterEntry]:
    """What the grid has no place for: entries after its last slot, and a bolus that may run on."""
    for name in ("glucose", "bolus", "untimed", "long_insulin", "carbs"):
        times, values = events.get(name, Events.joined([]))
        minutes = (times - end) / np.timedelta64(1, "m")
        channel, since = ("bolus", -LONGEST_EXTENSION_MIN) if name == "untimed" else (name, 0)
        for row in sorted(np.flatnonzero(minutes > since), key=times.__getitem__):
            yield LaterEntry(channel, float(minutes[row]), float(values[row]))


def _check_one_person(files: Sequence[Events]) -> None:
    def disagree(readings: "pd.Series[float]", share: float) -> bool:
        groups = readings.groupby(level=0)
        spread = (groups.max() - groups.min())[groups.size() > 1]
        enough = len(spread) >= max(_SHARED_READINGS, share * groups.ngroups)
        return enough and spread.median() > _SAME_PERSON_MG_DL

    series = [
        pd.Series(each.values, pd.DatetimeIndex(each.times)).dropna()
        for each in map(Events.timed, files)
    ]
    for each in series:
        if not each.index.has_duplicates:
            continue
        crowded = len(each) >= _SHARED_READINGS and each.groupby(level=0).nunique().mean() > 4
        if crowded or disagree(each, share=0.2):
            raise InputError(
                "It has very different readings at the same times. Either its times have been "
                "rounded, or it holds several people, whom --column subject=NAME tells apart."
            )
    if len(series) > 1:
        by_slot = [
            each.groupby(pd.DatetimeIndex(each.index).ceil("5min")).last() for each in series
        ]
        if disagree(pd.concat(by_slot), share=0):
            raise InputError(
                "Its files give very different readings for the same times, so they are not one "
                "person's on one clock. A subfolder is one subject: put each person's files in "
                "their own, or give that folder itself as the path."
            )

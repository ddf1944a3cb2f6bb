"""Merges one person's logs into a recording, without counting anything twice."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from zoo_core import InputError
from zoo_datasets._exports.basal import basal_rate
from zoo_datasets._exports.clock import align
from zoo_datasets._exports.quality import SHIFTED, is_shifted
from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events, to_grid
from zoo_tasks.glucose import CHANNELS, SLOT, SLOTS_PER_DAY, Recording, Split

_SAME_EVENT = pd.Timedelta(minutes=5)
_MISTYPED_AFTER_SLOTS = 30 * SLOTS_PER_DAY
_SHARED_READINGS = 50
_SAME_PERSON_MG_DL = 30  # Two sensors on one person differ by less, and two people by more.


def merge(
    logs: Sequence[Log], timezone: str | None, left_out: Counter[str], warnings: list[str]
) -> Recording | None:
    for log in logs:
        left_out.update(log.left_out)
    logs, clock = align(logs, timezone, warnings)

    def of(channel: str) -> list[Events]:
        return [log.events[channel] for log in logs if channel in log.events]

    if shifted := is_shifted(Events.joined(of("glucose"))):
        warnings.append(SHIFTED)
    _check_one_person(of("glucose"), shifted)
    events = {"glucose": Events.joined(of("glucose")), "censored": Events.joined(of("censored"))}
    # Readings alone decide the span, and a schedule needs the span.
    span = to_grid("", {"glucose": events["glucose"]}, Counter())
    if span is None:
        return to_grid("", events, left_out)
    slots = span.start + np.arange(len(span)) * SLOT
    for name in CHANNELS.keys() - {"glucose"}:
        if of(name):
            events[name] = _once(of(name))
            left_out[f"{name}: repeated"] += sum(len(e.times) for e in of(name)) - len(
                events[name].times
            )
    if rate := basal_rate(logs, clock, slots, warnings):
        events["basal_rate"] = rate
    recording = to_grid("", events, left_out)
    assert recording is not None

    held_out = Events.joined(of("held_out")).timed().times
    test_from = int(np.searchsorted(slots, held_out.min())) if len(held_out) else 0
    split = Split(test_from=test_from) if 0 < test_from < len(slots) else None
    after = (Events.joined(of("silence")).timed().times - slots[-1]) // SLOT
    silent_slots = int(after[after < _MISTYPED_AFTER_SLOTS].max(initial=0))
    factors = Events.joined(of("correction_factor")).values
    return replace(
        recording,
        utc_offset=clock.offset(slots),
        silent_slots=silent_slots,
        split=split,
        correction_factor=round(float(np.median(factors)), 1) if len(factors) else None,
    )


def _once(files: Sequence[Events]) -> Events:
    """Each dose once: a file may repeat a row, and two devices may stamp one dose differently."""
    kept = None
    for events in files:
        frame = pd.DataFrame({"time": events.times.astype("datetime64[s]"), "value": events.values})
        if not frame["time"].is_unique:
            frame = frame[~frame.duplicated() | frame.isna().any(axis=1)]
        kept = (
            frame
            if kept is None
            else pd.concat([kept, frame.drop(_matched(frame, kept))], ignore_index=True)
        )
    assert kept is not None
    merged = Events(kept["time"].to_numpy(), kept["value"].to_numpy())
    # Sorted, so that sums do not depend on the order of the rows.
    return merged.only(np.lexsort((merged.values, merged.times)))


def _matched(new: pd.DataFrame, known: pd.DataFrame) -> list[int]:
    """The new rows that each pair with a known one, of the same amount and nearly the same time."""
    left, right = (
        frame.dropna()
        .assign(amount=frame["value"].round(1))
        .dropna()
        .sort_values("time")
        .reset_index()
        for frame in (new, known.assign(known_time=known["time"]))
    )
    pairs = pd.merge_asof(
        left, right, on="time", by="amount", tolerance=_SAME_EVENT, direction="nearest"
    ).dropna()
    closest = pairs.loc[(pairs["time"] - pairs["known_time"]).abs().sort_values().index]
    return closest.drop_duplicates("index_y")["index_x"].tolist()


def _check_one_person(files: Sequence[Events], shifted: bool) -> None:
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
        if crowded or disagree(each, share=0.5 if shifted else 0.2):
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

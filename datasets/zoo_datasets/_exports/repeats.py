"""Counts each dose and meal once, however often it was uploaded."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events

_IN_TWO_FILES = pd.Timedelta(minutes=5)
_SURELY_A_COPY_S, _PERHAPS_A_COPY_S = 15, 90
_TAKEN_AT_ONCE = ("bolus", "automatic_bolus", "long_insulin", "carbs", "wizard_carbs")
_COPIED = "Some doses or meals come twice within a minute or so, and each such pair counts once."
_PERHAPS_COPIED = (
    "A dose or meal comes twice within a minute or so. It may be a copy, but both are counted."
)


def once(channel: str, logs: Sequence[Log], warnings: list[str]) -> Events:
    """A file may repeat a row, an app may upload it again, and two devices may both record it."""
    kept = None
    for log in (each for each in logs if channel in each.events):
        frame = _frame(log.events[channel])
        # Without seconds, two doses in one minute look like one row twice.
        perhaps_real = channel in _TAKEN_AT_ONCE and not frame["time"].dt.second.any()
        if not frame["time"].is_unique and (not perhaps_real or _repeats_rows(logs, frame)):
            frame = frame[~frame.duplicated() | frame.isna().any(axis=1)]
        if channel in _TAKEN_AT_ONCE:
            frame = frame.drop(_uploaded_again(frame, log, warnings))
        if kept is not None:
            frame = pd.concat([kept, frame.drop(_matched(frame, kept))], ignore_index=True)
        kept = frame
    assert kept is not None
    merged = Events(kept["time"].to_numpy(), kept["value"].to_numpy())
    # Sorted, so that sums do not depend on the order of the rows.
    return merged.only(np.lexsort((merged.values, merged.times)))


def _frame(events: Events) -> pd.DataFrame:
    return pd.DataFrame({"time": events.times.astype("datetime64[s]"), "value": events.values})


def _repeats_rows(logs: Sequence[Log], doses: pd.DataFrame) -> bool:
    """Whether whole rows stand twice, as the readings beside these doses show."""
    readings = _frame(Events.joined(log.events.get("glucose") for log in logs))
    again = readings["time"][readings.duplicated()]
    return len(again) > len(readings) / 10 or all(doses["time"][doses.duplicated()].isin(again))


def _repeated_at(events: Events | None) -> list[pd.Timestamp]:
    rows = _frame(Events.joined([events])).sort_values("time")
    gap_s = rows.groupby("value")["time"].diff().dt.total_seconds()
    return list(rows["time"][gap_s <= _PERHAPS_A_COPY_S])


def _uploaded_again(frame: pd.DataFrame, log: Log, warnings: list[str]) -> list[int]:
    """The rows that repeat an amount within seconds, or within a minute as other entries do.

    Those are its neighbours, or the meal of the same dose. A single pair a minute apart may be two
    real doses, and losing one would be the worse mistake.
    """
    if not (np.diff(np.sort(frame["time"])) <= np.timedelta64(_PERHAPS_A_COPY_S, "s")).any():
        return []
    rows = frame.dropna().sort_values("time")
    gap_s = rows.groupby("value")["time"].diff().dt.total_seconds()
    close = gap_s <= _PERHAPS_A_COPY_S
    if not close.any():
        return []
    original = (~close).cumsum()  # numbers each entry, with the copies that follow it
    copies = close.groupby(original).sum()
    # An amount in one row after another is a meal or a dose that is spread over those minutes.
    spread = (gap_s >= 60) & (original.map(copies) > 1)
    copied = original.isin(copies.index[copies > 0] + 1) | original.isin(
        copies.index[copies > 0] - 1
    )
    doses, meals = (_repeated_at(log.events.get(name)) for name in ("bolus", "carbs"))
    copied |= rows["time"].isin(doses) & rows["time"].isin(meals)
    dropped = close & ~spread & (gap_s.between(1, _SURELY_A_COPY_S) | copied)
    warnings += [_COPIED] if dropped.any() else []
    warnings += [_PERHAPS_COPIED] if (close & ~spread & ~dropped).any() else []
    return list(rows.index[dropped])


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
        left, right, on="time", by="amount", tolerance=_IN_TWO_FILES, direction="nearest"
    ).dropna()
    closest = pairs.loc[(pairs["time"] - pairs["known_time"]).abs().sort_values().index]
    return closest.drop_duplicates("index_y")["index_x"].tolist()

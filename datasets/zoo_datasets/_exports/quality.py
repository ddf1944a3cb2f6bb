"""Signs that a recording is not what it seems."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from zoo_datasets.reading._grid import PLAUSIBLE_MG_DL, Events
from zoo_tasks.glucose import CHANNELS, LOW_MG_DL, SLOTS_PER_DAY, Recording

_NOTABLE_LOSS = 0.02
# What is beyond belief on a usual day. Twice as much is so on any day.
_MOST_DAILY = {
    "insulin": (("bolus", "basal", "long_insulin"), 250),
    "carbohydrate": (("carbs",), 800),
}
_DOSES_AND_MEALS = ("bolus", "insulin", "long_insulin", "basal", "carbs")
_NO_LOSS = ("repeated", "selected", "a day's total", "outside the glucose record")
_UNUSABLE = ("no readable", "outside 2", "outside 0", "far")
_NEAR = np.timedelta64(30, "m")


def doubts(recording: Recording, left_out: Counter[str]) -> Iterator[str]:
    for cause, rows in left_out.items():
        channel, _, why = cause.partition(": ")
        kept = np.count_nonzero(recording.channels.get(channel, np.zeros(0)) > 0)
        if channel in _DOSES_AND_MEALS and rows:
            if not why.startswith(_NO_LOSS) or (why.startswith("outside") and rows > kept):
                yield f"Some insulin or food is left out ({cause}). `zoo data inspect` counts it."
        elif rows > _NOTABLE_LOSS * kept and why.startswith(_UNUSABLE):
            yield f"Many rows are left out ({cause}). `zoo data inspect` counts them."
    if any(entry.channel == "glucose" for entry in recording.later):
        yield "Its newest readings are left out: their date or their value cannot be believed."
    if len(recording) > SLOTS_PER_DAY and np.mean(recording.channels.get("bolus", 0) > 0) > 0.9:
        yield "It has a bolus nearly every five minutes, so basal or a rate may be among them."
    if left_out["glucose: another reading in the same slot"] > 1.5 * len(recording.filled):
        yield "Most of its readings share their five minutes with another, and the latest is kept."
    yield from _beyond_belief(recording)


def newest_row_doubts(files: Sequence[Events]) -> Iterator[str]:
    """A reading without a time cannot be placed, but its row shows whether it is the newest."""
    for readings in files:
        times = readings.timed().times
        newest = 0 if len(times) and times[0] > times[-1] else -1
        plausible = PLAUSIBLE_MG_DL[0] <= readings.values[newest] <= PLAUSIBLE_MG_DL[1]
        if len(times) and np.isnat(readings.times[newest]) and plausible:
            yield "Its newest row has a glucose value but no readable time, and is left out."


def lost_low_doubts(readings: Events) -> Iterator[str]:
    """A reading that cannot be used, beside a low or low itself, may be the worst of that low."""
    times, values = readings
    usable = (values >= PLAUSIBLE_MG_DL[0]) & (values <= PLAUSIBLE_MG_DL[1])
    is_low = usable & (values < LOW_MG_DL)
    if (is_low & np.isnat(times)).any() or readings.only(is_low).near(times[~usable], _NEAR).any():
        yield "Readings in or beside a low cannot be read, so it may have been deeper or longer."


def basal_doubts(recording: Recording, daily_totals: Events) -> Iterator[str]:
    """An automated pump may export its basal as each day's total alone."""
    read = np.nansum(recording.channels.get("basal", 0.0))
    days = min(
        len(np.unique(daily_totals.times.astype("datetime64[D]"))), len(recording) / SLOTS_PER_DAY
    )
    if days >= 1 and read < days * np.median(daily_totals.values) / 2:
        yield (
            "Its daily totals hold far more basal than its rows do. Most basal is unknown, and the "
            "sum of what is read is too low."
        )


def _beyond_belief(recording: Recording) -> Iterator[str]:
    days = np.arange(len(recording)) // SLOTS_PER_DAY
    for what, (channels, most) in _MOST_DAILY.items():
        amounts = [recording.channels[name] for name in channels if name in recording.channels]
        daily = np.bincount(days, np.nansum(amounts, axis=0)) if amounts else np.zeros(1)
        if daily.any() and (np.median(daily[daily > 0]) > most or daily.max() > 2 * most):
            yield (
                f"Its daily {what} is beyond belief: up to {daily.max():,.0f} "
                f"{CHANNELS[channels[0]]}. A setting or a total may have been read as an amount."
            )

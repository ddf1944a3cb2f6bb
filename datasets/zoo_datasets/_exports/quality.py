"""Signs that a recording is not what it seems."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from zoo_datasets.reading._grid import Events
from zoo_tasks.glucose import CHANNELS, SLOTS_PER_DAY, Recording

# Of the consecutive triples that are not flat, real sensors put a third on a line at most, and
# interpolated data over 65 %.
_INTERPOLATED_SHARE = 0.55
_ON_A_LINE_MG_DL = 0.21  # allows for rounding to one decimal, and is far below a sensor's step
_ENOUGH_TRIPLES = 50
_NOTABLE_LOSS = 0.02
# What is beyond belief on a usual day. Twice as much is so on any day.
_MOST_DAILY = {
    "insulin": (("bolus", "basal", "long_insulin"), 250),
    "carbohydrate": (("carbs",), 800),
}
_RUN, _RUN_SPAN_S = 24, 3 * 3600
SHIFTED = (
    "Hours of its readings appear twice, shifted by whole hours, as after a change of time zone. "
    "The file cannot say which are right, so both stay, and the record is wrong around then."
)


def doubts(recording: Recording, left_out: Counter[str]) -> Iterator[str]:
    glucose = recording.glucose
    bends = np.abs(np.diff(glucose, n=2))
    bends = bends[~np.isnan(bends) & ((glucose[2:] != glucose[:-2]) | (bends > 0))]
    if len(bends) >= _ENOUGH_TRIPLES and np.mean(bends < _ON_A_LINE_MG_DL) > _INTERPOLATED_SHARE:
        yield (
            "Its glucose looks interpolated: most readings lie on a straight line between their "
            "neighbours. That puts the future in the inputs, and makes every score too good."
        )
    for cause, rows in left_out.items():
        channel, _, why = cause.partition(": ")
        if why.startswith(("no readable", "outside 2", "outside 0", "far")):
            kept = np.count_nonzero(recording.channels.get(channel, np.zeros(0)) > 0)
            if rows > _NOTABLE_LOSS * kept:
                yield f"Many rows are left out ({cause}). `zoo data inspect` counts them."
    if left_out["glucose: another reading in the same slot"] > 1.5 * len(recording.filled):
        yield "Most of its readings share their five minutes with another, and the latest is kept."
    yield from _beyond_belief(recording)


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


def is_shifted(readings: Events) -> bool:
    """Whether a run of readings is there again, whole hours off, among others."""
    times, values = readings.only(~np.isnat(readings.times) & (readings.values > 0))
    seconds = times.astype("datetime64[s]").astype(np.int64)
    keys = np.unique(seconds // 60 * 1000 + np.rint(values.clip(max=999)).astype(np.int64))
    minutes, levels = np.divmod(keys, 1000)
    if np.count_nonzero(np.diff(minutes) < 3) < _RUN // 2:
        return False
    for hours in range(1, 24):
        again = np.flatnonzero(np.isin(keys + hours * 60_000, keys, assume_unique=True))
        first, last = again[: 1 - _RUN], again[_RUN - 1 :]
        # Half of those among which they stand may be the others.
        dense = (last - first < 2.2 * _RUN) & (60 * (minutes[last] - minutes[first]) <= _RUN_SPAN_S)
        if any(len(set(levels[again[at : at + _RUN]])) >= 10 for at in np.flatnonzero(dense)):
            return True
    return False

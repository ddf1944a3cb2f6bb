"""Signs that a recording is not what it seems."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from zoo_tasks.glucose import Recording

# Real sensors put up to about 26 % of consecutive triples on a line, interpolated data over 65 %.
_INTERPOLATED_SHARE = 0.5
_ON_A_LINE_MG_DL = 0.21  # allows for rounding to one decimal, and is far below a sensor's step
_ENOUGH_TRIPLES = 50
_NOTABLE_LOSS = 0.02


def doubts(recording: Recording, left_out: Counter[str]) -> Iterator[str]:
    glucose = recording.glucose
    # A sensor at the end of its range is flat for an honest reason.
    bends = np.abs(np.diff(np.where((glucose <= 40) | (glucose >= 399), np.nan, glucose), n=2))
    bends = bends[~np.isnan(bends)]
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

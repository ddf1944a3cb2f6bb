"""The plain rule that no model's calmer answer may overrule."""

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.glucose import LOW_MG_DL, SLOT_MINUTES

SOON_MIN = 30  #: How far ahead, in minutes, `fall_rate` looks for a low.
_FAST_MG_DL_PER_MIN = 1.5
_FALL_SLOTS, _LONGEST_FALL_SLOTS = 3, 9


def fall_rate(past: NDArray[np.floating]) -> float | None:
    """In mg/dL a minute, if glucose is falling fast enough to be low within half an hour.

    It is measured from the oldest reading of the last 15 minutes, or else from the one before.
    """
    ago = np.flatnonzero(~np.isnan(past[::-1][1 : _LONGEST_FALL_SLOTS + 1])) + 1
    if not len(ago):
        return None
    slots = ago[ago <= _FALL_SLOTS].max(initial=ago[0])
    rate = float(past[-1 - slots] - past[-1]) / (slots * SLOT_MINUTES)
    return rate if rate >= _FAST_MG_DL_PER_MIN and past[-1] - SOON_MIN * rate < LOW_MG_DL else None

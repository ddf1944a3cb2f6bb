"""Plain rules on a person's own readings. No model takes part, and none can overrule."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from zoo_predict import _words as words
from zoo_predict._doses import large_doses
from zoo_tasks.glucose import (
    HIGH_MG_DL,
    LOW_MG_DL,
    SLOT_MINUTES,
    SLOTS_PER_DAY,
    VERY_HIGH_MG_DL,
    Recording,
)
from zoo_tasks.low_alert import fall_rate

Values = NDArray[np.float64]
_RISE_SLOTS = 3
_RISE_MG_DL = 10  # in 15 minutes


def sensor_word(recording: Recording, slot: int) -> str | None:
    """ "Low" or "High", where the sensor gave no number. Nightscout writes Low as 39."""
    value = recording.glucose[slot]
    if value < 40 or (recording.censored is not None and recording.censored[slot]):
        return "High" if value > HIGH_MG_DL else "Low"
    return None


def slots_until_low(last: float, rate: float) -> int:
    """The first step at which a fall at this rate is under the limit."""
    return max(1, int((last - LOW_MG_DL) / rate // SLOT_MINUTES) + 1)


def low_warning(past: Values, word: str | None, time: np.datetime64, unit: str) -> str | None:
    """Warns of a low at the last of the readings `past`, or of a fast fall towards one."""
    last, when = words.in_both_units(past[-1], unit), words.clock(time)
    if word == "Low":
        return f"The sensor reads Low at {when}: glucose is far under {words.low_limit(unit)}."
    if past[-1] < LOW_MG_DL:
        falling = ", and falling fast" if fall_rate(past) else ""
        return f"Glucose is low{falling}: {last} at {when}."
    if rate := fall_rate(past):
        return (
            f"Glucose is falling fast: {last} at {when}. At that rate it is low within "
            f"{SLOT_MINUTES * slots_until_low(past[-1], rate)} minutes."
        )
    return None


def high_warning(past: Values, word: str | None, time: np.datetime64, unit: str) -> str | None:
    """Warns of very high glucose at the last of the readings `past`."""
    when = words.clock(time)
    if word == "High":
        return f"The sensor reads High at {when}. Glucose may be far above what is shown."
    if past[-1] <= VERY_HIGH_MG_DL:
        return None
    rising = ", and rising" if (past[-1] - past[-1 - _RISE_SLOTS :] >= _RISE_MG_DL).any() else ""
    return f"Glucose is very high{rising}: {words.in_both_units(past[-1], unit)} at {when}."


def in_doubt(recording: Recording, origin: int) -> NDArray[np.intp]:
    """The slots of which any may hold the newest reading. Empty if the one at `origin` does."""
    if recording.doubtful is None or np.isnan(recording.doubtful[origin]):
        return np.empty(0, np.intp)
    doubtful = np.flatnonzero(~np.isnan(recording.doubtful))
    return doubtful[np.abs(doubtful - origin) <= SLOTS_PER_DAY]


def doubt_warnings(recording: Recording, slots: NDArray[np.intp]) -> Iterator[str]:
    """The rules for lows and highs, applied to every reading that may be the newest."""
    assert recording.doubtful is not None
    times, unit = recording.local_times, recording.unit
    both = np.array([recording.glucose, recording.doubtful], dtype=float)
    lower, upper = np.fmin(*both), np.fmax(*both)

    def reading(values: Values, slot: int) -> str:
        return f"{words.in_both_units(values[slot], unit)} at {words.clock(times[slot])}"

    lowest, highest = slots[lower[slots].argmin()], slots[upper[slots].argmax()]
    falls = [(each, at) for each in (lower, upper) for at in slots if fall_rate(each[: at + 1])]
    if lower[lowest] < LOW_MG_DL:
        yield f"Glucose is low, or lately was: {reading(lower, lowest)}."
    elif falls:
        yield f"Glucose is falling fast, or lately was: {reading(*falls[-1])}."
    if upper[highest] > VERY_HIGH_MG_DL:
        yield f"Glucose is very high, or lately was: {reading(upper, highest)}."
    yield "The file does not show which reading is the newest: its clock may have gone back."


def left_out_warning(recording: Recording) -> str | None:
    """Warns of readings after the last that was kept, such as those with an unlikely date."""
    newer = [entry for entry in recording.later if entry.channel == "glucose"]
    if not newer:
        return None
    values = [entry.value for entry in newer if not np.isnan(entry.value)]
    after = np.timedelta64(round(60 * newer[-1].minutes), "s")
    warning = (
        f"Newer readings, up to {words.clock(recording.local_times[-1] + after)}, are left out"
    )
    if values and min(values) < LOW_MG_DL:
        lowest = words.in_both_units(min(values), recording.unit)
        return f"{warning}, and they go as low as {lowest}."
    return f"{warning}: their date or value cannot be believed."


def warnings(recording: Recording, origin: int, until: int) -> Iterator[str]:
    """All that the record itself warns of at the slot `origin`, with a low first."""
    past, word = recording.glucose[: origin + 1].astype(float), sensor_word(recording, origin)
    reading = past, word, recording.local_times[origin], recording.unit
    doubtful = in_doubt(recording, origin)
    if len(doubtful):
        yield from doubt_warnings(recording, doubtful)
    elif low := low_warning(*reading):
        yield low
    if until >= len(recording) and (left_out := left_out_warning(recording)):
        yield left_out
    yield from (dose.warning for dose in large_doses(recording, origin, until))
    if not len(doubtful) and (high := high_warning(*reading)):
        yield high

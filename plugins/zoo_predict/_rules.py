"""Plain rules on a person's own readings and doses. No model takes part, and none can overrule."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoo_predict import _words as words
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOT_MINUTES, SLOTS_PER_DAY, Recording

Values = NDArray[np.float64]
_FAST_MG_DL_PER_MIN = 1.5
_FALL_SLOTS, _LONGEST_FALL_SLOTS = 3, 9
_SOON_MIN = 30
_ACTING_SLOTS = 4 * 60 // SLOT_MINUTES
_USUAL_SLOTS = 28 * SLOTS_PER_DAY
_FEWEST_EARLIER_BOLUSES = 3


def sensor_word(recording: Recording, slot: int) -> str | None:
    """ "Low" or "High", where the sensor gave no number. Nightscout writes Low as 39."""
    value = recording.glucose[slot]
    if value < 40 or (recording.censored is not None and recording.censored[slot]):
        return "High" if value > HIGH_MG_DL else "Low"
    return None


def fall_rate(past: Values) -> float | None:
    """In mg/dL a minute, if glucose is falling fast enough to be low within half an hour.

    It is measured from the oldest reading of the last 15 minutes, or else from the one before.
    """
    ago = np.flatnonzero(~np.isnan(past[::-1][1 : _LONGEST_FALL_SLOTS + 1])) + 1
    if not len(ago):
        return None
    slots = ago[ago <= _FALL_SLOTS].max(initial=ago[0])
    rate = float(past[-1 - slots] - past[-1]) / (slots * SLOT_MINUTES)
    return rate if rate >= _FAST_MG_DL_PER_MIN and past[-1] - _SOON_MIN * rate < LOW_MG_DL else None


def low_warning(past: Values, word: str | None, time: np.datetime64, unit: str) -> str | None:
    """Of a low at the last of the readings `past`, or of a fast fall towards one."""
    last, when = words.in_both_units(past[-1], unit), words.clock(time)
    if word == "Low":
        return f"The sensor reads Low at {when}: glucose is far under {words.low_limit(unit)}."
    if past[-1] < LOW_MG_DL:
        falling = ", and falling fast" if fall_rate(past) else ""
        return f"Glucose is low{falling}: {last} at {when}."
    if rate := fall_rate(past):
        minutes = max(SLOT_MINUTES, (past[-1] - LOW_MG_DL) / rate // SLOT_MINUTES * SLOT_MINUTES)
        return (
            f"Glucose is falling fast: {last} at {when}. At that rate it is low about "
            f"{minutes:.0f} minutes later."
        )
    return None


def left_out_warning(recording: Recording) -> str | None:
    """Of readings after the last that was kept, such as those with an unlikely date."""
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


@dataclass(frozen=True)
class RecentBolus:
    """The boluses of the last four hours."""

    units: float
    large: bool  # for this person, or not known to be usual
    known: bool  # whether the record shows what is usual

    @property
    def warning(self) -> str | None:
        if not self.large:
            return None
        usual = "more than is usual in" if self.known else "with too few others to judge it by in"
        return (
            f"{self.units:.3g} U of bolus insulin was logged in the last four hours, {usual} this "
            "record. Glucose may fall far below any forecast, so no chance of a low is given."
        )


def recent_bolus(recording: Recording, origin: int, until: int) -> RecentBolus | None:
    """From four hours before the slot `origin` to the slot `until`, which may be past the end."""
    logged = np.nan_to_num(recording.channels.get("bolus", np.zeros(len(recording)))).astype(float)
    start, reach = max(0, origin - _ACTING_SLOTS), SLOT_MINUTES * (until + 1 - len(recording))
    later = [e.value for e in recording.later if e.channel == "bolus" and e.minutes <= reach]
    if not (units := float(logged[start : until + 1].sum() + np.nansum(later))) > 0:
        return None
    earlier = logged[max(0, start - _USUAL_SLOTS) : start]
    if np.count_nonzero(earlier) < _FEWEST_EARLIER_BOLUSES:
        return RecentBolus(units, large=True, known=False)
    totals = np.convolve(earlier, np.ones(_ACTING_SLOTS + 1))[: len(earlier)][earlier > 0]
    median, high = np.quantile(totals, [0.5, 0.9])
    return RecentBolus(units, large=bool(units > min(1.25 * high, 3 * median)), known=True)


def warnings(recording: Recording, origin: int, until: int) -> Iterator[str]:
    """All that the record itself warns of at the slot `origin`."""
    past, word = recording.glucose[: origin + 1].astype(float), sensor_word(recording, origin)
    low = low_warning(past, word, recording.local_times[origin], recording.unit)
    left_out = left_out_warning(recording) if until >= len(recording) else None
    bolus = recent_bolus(recording, origin, until)
    high = (
        "The sensor reads High. Glucose may be far above what is shown." if word == "High" else None
    )
    yield from filter(None, [low, left_out, bolus and bolus.warning, high])

"""Whether the insulin that is acting is far more than this person usually takes."""

from dataclasses import dataclass

import numpy as np

from zoo_tasks.glucose import SLOT_MINUTES, SLOTS_PER_DAY, Recording

_USUAL_SLOTS = 28 * SLOTS_PER_DAY


@dataclass(frozen=True, kw_only=True)
class Insulin:
    """A kind of insulin, and the rule by which a dose of it is large."""

    channel: str
    name: str
    acting_hours: int
    summed_hours: int  # Doses that are this close count as one.
    times_high: float  # Large is this many times the 90th percentile, or three times the median.
    fewest_earlier: int  # doses, to know what is usual
    large_anyway_u: float  # where that is not known


BOLUS = Insulin(
    channel="bolus",
    name="bolus",
    acting_hours=4,
    summed_hours=4,
    times_high=1.25,
    fewest_earlier=3,
    large_anyway_u=0,
)
# Sixteen hours catch a dose that was taken twice, but not yesterday's if today's is early.
LONG_ACTING = Insulin(
    channel="long_insulin",
    name="long-acting",
    acting_hours=24,
    summed_hours=16,
    times_high=1.5,
    fewest_earlier=1,
    large_anyway_u=40,
)


@dataclass(frozen=True)
class Dose:
    """The insulin of one kind that is still acting."""

    insulin: Insulin
    units: float
    large: bool
    usual_known: bool

    @property
    def warning(self) -> str:
        """What is said of it if it is large."""
        usual = "more than is usual" if self.usual_known else "with too few others to judge it by"
        return (
            f"{self.units:.3g} U of {self.insulin.name} insulin was logged in the last "
            f"{self.insulin.acting_hours} hours, {usual} in this record. Glucose may fall "
            "dangerously low, even hours later."
        )


def acting(insulin: Insulin, recording: Recording, origin: int, until: int) -> Dose | None:
    """The dose at the slot `origin`. Entries count up to `until`, which may be past the end."""
    channel = recording.channels.get(insulin.channel, np.zeros(len(recording)))
    start = max(0, origin - insulin.acting_hours * 60 // SLOT_MINUTES)
    reach = SLOT_MINUTES * (until + 1 - len(recording))
    later = [
        e.value for e in recording.later if e.channel == insulin.channel and e.minutes <= reach
    ]
    recent = np.nan_to_num(np.append(channel[start : until + 1], np.nansum(later)))
    if not recent.any():
        return None
    summed = np.ones(insulin.summed_hours * 60 // SLOT_MINUTES + 1)
    # All that follows the origin is summed with it, however late it comes.
    recent = np.append(recent[: origin - start], recent[origin - start :].sum())
    units = float(np.convolve(recent, summed).max())
    earlier = np.nan_to_num(channel[max(0, start - _USUAL_SLOTS) : start]).astype(float)
    if np.count_nonzero(earlier) < insulin.fewest_earlier:
        return Dose(insulin, units, large=units > insulin.large_anyway_u, usual_known=False)
    totals = np.convolve(earlier, summed)[: len(earlier)][earlier > 0]
    median, high = np.quantile(totals, [0.5, 0.9])
    large = bool(units > min(insulin.times_high * high, 3 * median))
    return Dose(insulin, units, large, usual_known=True)


def large_doses(recording: Recording, origin: int, until: int) -> list[Dose]:
    """The doses after which there is no forecast."""
    doses = (acting(insulin, recording, origin, until) for insulin in (BOLUS, LONG_ACTING))
    return [dose for dose in doses if dose and dose.large]

"""The chance of a low in the coming night, from the shipped risk model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo_tasks.glucose import SLOT, SLOTS_PER_DAY, Recording
from zoo_tasks.risk import cases_at

_BEDTIME_H, _RISING_H = 23, 7
_FEWEST_DAYS = 2
_HIGH_CHANCE = 0.3


@dataclass(frozen=True, kw_only=True)
class Night:
    """The chance of two readings under 70 mg/dL in the eight hours from `begins`.

    Among people left out of its training, the model gave `nights` nights a chance from `least` to
    `most`, and `lows` of them had such a low.
    """

    begins: np.datetime64
    chance: float
    least: float
    most: float
    nights: int
    lows: int

    @property
    def is_high(self) -> bool:
        """Whether the chance is high enough to be a warning."""
        return self.chance >= _HIGH_CHANCE


def is_tonight(origin: np.datetime64, age_minutes: float | None) -> bool:
    """Whether the night after `origin` is the one that is coming, or under way, now."""
    if age_minutes is None:
        return False
    now = origin + np.timedelta64(round(age_minutes), "m")
    days = np.array([origin, now]) - np.timedelta64(_RISING_H, "h")
    return bool(np.ptp(days.astype("datetime64[D]")) == np.timedelta64(0))


def coming_night(model: Any, recording: Recording, origin: int) -> Night | str:
    """From the readings up to the slot `origin`. Where it cannot be told, the reason."""
    known = recording[: origin + 1]
    now = known.local_times[-1]
    midnight = now.astype("datetime64[D]").astype(now.dtype)
    rising, begins = (midnight + np.timedelta64(hour, "h") for hour in (_RISING_H, _BEDTIME_H))
    if not rising <= now <= begins:
        return "it is given from 07:00 to 23:00, which --at can choose."
    case = cases_at("night", [(0, known, origin + (begins - now) // SLOT, begins)], ["glucose"])
    quarters = np.any(~np.isnan(case.week.reshape(-1, 3)), axis=1)
    if 3 * quarters.sum() < _FEWEST_DAYS * SLOTS_PER_DAY:
        return "it needs two days of readings in the last week."
    chance = float(model.predict(case)[0])
    least, most, nights, lows = model.track_record(case).like(chance)
    return Night(begins=begins, chance=chance, least=least, most=most, nights=nights, lows=lows)

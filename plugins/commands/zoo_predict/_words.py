"""How glucose, chances and times are written for a person."""

from datetime import datetime

import numpy as np

from zoo_tasks.glucose import LOW_MG_DL, SLOT_MINUTES, as_a_meter_shows

UNITS = ("mg/dL", "mmol/L")
RECENT_MINUTES = 15  # A reading that is no older than this stands for now.


def in_both_units(mg_dl: float, unit: str) -> str:
    """Such as "70 mg/dL (3.9 mmol/L)", with the person's own unit first."""
    first, second = (f"{as_a_meter_shows(mg_dl, name)} {name}" for name in own_unit_first(unit))
    return f"{first} ({second})"


def own_unit_first(unit: str) -> list[str]:
    return sorted(UNITS, key=unit.__ne__)


def low_limit(unit: str) -> str:
    return in_both_units(LOW_MG_DL, unit)


def percent(chance: float) -> str:
    """Never 0 %: no low is ruled out."""
    return "<1 %" if chance < 0.01 else ">99 %" if chance > 0.99 else f"{100 * chance:.0f} %"


def in_ten(chance: float) -> str:
    """Such as "about 4 in 10"."""
    return "over 9 in 10" if chance > 0.9 else f"about {10 * chance:.0f} in 10"


def day(time: np.datetime64) -> str:
    moment: datetime = time.astype("datetime64[s]").item()
    return f"{moment.day} {moment:%B %Y}"


def clock(time: np.datetime64) -> str:
    """Such as "15:00 on 10 March 2025"."""
    return f"{str(time.astype('datetime64[m]'))[-5:]} on {day(time)}"


def duration(minutes: float) -> str:
    for noun, size, least in (("days", 1440, 2), ("hours", 60, 2)):
        if minutes >= size * least:
            return f"{minutes // size:,.0f} {noun}"
    return "an hour" if minutes == 60 else "a minute" if minutes == 1 else f"{minutes:.0f} minutes"


def age(origin: np.datetime64, minutes: float) -> str:
    """A sentence. A slot's time is up to five minutes after that of its reading."""
    if minutes < -2 * SLOT_MINUTES:
        how_old = "is in the future by this computer's clock, so its age is not known"
    elif minutes < SLOT_MINUTES:
        how_old = "is a few minutes old at most"
    else:
        how_old = f"is {duration(minutes)} old by this computer's clock"
    stale = " This forecast says nothing about now." if minutes > RECENT_MINUTES else ""
    return f"The last reading used, at {clock(origin)}, {how_old}.{stale}"

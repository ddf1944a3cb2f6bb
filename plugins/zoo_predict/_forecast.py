"""What is forecast for one subject."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoo_predict._night import Night
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, MG_DL_PER_MMOL_L, SLOT_MINUTES

Values = NDArray[np.float64]
_LIMIT = f"{LOW_MG_DL} mg/dL ({LOW_MG_DL / MG_DL_PER_MMOL_L:.1f} mmol/L)"
_TREATED = (
    "The model learnt from people who treated their lows, so any recovery that it shows assumes "
    "treatment."
)
_POSSIBLE, _LIKELY = 0.1, 0.5


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One subject's forecast. Glucose is in mg/dL, and each array but `past` has a value a step."""

    subject: str  #: Their label.
    origin: np.datetime64  #: The local time of the last reading used.
    past: Values  #: `(72,)`: the six hours up to it.
    glucose: Values  #: The forecast.
    band: Values | None  #: `(steps, 2)`: the 5 and 95 % quantiles, if the model has them.
    readings: Values  #: What was then measured. NaN where the record does not say.
    low_chance: Values | None = None  #: Of a reading under 70 by then, if the model gives one.
    censored: Sequence[int] = ()  #: The steps, 0 for the origin, whose reading was Low or High.
    night: Night | str | None = None  #: Tonight's chance of a low, or why there is none.

    @property
    def minutes(self) -> list[int]:
        """How far ahead each step is."""
        return [SLOT_MINUTES * (step + 1) for step in range(len(self.glucose))]

    @property
    def warning(self) -> str | None:
        """What must be read before the figures."""
        if self.word(0) == "Low":
            return f"The sensor reads Low: glucose is far under {_LIMIT}. {_TREATED}"
        if self.past[-1] < LOW_MG_DL:
            return f"Glucose is low: it is under {_LIMIT}. {_TREATED}"
        chance = 0 if self.low_chance is None else self.low_chance[-1]
        likely = chance >= _LIKELY or self.glucose.min() < LOW_MG_DL
        lowest = (self.glucose if self.band is None else self.band).min()
        if likely or chance >= _POSSIBLE or lowest < LOW_MG_DL:
            how, soon = "is likely to" if likely else "may", f"within {self.minutes[-1]} minutes"
            return f"Glucose {how} go low, under {_LIMIT}, {soon}. {_TREATED}"
        if self.word(0) == "High":
            return "The sensor reads High. Glucose may be far above where this forecast starts."
        return None

    @property
    def outlook(self) -> str | None:
        """Tonight's chance of a low, in words."""
        if not isinstance(night := self.night, Night):
            return night and f"Tonight's chance of a low is not known: {night}"
        return (
            f"Tonight, 23:00 to 07:00, the chance of a low under {_LIMIT} is "
            f"{percent(night.chance)}. Of {night.nights:,} nights given {percent(night.least)} to "
            f"{percent(night.most)}, in people new to the model, {night.lows:,} had one. It knows "
            "nothing of insulin, exercise or alcohol, and no figure rules a low out."
        )

    def word(self, step: int) -> str | None:
        """What the sensor gave in place of a number, at the origin (0) or a step after it."""
        value = self.readings[step - 1] if step else self.past[-1]
        return ("High" if value > HIGH_MG_DL else "Low") if step in self.censored else None


def rows(forecast: Forecast) -> list[list[float | None]]:
    """For each step: the forecast, its band's ends, and the reading."""
    band = np.full((len(forecast.glucose), 2), np.nan) if forecast.band is None else forecast.band
    table = np.column_stack([forecast.glucose, band, forecast.readings]).round(1).tolist()
    return [[None if np.isnan(value) else value for value in row] for row in table]


def percent(chance: float) -> str:
    """Never 0 %: no low is ruled out."""
    return "<1 %" if chance < 0.01 else ">99 %" if chance > 0.99 else f"{100 * chance:.0f} %"

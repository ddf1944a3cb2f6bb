"""What is forecast for one subject, and what is said of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zoo_predict import _words as words
from zoo_predict._night import Night, is_tonight
from zoo_predict._rules import Values, low_warning
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOT_MINUTES, VERY_HIGH_MG_DL, as_a_meter_shows

_TREATED = (
    "Any recovery shown assumes treatment: the model learnt from people who treated their lows."
)
_CORRECTED = (
    "Any fall shown assumes treatment: the model learnt from people who treated their highs."
)
_POSSIBLE, _LIKELY = 0.1, 0.5


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """One subject's forecast. Glucose is in mg/dL, and each array but `past` has a value a step.

    After a large dose of insulin the forecast is withheld, and there are no steps.
    """

    subject: str  #: Their label.
    origin: np.datetime64  #: The local time of the last reading used.
    past: Values  #: `(72,)`: the six hours up to it.
    glucose: Values  #: The forecast.
    band: Values | None  #: `(steps, 2)`: the 5 and 95 % quantiles, if the model has them.
    readings: Values  #: What was then measured. NaN where the record does not say.
    low_chance: Values | None = None
    """The chance of a reading under 70 by then, if the model gives one."""
    follows_fall: bool = False
    """True if the model was calmer than a fast fall, which `glucose` then carries on instead."""
    sensor_range: tuple[float, float] = (40, 400)  #: A figure at either end means that or beyond.
    censored: Sequence[int] = ()  #: The steps, 0 for the origin, whose reading was Low or High.
    night: Night | str | None = None  #: The coming night's chance of a low, or why there is none.
    record_warnings: Sequence[str] = ()  #: What the readings and doses show, without any model.
    bolus_u: float = 0.0  #: The bolus insulin that was logged in the last four hours.
    large_bolus: bool = False  #: Whether that is large for this person.
    reads_insulin: bool = True  #: False if a bolus would not change this forecast at all.
    age_minutes: float | None = None  #: From the origin to now, by this computer's clock.
    unit: str = "mg/dL"  #: The unit of the person's own file, in which sentences are written.

    @property
    def minutes(self) -> list[int]:
        """How far ahead each step is."""
        return [SLOT_MINUTES * (step + 1) for step in range(len(self.glucose))]

    @property
    def withheld(self) -> bool:
        """Whether there is no forecast, because a large dose of insulin is acting."""
        return not len(self.glucose)

    @property
    def warning(self) -> str | None:
        """What must be read before the figures: first the record's warnings, then the model's."""
        low = low_warning(self.past, self.word(0), self.origin, self.unit)
        said = list(dict.fromkeys(filter(None, [low, *self.record_warnings])))
        said += filter(None, [self._foreseen_low(), self._night_warning()])
        if not (self.withheld or self.follows_fall):
            said += [_TREATED] if self.warns_of_a_low else []
            said += [_CORRECTED] if self.past[-1] > VERY_HIGH_MG_DL else []
        return " ".join(said) or None

    @property
    def warns_of_a_low(self) -> bool:
        """Whether glucose is low, is falling fast towards that, or is forecast to go low."""
        low = low_warning(self.past, self.word(0), self.origin, self.unit)
        return bool(low or self._foreseen_low())

    @property
    def caution(self) -> str | None:
        """That the forecast cannot be trusted to allow for a recent bolus, if there was one."""
        if not self.bolus_u or self.withheld:
            return None
        why = "models learn little of its effect" if self.reads_insulin else "this model reads none"
        return (
            f"The forecast cannot be trusted to allow for the {self.bolus_u:.3g} U of insulin of "
            f"the last four hours: {why}."
        )

    @property
    def age(self) -> str | None:
        """How old the last reading is, in words."""
        return None if self.age_minutes is None else words.age(self.origin, self.age_minutes)

    @property
    def outlook(self) -> str | None:
        """The coming night's chance of a low, in words."""
        if not isinstance(night := self.night, Night):
            return night and f"The night's chance of a low is not known: {night}"
        when = self._when(night)
        least, most = words.percent(night.least), words.percent(night.most)
        return (
            f"{when[0].upper()}{when[1:]}, 23:00 to 07:00, the chance of a low under "
            f"{words.low_limit(self.unit)} is {words.percent(night.chance)}. Of {night.nights:,} "
            f"nights given {least} to {most}, in people new to the model, {night.lows:,} had one. "
            "It knows nothing of insulin, exercise or alcohol, and no figure rules a low out."
        )

    def sentence(self, unit: str | None = None) -> str:
        """The forecast in one sentence, in "mg/dL" or "mmol/L". By default, in the file's unit."""
        unit = unit or self.unit
        last = self.word(0) or f"{as_a_meter_shows(self.past[-1], unit)} {unit}"
        said = f"{last} at {words.clock(self.origin)}"
        if self.withheld:
            return f"{said}. There is no forecast: no model knows what so much insulin will do."

        def level(mg_dl: float) -> str:
            beyond = {"Low": " or less", "High": " or more", None: ""}[self.beyond(mg_dl)]
            return f"{as_a_meter_shows(mg_dl, unit)}{beyond}"

        then, ahead = level(self.glucose[-1]), words.duration(self.minutes[-1])
        if self.follows_fall:
            return f"{said}; if the fall goes on, about {then} within {ahead}."
        said += f"; about {then}{f' {unit}' if self.word(0) else ''} {ahead} later"
        if self.band is None:
            return f"{said}."
        low, high = map(level, self.band[-1])
        return f"{said}, and nine times in ten between {low} and {high}."

    def beyond(self, mg_dl: float) -> str | None:
        """The sensor's word for a figure at the end of its range, where glucose may be beyond."""
        lowest, highest = self.sensor_range
        return "Low" if mg_dl < lowest + 0.5 else "High" if mg_dl > highest - 0.5 else None

    def word(self, step: int) -> str | None:
        """What the sensor gave in place of a number, at the origin (0) or a step after it."""
        value = self.readings[step - 1] if step else self.past[-1]
        return ("High" if value > HIGH_MG_DL else "Low") if step in self.censored else None

    def _when(self, night: Night) -> str:
        dated = f"in the night of {words.day(night.begins)}"
        return f"tonight, {dated}" if is_tonight(self.origin, self.age_minutes) else dated

    def _night_warning(self) -> str | None:
        if not (isinstance(self.night, Night) and self.night.is_high):
            return None
        chance = words.in_ten(self.night.chance)
        return f"There is a high chance of a low {self._when(self.night)}: {chance}."

    def _foreseen_low(self) -> str | None:
        if self.withheld or self.follows_fall or self.past[-1] < LOW_MG_DL:
            return None
        chance = 0 if self.low_chance is None else self.low_chance[-1]
        likely = chance >= _LIKELY or self.glucose.min() < LOW_MG_DL
        lowest = (self.glucose if self.band is None else self.band).min()
        if not (likely or chance >= _POSSIBLE or lowest < LOW_MG_DL):
            return None
        how, limit = "is likely to" if likely else "may", words.low_limit(self.unit)
        return f"Glucose {how} go low, under {limit}, within {self.minutes[-1]} minutes."


def rows(forecast: Forecast) -> list[list[float | None]]:
    """For each step: the forecast, its band's ends, and the reading."""
    band = np.full((len(forecast.glucose), 2), np.nan) if forecast.band is None else forecast.band
    table = np.column_stack([forecast.glucose, band, forecast.readings]).round(1).tolist()
    return [[None if np.isnan(value) else value for value in row] for row in table]


def cells(forecast: Forecast) -> list[list[float | str | None]]:
    """The same for a table, with "Low" or "High" wherever glucose may be beyond the figure."""
    return [
        [
            *(None if value is None else forecast.beyond(value) or value for value in row[:3]),
            forecast.word(step) or row[3],
        ]
        for step, row in enumerate(rows(forecast), start=1)
    ]

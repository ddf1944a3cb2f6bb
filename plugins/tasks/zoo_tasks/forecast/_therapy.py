"""A pump's settings as a log suggests them, and the curves by which doses and meals act."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.forecast._windows import HISTORY, Examples
from zoo_tasks.glucose import SLOT_MINUTES, SLOTS_PER_DAY, Recording

Values = NDArray[np.float64]
_USUAL_DAILY_U = 45.0


class Therapy(NamedTuple):
    """Each array has a row for each subject, and a last one, their median, for a stranger."""

    mg_dl_per_u: Values  #: The pump's correction factor, or else 1800 over a day's insulin.
    grams_per_u: Values  #: The median meal over its bolus, or else 500 over a day's insulin.
    basal_u: Values  #: `(…, 24)`: the usual basal in a slot of each hour.

    @classmethod
    def of(cls, train: Examples) -> Self:
        """The settings that the training part suggests."""
        people = [
            [own for own in train.recordings if own.subject == label] for label in train.subjects
        ]
        columns = (np.array(each) for each in zip(*map(_settings, people), strict=True))
        return cls(*(np.concatenate([each, [np.median(each, axis=0)]]) for each in columns))


def _settings(recordings: list[Recording]) -> tuple[float, float, Values]:
    def joined(name: str) -> Values:
        parts = [own.channels.get(name, np.full(len(own), np.nan)) for own in recordings]
        return np.concatenate([*parts, []])

    def mean(values: Values) -> float:
        return float(np.nansum(values) / max(1, np.sum(~np.isnan(values))))

    bolus, carbs, basal = map(joined, ("bolus", "carbs", "basal"))
    # Where no basal insulin is logged, it is taken to be as much as the boluses.
    background = mean(basal) + mean(joined("long_insulin")) or mean(bolus)
    daily_u = SLOTS_PER_DAY * (mean(bolus) + background) or _USUAL_DAILY_U
    factor = next(filter(None, (own.correction_factor for own in recordings)), 1800 / daily_u)
    dosed = (bolus > 0) & (carbs > 0)
    ratio = np.median(carbs[dosed] / bolus[dosed]) if dosed.sum() >= 5 else 500 / daily_u
    hours = np.concatenate([*(own.local_times.astype(int) // 3600 % 24 for own in recordings), []])
    return factor, float(ratio), np.array([mean(basal[hours == hour]) for hour in range(24)])


def insulin_acted(minutes: Values, peak: float = 75, duration: float = 360) -> Values:
    """The share of a dose that has acted, by Loop's exponential curve, after its delay of ten."""
    t = np.clip(minutes - 10, 0, duration)
    tau = peak * (1 - peak / duration) / (1 - 2 * peak / duration)
    a = 2 * tau / duration
    scale = 1 / (1 - a + (1 + a) * np.exp(-duration / tau))
    bracket = (t**2 / (tau * duration * (1 - a)) - t / tau - 1) * np.exp(-t / tau) + 1
    return np.asarray(scale * (1 - a) * bracket)


def carbs_absorbed(minutes: Values, duration: float = 270) -> Values:
    """The share of a meal, by Loop's curve: its rate rises for 15 %, holds to half, and falls."""
    t = np.clip((minutes - 10) / duration, 0, 1)
    rising, falling = np.minimum(t, 0.15), np.maximum(t - 0.5, 0)
    return np.asarray((rising**2 / 0.3 + t - rising - falling**2) / 0.675)


def yet_to_act(acted: Callable[[Values], NDArray[np.floating]], steps: int) -> Values:
    """`(72, steps)`: of what was given in each slot, the share that acts by each step."""
    age = SLOT_MINUTES * np.arange(HISTORY, dtype=float)[::-1, None]
    return np.asarray(acted(age + SLOT_MINUTES * np.arange(1, steps + 1)) - acted(age))

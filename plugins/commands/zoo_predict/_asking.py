"""Asks a saved model about one window, and makes its answers agree with each other."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from zoo_core import Run, implements
from zoo_core.referee import Referee
from zoo_predict._rules import Values, slots_until_low
from zoo_tasks.forecast import (
    HISTORY,
    QUANTILE_LEVELS,
    REACH,
    LowForecaster,
    QuantileForecaster,
    Windows,
)
from zoo_tasks.glucose import LOW_MG_DL, SENSOR_RANGE_MG_DL, SLOT_MINUTES
from zoo_tasks.low_alert import SOON_MIN, fall_rate

_TRIAL_BOLUS_U = 10


class Answers(NamedTuple):
    glucose: Values  # (steps,)
    band: Values | None  # (steps, 2)
    low_chance: Values | None  # (steps,)
    follows_fall: bool = False


def sensor_range(window: Windows) -> tuple[float, float]:
    """The least and the most that this person's sensor is known to read."""
    week = window.recent("glucose", REACH)
    lowest, highest = SENSOR_RANGE_MG_DL
    return min(lowest, float(week[0, -1])), max(highest, float(np.nanmax(week)))


def answers(model: Any, window: Windows) -> Answers:
    """The model's answers, within the sensor's range and no calmer than the readings' warning."""
    ask, shape = Referee(object, Run()).ask, (1, window.steps)
    glucose, quantiles, chance = ask(model.predict, copy(window), shape=shape)[0], None, None
    if implements(model, QuantileForecaster):
        levels = QUANTILE_LEVELS
        quantiles = np.sort(
            ask(model.predict_quantiles, copy(window), levels, shape=(*shape, len(levels)))[0]
        )
    if implements(model, LowForecaster) and (low := model.predict_low(copy(window))) is not None:
        chance = ask(np.asarray, low, shape=shape)[0]
    past, limits = window.recent("glucose", HISTORY)[0].astype(float), sensor_range(window)
    found = no_calmer(reconciled(glucose, quantiles, chance), past)
    band = None if found.band is None else found.band.clip(*limits)
    return found._replace(glucose=found.glucose.clip(*limits), band=band)


def no_calmer(found: Answers, past: Values) -> Answers:
    """Where a model doubts a warning that the readings `past` give, the warning stands.

    Models learn from people who saw their glucose fall and ate. So unless the model is as quick as
    the fall, the fall is carried on for half an hour, and the model's band and chance go.
    """
    if rate := fall_rate(past):
        step = min(slots_until_low(past[-1], rate), len(found.glucose))
        minutes = SLOT_MINUTES * np.arange(1, len(found.glucose) + 1)
        if found.glucose[step - 1] >= min(LOW_MG_DL, past[-1]):
            line = past[-1] - rate * minutes.clip(max=SOON_MIN)
            return Answers(np.minimum(found.glucose, line), None, None, follows_fall=True)
    if past[-1] < LOW_MG_DL and found.low_chance is not None:
        return found._replace(low_chance=np.ones_like(found.low_chance))
    return found


def reconciled(glucose: Values, quantiles: Values | None, chance: Values | None) -> Answers:
    """A model's band and its chance of a low are separate answers. The more cautious one stands."""
    band = None
    if quantiles is not None:
        band = np.c_[np.minimum(quantiles[:, 0], glucose), np.maximum(quantiles[:, -1], glucose)]
    if chance is None:
        return Answers(glucose, band, None)
    # A low by some step is at least as likely as a low at that step.
    least = np.where(glucose < LOW_MG_DL, 0.5, 0)
    if quantiles is not None:
        under = [np.interp(LOW_MG_DL, step, QUANTILE_LEVELS, left=0) for step in quantiles]
        least = np.maximum(least, np.where(quantiles[:, 0] < LOW_MG_DL, under, 0))
    chance = np.maximum.accumulate(np.maximum(chance.clip(0, 1), least))
    if band is not None:
        # If one low in twenty begins at a step, the band's lower end there is under the limit.
        begins = np.diff(chance, prepend=0) > QUANTILE_LEVELS[0]
        band[begins, 0] = np.minimum(band[begins, 0], LOW_MG_DL - 1)
    return Answers(glucose, band, chance)


def reads_insulin(model: Any, window: Windows) -> bool:
    """Whether a further bolus would change its forecast at all."""
    dosed = window.replaced(bolus=np.nan_to_num(window.recent("bolus", 4)) + _TRIAL_BOLUS_U / 4)
    return not np.allclose(model.predict(copy(window)), model.predict(dosed), rtol=0, atol=1e-3)

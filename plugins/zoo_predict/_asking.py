"""Asks a saved model about one window, and makes its answers agree with each other."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np

from zoo_core import Run, implements
from zoo_core.referee import Referee
from zoo_predict._rules import Values
from zoo_tasks.forecast import (
    QUANTILE_LEVELS,
    REACH,
    LowForecaster,
    QuantileForecaster,
    Windows,
)
from zoo_tasks.glucose import LOW_MG_DL

_SENSOR_RANGE_MG_DL = (40, 400)
_TRIAL_BOLUS_U = 10


class Answers(NamedTuple):
    glucose: Values  # (steps,)
    band: Values | None  # (steps, 2)
    low_chance: Values | None  # (steps,)


def answers(model: Any, window: Windows) -> Answers:
    """Within what this person's sensor can read, with the forecast inside its band."""
    ask, shape = Referee(object, Run()).ask, (1, window.steps)
    week = window.recent("glucose", REACH)
    lowest = min(_SENSOR_RANGE_MG_DL[0], float(week[0, -1]))
    highest = max(_SENSOR_RANGE_MG_DL[1], float(np.nanmax(week)))
    glucose, quantiles, chance = ask(model.predict, copy(window), shape=shape)[0], None, None
    if implements(model, QuantileForecaster):
        levels = QUANTILE_LEVELS
        quantiles = np.sort(
            ask(model.predict_quantiles, copy(window), levels, shape=(*shape, len(levels)))[0]
        )
    if implements(model, LowForecaster) and (low := model.predict_low(copy(window))) is not None:
        chance = ask(np.asarray, low, shape=shape)[0]
    glucose, band, chance = reconciled(glucose, quantiles, chance)
    band = None if band is None else band.clip(lowest, highest)
    return Answers(glucose.clip(lowest, highest), band, chance)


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

"""All that a fitted forecaster is asked about the test windows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from zoo_core import implements
from zoo_core.referee import Referee
from zoo_tasks.forecast._forecaster import LowForecaster, QuantileForecaster
from zoo_tasks.forecast._forecasts import EVEN_LEVELS, QUANTILE_LEVELS, Values
from zoo_tasks.forecast._windows import Windows

_ROUNDING_MG_DL = 0.01
_FLIP_MG_DL = 10.0
_MOST_DOSED, _ADDED = 512, {"bolus": 3, "carbs": 30}
_NO_CHANGE_MG_DL = 1e-3


def answers(referee: Referee, model: Any, windows: Windows, steps: int) -> dict[str, Any]:
    """The fields of `Forecasts` that are the model's. It may answer for more than `steps`."""
    asked: dict[str, tuple[Callable[[Windows], Any], tuple[int, ...]]]
    asked = {"predicted": (model.predict, (windows.steps,))}

    def at_horizon(answer: Any) -> Any:
        return np.asarray(answer, dtype=float)[:, steps - 1]

    if implements(model, QuantileForecaster):
        quantiles, shape = model.predict_quantiles, (windows.steps, len(QUANTILE_LEVELS))
        asked["quantiles"] = (lambda batch: quantiles(batch, QUANTILE_LEVELS)), shape
        spread = (len(EVEN_LEVELS),)
        asked["spread"] = (lambda batch: at_horizon(quantiles(batch, EVEN_LEVELS))), spread
    if implements(model, LowForecaster):  # In percent, so that the same tolerances serve.
        with referee.forgetting():
            if model.predict_low(windows.copy_of(np.arange(1))) is not None:
                asked["low_chance"] = (lambda batch: 100 * at_horizon(model.predict_low(batch))), ()
    given = referee.cross_examine_all(
        list(asked.values()), windows, rounding=_ROUNDING_MG_DL, flip=_FLIP_MG_DL
    )
    found: dict[str, Any] = dict(zip(asked, given, strict=True))
    found |= {name: found[name][:, :steps] for name in ("predicted", "quantiles") if name in found}
    if "low_chance" in found:
        found["low_chance"] = found["low_chance"].clip(0, 100) / 100
    return found | {"responses": _responses(partial(_horizon, model, steps), windows)}


def _horizon(model: Any, steps: int, windows: Windows) -> Values:
    return np.asarray(model.predict(windows), dtype=float)[:, steps - 1]


def _responses(forecast: Callable[[Windows], Values], windows: Windows) -> Values | None:
    """`(n, 2)`: how the forecast moves with 3 U more, and with 30 g more. NaN if not asked."""
    logged = np.flatnonzero(~np.isnan(sum(windows.recent(log, 1)[:, 0] for log in _ADDED)))
    if not len(logged):
        return None
    rows = np.unique(logged[np.arange(_MOST_DOSED) * len(logged) // _MOST_DOSED])
    some, changes = windows.copy_of(rows), np.full((len(windows), len(_ADDED)), np.nan)
    usual = forecast(some[:])
    for column, (log, amount) in enumerate(_ADDED.items()):
        more = some.replaced(**{log: some.recent(log, 1) + amount})
        changes[rows, column] = forecast(more) - usual
    return changes if (np.abs(changes[rows]) > _NO_CHANGE_MG_DL).any() else None

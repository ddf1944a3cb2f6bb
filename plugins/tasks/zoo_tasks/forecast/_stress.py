"""Stress tests: the same test windows, with logs hidden or readings dropped."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from zoo_core import InputError
from zoo_tasks.forecast._windows import Windows
from zoo_tasks.glucose import CHANNELS

_PARTS = {"bolus": "automatic_bolus", "carbs": "wizard_carbs"}  # which would give each away


class Stress(NamedTuple):
    hidden: frozenset[str]
    drop: float

    @classmethod
    def of(cls, hide: Any, drop: Any) -> "Stress":
        names = (
            hide if isinstance(hide, list | tuple) else [] if hide is None else str(hide).split("+")
        )
        if set(names) - set(logs := list(CHANNELS)[1:]):
            raise InputError(f"hide takes any of {', '.join(logs)}, joined by +, not '{hide}'.")
        if drop is not None and not (type(drop) in (int, float) and 0 <= drop < 1):
            raise InputError(f"drop is a share of the readings, from 0 to under 1, not '{drop}'.")
        return cls(frozenset([*names, *(_PARTS.get(name, name) for name in names)]), drop or 0)

    def applied(self, windows: Windows) -> Windows:
        """Every model loses the same readings. A window keeps its last, or it would be no
        window."""
        if not (self.hidden or self.drop):
            return windows
        series = {
            name: np.full_like(values, np.nan) if name in self.hidden else values
            for name, values in windows._series.items()
        }
        dropped = np.random.RandomState(0).random(len(series["glucose"])) < self.drop
        series["glucose"] = np.where(dropped, np.float32(np.nan), series["glucose"])
        return replace(windows, _series=series).replaced(glucose=windows.recent("glucose", 1))

"""Tells long-acting insulin from boluses, among pen doses of no stated kind."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from zoo_datasets.reading import Log
from zoo_datasets.reading._grid import Events, in_seconds

_BASAL = {"basal", "basal_rate", "temp_rate", "long_insulin"}
_FOUND = (
    "Its pen doses have no kind. One large dose comes at the same hour each day, and is read as "
    "long-acting insulin. The rest are read as boluses."
)
_UNSEEN = "Its doses have no kind, and are read as boluses: any long-acting insulin is among them."


def with_kinds(logs: Sequence[Log], warnings: list[str]) -> list[Log]:
    """The logs without the channel "insulin". Beside any basal, such doses are all boluses."""
    has_basal, kinded = any(log.schedules or log.events.keys() & _BASAL for log in logs), []
    meals = Events.joined(log.events.get("carbs") for log in logs)
    for log in logs:
        events = dict(log.events)
        if doses := events.pop("insulin", None):
            long = np.zeros(len(doses.times), bool) if has_basal else _is_daily(doses, meals)
            warnings += [] if has_basal else [_FOUND if long.any() else _UNSEEN]
            for name, own in (("long_insulin", long), ("bolus", ~long)):
                if own.any():
                    events[name] = Events.joined([events.get(name), doses.only(own)])
        kinded.append(replace(log, events=events))
    return kinded


def _is_daily(doses: Events, meals: Events) -> NDArray[np.bool_]:
    """The doses of one size and hour that come most days, far above the rest, with no meal."""
    seconds, units = in_seconds(doses.times), doses.values
    days = len(np.unique(seconds // 86_400))
    for at in np.argsort(-np.nan_to_num(units))[: 2 * days : max(1, days // 20)]:
        hours_apart = np.abs((seconds - seconds[at] + 43_200) % 86_400 - 43_200) / 3600
        alike = (hours_apart <= 2) & (np.abs(units - units[at]) <= 0.2 * units[at])
        least = 2 * np.nanmedian(units[~alike]) if (units[~alike] > 0).any() else 10
        daily = max(3, 0.6 * days) <= alike.sum() <= days + 1 and units[at] >= max(6, least)
        if daily and meals.near(doses.times[alike], np.timedelta64(20, "m")).mean() < 0.5:
            return np.asarray(alike)
    return np.zeros(len(units), dtype=bool)

"""Slices: groups of test windows, each defined by what is known at the origin."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.forecast._gaps import fill_gaps
from zoo_tasks.forecast._splits import STRANGER, Segment
from zoo_tasks.forecast._windows import Windows
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, SLOT_MINUTES, Cohort

Groups = NDArray[np.str_]  # for each window, or "" where it is not known
_MEAL_SLOTS, _TREND_SLOTS = 24, 3
_AGES = {18: "under 18", 40: "18 to 39", 65: "40 to 64", np.inf: "65 and over"}


def slices(cohort: Cohort, segments: Sequence[Segment], windows: Windows) -> dict[str, Groups]:
    """A slice that is known for no window is left out."""

    def each(groups: Sequence[str]) -> Groups:
        return np.repeat(np.array(groups), [len(segment.origins) for segment in segments])

    people, hour = [segment.recording.subject for segment in segments], windows.time_of_day
    glucose, carbs = fill_gaps(windows.recent("glucose", 12)), windows.recent("carbs", _MEAL_SLOTS)
    last = glucose[:, -1]
    rate = (last - glucose[:, -1 - _TREND_SLOTS]) / (_TREND_SLOTS * SLOT_MINUTES)
    meal = [(carbs > 0).any(axis=1), ~np.isnan(carbs[:, -1])]
    found = {
        "night": np.where((hour >= 23) | (hour < 7), "night", "day"),
        "after-meal": np.select(meal, ["after a meal", "no meal"], ""),
        "level": np.select([last < LOW_MG_DL, last > HIGH_MG_DL], ["low", "high"], "in range"),
        "trend": np.select([rate < -1, rate > 1], ["falling", "rising"], "steady"),
        "cohort": each([cohort.cohorts.get(who, "") for who in people]),
        "sensor": each([f"{s.recording.sampling_slots * SLOT_MINUTES}-minute" for s in segments]),
        "stranger": np.where(windows.subject == STRANGER, "stranger", "known"),
        "condition": each([cohort.conditions.get(who, "") for who in people]),
        "age": each([_age_group(cohort.ages.get(who, np.nan)) for who in people]),
        "sex": each([cohort.sexes.get(who, "") for who in people]),
    }
    return {name: groups for name, groups in found.items() if (groups != "").any()}


def _age_group(years: float) -> str:
    return next((group for end, group in _AGES.items() if years < end), "")

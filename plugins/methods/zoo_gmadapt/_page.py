"""The chart and the tables of a replayed day."""

from collections.abc import Mapping

import numpy as np

from zoo_core import Axis, Figure, Finding, Series
from zoo_gmadapt._net_effect import Array
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL, as_a_meter_shows, range_guides

LOGS = {
    "carbs": Axis("Carbohydrate", "g"),
    "bolus": Axis("Bolus", "U"),
    "long_insulin": Axis("Long-acting", "U"),
}
_MARKED_AT_MG_DL = {"Meal": ("carbs", 25), "Bolus": ("bolus", 10)}


def chart(
    title: str, hours: Array, traces: Mapping[str, Array], logged: Mapping[str, Array]
) -> Figure:
    """The readings and the replay, above marks for the meals and boluses."""
    marks = [
        Series.of(label, "points", when := hours[logged[name] > 0], np.full(len(when), height))
        for label, (name, height) in _MARKED_AT_MG_DL.items()
    ]
    return Figure(
        title=title,
        caption="Whatever the model does not explain is taken to happen again unchanged. The marks "
        "at the foot are the times of meals and boluses.",
        x=Axis("Time of day", "h"),
        y=Axis("Glucose", "mg/dL"),
        series=[
            Series.of("Readings", "points", hours, traces["Readings"]),
            Series.of("Replayed", "line", hours, traces["Replayed"]),
            *marks,
            *range_guides(0, 24),
        ],
        trace=True,
    )


def in_figures(traces: Mapping[str, Array], unit: str) -> Finding:
    """A row for each trace, which has no gaps."""
    low, high = (as_a_meter_shows(limit, unit) for limit in (LOW_MG_DL, HIGH_MG_DL))
    return Finding(
        title="The day in figures",
        caption=f"The range is {low}–{high} {unit}. Only the times with a reading count.",
        columns=[
            Axis("Trace"),
            *(Axis(label, "mg/dL") for label in ("Mean", "Lowest", "Highest")),
            *(Axis(label, "%") for label in ("Below range", "Above range")),
        ],
        rows=[
            [
                name,
                *map(float, (glucose.mean(), glucose.min(), glucose.max())),
                *(float(100 * out.mean()) for out in (glucose < LOW_MG_DL, glucose > HIGH_MG_DL)),
            ]
            for name, glucose in traces.items()
        ],
    )


def meals_and_doses(hours: Array, logged: Mapping[str, Array]) -> Finding:
    """The day's log as it was. Changed doses are not listed, since they would read as advice."""
    amounts = np.column_stack(list(logged.values()))
    return Finding(
        title="The day's meals and doses",
        caption="As they were logged, before any change. A pump's basal is not listed.",
        columns=[Axis("Time"), *(LOGS[name] for name in logged)],
        rows=[
            [
                "{:02}:{:02}".format(*divmod(round(60 * hours[slot]), 60)),
                *(f"{amount:.3g}" if amount else None for amount in amounts[slot]),
            ]
            for slot in np.flatnonzero(amounts.any(axis=1))
        ],
    )

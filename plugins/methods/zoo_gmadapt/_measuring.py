"""Replay against the simulator, over the changes of Hughes's section 4.3."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zoo_core import Analysis, Axis, DatasetSpec, Finding, catalogue
from zoo_gmadapt._days import identified, logged_days, traces
from zoo_gmadapt._net_effect import Array
from zoo_tasks.forecast import clarke_zones
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort

Change = Mapping[str, float]
# In tenths: the least factor, the greatest and the step.
_RANGES = {"carbs": (2, 20, 2), "bolus": (7, 13, 1), "basal": (5, 15, 1)}
_FASTING = {"carbs": 0.0, "bolus": 0.0}  # Replay fails it, so it is not in the tested range.
_MOST_BASAL_CLAIMED = 1.2
_NOON_MEALS_G_PER_KG = np.linspace(0.14, 1.4, 10)


class Outcome(NamedTuple):
    """How near replay came to the simulator, beside the day as it was."""

    change: str
    rmse: float
    rmse_ignoring: float
    harmless: float  # the percentage in Clarke's zones A and B
    harmless_ignoring: float


def is_tested(factors: Change) -> bool:
    changed = {name: by for name, by in factors.items() if by != 1}
    inside = all(
        _RANGES[name][0] / 10 <= by <= _RANGES[name][1] / 10 for name, by in changed.items()
    )
    return inside and len(changed) <= 1


def relived(
    changes: Sequence[Change], noon_meal_g_per_kg: float | None = None
) -> tuple[Cohort, Array]:
    """The patients, and their last day as `(changes, 3, patients, slots)`.

    The three are the simulator's answer, the day as it was, and the replay.
    """
    [twins] = (spec for spec in catalogue(DatasetSpec).values() if spec.kind == "twin-lives")
    cohort, truth = twins.load()().relive(changes, noon_meal_g_per_kg)
    last, found = slice(len(cohort.recordings[0]) - SLOTS_PER_DAY, len(cohort.recordings[0])), []
    for each in cohort.recordings:
        model = identified(each, list(logged_days(each).values()))
        unchanged = dict.fromkeys(_RANGES, 1.0)
        found.append([traces(model, each, last, unchanged | dict(by)) for by in changes])
    return cohort, np.concatenate([truth[:, None], np.transpose(found, (1, 2, 0, 3))], axis=1)


def outcome(change: str, truth: Array, as_it_was: Array, replayed: Array) -> Outcome:
    days = replayed, as_it_was
    errors = (np.median(np.sqrt(np.mean((day - truth) ** 2, axis=1))) for day in days)
    shares = (100 * np.mean(clarke_zones(truth, day) <= 1) for day in days)
    return Outcome(change, *map(float, (*errors, *shares)))


def noon_meal_removed(g_per_kg: float) -> Outcome:
    """Hughes's experiment 2: a day's one meal and its bolus go, and the 12 hours after count."""
    [days] = relived([_FASTING], g_per_kg)[1]
    name = f"one noon meal of {g_per_kg:.2f} g/kg removed"
    return outcome(name, *days[..., SLOTS_PER_DAY // 2 :])


def measured() -> Analysis:
    changes: list[Change] = [
        {name: tenths / 10}
        for name, (least, most, step) in _RANGES.items()
        for tenths in range(least, most + 1, step)
        if tenths != 10
    ]
    cohort, days = relived([*changes, _FASTING])
    claimed = {"removal": [noon_meal_removed(size) for size in _NOON_MEALS_G_PER_KG]}
    rows = []
    for change, own in zip(changes, days, strict=False):
        [(name, by)] = change.items()
        rows.append(outcome(f"{name} × {by:g}", *own))
        if name != "basal" or by <= _MOST_BASAL_CLAIMED:
            claimed.setdefault(name, []).append(rows[-1])
    rows += [*claimed["removal"], outcome("all of a day's meals and boluses removed", *days[-1])]
    errors, worst = [row.rmse for row in rows], min(rows, key=lambda row: row.harmless)
    return Analysis(
        name="replay",
        question="How far can a replayed day be trusted?",
        answer=f"On ten simulated adults, the median error runs from {min(errors):.0f} to "
        f"{max(errors):.0f} mg/dL, and grows with the change. It is most dangerous with "
        f"{worst.change}, where {worst.harmless:.0f} % of the time is in Clarke's zones A and B. "
        "Ignoring the change keeps 95 % there too in "
        f"{sum(row.harmless_ignoring >= 95 for row in rows)} of the {len(rows)} cases. "
        "It has not been measured on people.",
        dataset="uva-padova",
        simulated=True,
        credit=catalogue(DatasetSpec)["uva-padova"].credit,
        data=cohort.facts(),
        figures=[],
        tables=[
            Finding(
                title="Each change",
                caption="The last of 14 days, lived again. RMSE is the median over patients, "
                "against the simulator's glucose, so it includes the sensor's noise. A noon meal "
                "goes with its bolus, and is scored over the 12 hours after it.",
                columns=[
                    Axis("Change"),
                    Axis("RMSE", "mg/dL"),
                    Axis("Ignoring the change", "mg/dL"),
                    Axis("Clarke A and B", "%"),
                    Axis("The same, ignoring the change", "%"),
                ],
                rows=[list(row) for row in rows],
            )
        ],
        measures={
            f"clarke_ab_{kind}{whose}": min(getattr(row, share) for row in own)
            for kind, own in claimed.items()
            for whose, share in (("", "harmless"), ("_baseline", "harmless_ignoring"))
        },
    )

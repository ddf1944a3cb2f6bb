"""Replay against the simulator, over the changes of Hughes's section 4.3."""

from collections.abc import Mapping, Sequence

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


def is_tested(factors: Change) -> bool:
    changed = {name: by for name, by in factors.items() if by != 1}
    inside = all(
        _RANGES[name][0] / 10 <= by <= _RANGES[name][1] / 10 for name, by in changed.items()
    )
    return inside and len(changed) <= 1


def relived(changes: Sequence[Change]) -> tuple[Cohort, Array, Array, Array]:
    """The patients, and their last day `(changes, patients, slots)`: as the simulator has it, as it
    was, and replayed."""
    [twins] = (spec for spec in catalogue(DatasetSpec).values() if spec.kind == "twin-lives")
    cohort, truth = twins.load()().relive(changes)
    last, found = slice(len(cohort.recordings[0]) - SLOTS_PER_DAY, len(cohort.recordings[0])), []
    for each in cohort.recordings:
        model = identified(each, list(logged_days(each).values()))
        unchanged = dict.fromkeys(_RANGES, 1.0)
        found.append([traces(model, each, last, unchanged | dict(by)) for by in changes])
    as_it_was, replayed = np.transpose(found, (2, 1, 0, 3))
    return cohort, truth, as_it_was, replayed


def measured() -> Analysis:
    changes: list[Change] = [
        {name: tenths / 10}
        for name, (least, most, step) in _RANGES.items()
        for tenths in range(least, most + 1, step)
        if tenths != 10
    ]
    cohort, truth, as_it_was, replayed = relived(changes := [*changes, _FASTING])
    ours, ignoring = (
        np.median(np.sqrt(np.mean((each - truth) ** 2, axis=2)), axis=1)
        for each in (replayed, as_it_was)
    )
    harmless, baseline = (
        100 * np.mean(clarke_zones(truth, each) <= 1, axis=(1, 2)) for each in (replayed, as_it_was)
    )
    names = [", ".join(f"{name} × {by:g}" for name, by in each.items()) for each in changes]
    kinds = np.array(
        [
            "fasting"
            if each == _FASTING
            else next(iter(each))
            if each.get("basal", 1) <= _MOST_BASAL_CLAIMED
            else ""
            for each in changes
        ]
    )
    return Analysis(
        name="replay",
        question="How far can a replayed day be trusted?",
        answer=f"On ten simulated adults, the median error runs from {ours.min():.0f} to "
        f"{ours.max():.0f} mg/dL, and grows with the change. It is most dangerous with "
        f"{names[harmless.argmin()]}, where {harmless.min():.0f} % of the day is in Clarke's zones "
        f"A and B. Ignoring the change keeps 95 % there too in {np.sum(baseline >= 95)} of the "
        f"{len(changes)} cases. It has not been measured on people.",
        dataset="uva-padova",
        simulated=True,
        credit=catalogue(DatasetSpec)["uva-padova"].credit,
        data=cohort.facts(),
        figures=[],
        tables=[
            Finding(
                title="Each change",
                caption="The last of 14 days, lived again. RMSE is the median over patients, "
                "against the simulator's glucose, so it includes the sensor's noise.",
                columns=[
                    Axis("Change"),
                    Axis("RMSE", "mg/dL"),
                    Axis("Ignoring the change", "mg/dL"),
                    Axis("Clarke A and B", "%"),
                    Axis("The same, ignoring the change", "%"),
                ],
                rows=[
                    [name, *map(float, row)]
                    for name, *row in zip(names, ours, ignoring, harmless, baseline, strict=True)
                ],
            )
        ],
        measures={
            f"clarke_ab_{kind}{whose}": float(shares[kinds == kind].min())
            for kind in (*_RANGES, "fasting")
            for whose, shares in (("", harmless), ("_baseline", baseline))
        },
    )

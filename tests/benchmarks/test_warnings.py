"""How often each rule of `zoo predict` speaks. One that always did would be ignored."""

from collections import Counter

import numpy as np
import pytest

import zoo_core
from support import real_data
from zoo_predict import _doses, _prediction, _rules
from zoo_tasks.forecast import STRANGER, can_start
from zoo_tasks.glucose import LOW_MG_DL, VERY_HIGH_MG_DL


def what_applies(models, recording, origin):
    position = _prediction._position([recording], recording.local_times[origin])
    forecast = _prediction._forecast(*models, position, STRANGER, steps=24, shown=12)
    last, said = forecast.past[-1], forecast.warning or ""
    falls = last >= LOW_MG_DL and _rules.fall_rate(forecast.past) is not None
    goes_low = (recording.glucose[origin + 1 : origin + 13] < LOW_MG_DL).any()
    large = [dose.insulin for dose in _doses.large_doses(recording, origin, origin)]
    return {
        "readings": 1,
        "low": last < LOW_MG_DL,
        "falling": falls,
        "falling, and low within the hour": falls and goes_low,
        "the fall carried on": forecast.follows_fall,
        "very high": last > VERY_HIGH_MG_DL,
        "bolus": forecast.bolus_u > 0,
        "large bolus": _doses.BOLUS in large,
        "large long-acting dose": _doses.LONG_ACTING in large,
        "withheld": forecast.withheld,
        "the model's low": "go low" in said,
        "high chance at night": "high chance" in said,
    }


@pytest.mark.parametrize("dataset", ["t1d-uom", "azt1d"])
def test_the_rules_at_every_seventh_reading(benchmark, monkeypatch, size, dataset):
    monkeypatch.setenv("ZOO_DATA", size(lambda: str(real_data(dataset)), str)())
    cohort = zoo_core.load_data("forecast30", dataset=size(dataset, "sim-t1d")).dataset
    models = zoo_core.load_model("pretrained"), zoo_core.load_model("week-risk").model
    counts = Counter()

    def count():
        for recording in cohort.recordings[: size(None, 1)]:
            for origin in np.flatnonzero(can_start(recording.glucose))[:: size(7, 101)]:
                found = what_applies(models, recording, origin)
                counts.update({rule: int(applies) for rule, applies in found.items()})

    benchmark.pedantic(count)
    readings = counts.pop("readings")
    assert 0 < counts["withheld"] < counts["bolus"] < readings
    print(f"\n{dataset}:", "; ".join(f"{rule} {n / readings:.2%}" for rule, n in counts.items()))

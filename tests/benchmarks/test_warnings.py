"""How often each rule of `zoo predict` speaks. One that always did would be ignored."""

import numpy as np
import pandas as pd
import pytest

import zoo_core
from support import real_data
from zoo_predict import _doses, _prediction
from zoo_tasks.forecast import STRANGER, can_start
from zoo_tasks.glucose import LOW_MG_DL, VERY_HIGH_MG_DL
from zoo_tasks.low_alert import fall_rate


def of_the_record(recording, origin):
    past, next_hour = recording.glucose[: origin + 1], recording.glucose[origin + 1 : origin + 13]
    falls = past[-1] >= LOW_MG_DL and fall_rate(past) is not None
    large = [dose.insulin for dose in _doses.large_doses(recording, origin, origin)]
    return {
        "low": past[-1] < LOW_MG_DL,
        "falling": falls,
        "falling, and low within the hour": falls and (next_hour < LOW_MG_DL).any(),
        "very high": past[-1] > VERY_HIGH_MG_DL,
        "bolus": _doses.acting(_doses.BOLUS, recording, origin, origin) is not None,
        "large bolus": _doses.BOLUS in large,
        "large long-acting dose": _doses.LONG_ACTING in large,
        "withheld": bool(large),
    }


def of_the_model(models, recording, origin):
    position = _prediction._position([recording], recording.local_times[origin])
    forecast = _prediction._forecast(*models, position, STRANGER, steps=24, shown=12)
    return {
        "the fall carried on": forecast.follows_fall,
        "the model's low": "go low" in (forecast.warning or ""),
        "high chance at night": "high chance" in (forecast.warning or ""),
    }


@pytest.mark.parametrize("dataset", ["t1d-uom", "azt1d"])
def test_the_rules_over_a_cohort(benchmark, monkeypatch, size, dataset):
    monkeypatch.setenv("ZOO_DATA", size(lambda: str(real_data(dataset)), str)())
    cohort = zoo_core.load_data("forecast30", dataset=size(dataset, "sim-t1d")).dataset
    models = zoo_core.load_model("pretrained"), zoo_core.load_model("week-risk").model
    found = []

    def count():
        for recording in cohort.recordings[: size(None, 1)]:
            origins = np.flatnonzero(can_start(recording.glucose))
            found.extend(of_the_record(recording, origin) for origin in origins[:: size(7, 23)])
            found.extend(
                of_the_model(models, recording, origin) for origin in origins[:: size(101, 3001)]
            )

    benchmark.pedantic(count)
    shares = pd.DataFrame(found, dtype=float).mean()
    assert 0 < shares["withheld"] < shares["bolus"] < 1
    print(f"\n{dataset}:", "; ".join(f"{rule} {share:.2%}" for rule, share in shares.items()))

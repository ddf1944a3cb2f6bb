"""How often each rule of `zoo predict` speaks. One that always did would be ignored."""

from collections import Counter

import numpy as np
import pytest

import zoo_core
from support import real_data
from zoo_predict import _rules
from zoo_tasks.glucose import LOW_MG_DL


def what_applies(recording, origin):
    past, next_hour = recording.glucose[: origin + 1], recording.glucose[origin + 1 : origin + 13]
    is_low, bolus = past[-1] < LOW_MG_DL, _rules.recent_bolus(recording, origin, origin)
    falls = not is_low and _rules.fall_rate(past) is not None
    return {
        "readings": 1,
        "low": is_low,
        "falling": falls,
        "falling, and low within the hour": falls and (next_hour < LOW_MG_DL).any(),
        "bolus": bolus is not None,
        "large bolus": bolus is not None and bolus.large,
    }


@pytest.mark.parametrize("dataset", ["t1d-uom", "azt1d"])
def test_the_rules_at_every_seventh_reading(benchmark, monkeypatch, size, dataset):
    monkeypatch.setenv("ZOO_DATA", size(lambda: str(real_data(dataset)), str)())
    cohort = zoo_core.load_data("forecast30", dataset=size(dataset, "sim-t1d")).dataset
    counts = Counter()

    def count():
        for recording in cohort.recordings[: size(None, 1)]:
            for origin in np.flatnonzero(~np.isnan(recording.glucose))[::7]:
                counts.update({k: int(v) for k, v in what_applies(recording, origin).items()})

    benchmark.pedantic(count)
    readings = counts.pop("readings")
    assert 0 < counts["large bolus"] < counts["bolus"] < readings
    print(f"\n{dataset}:", "; ".join(f"{rule} {n / readings:.2%}" for rule, n in counts.items()))

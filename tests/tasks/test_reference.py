"""The protocol's exact figures, and the baselines' floors, on T1D-UOM."""

import pytest

from support import models


def value(result, metric="rmse"):
    return result["metrics"][metric]["value"]


def test_the_main_job(real_zoo):
    chosen = models("gradient-boosting", "ridge", "persistence")
    results = real_zoo.results("evaluate", "--task", "forecast30", *chosen)
    assert {(r["dataset"], r["status"], r["n_test"]) for r in results.values()} == {
        ("t1d-uom", "ok", 58_181)
    }
    assert value(results["persistence"]) == pytest.approx(25.386, abs=5e-4)
    assert value(results["ridge"]) <= 22.3
    assert value(results["gradient-boosting"]) <= 20.8


def test_an_hour_ahead(real_zoo):
    [result] = real_zoo.results("evaluate", "--task", "forecast60", *models("persistence")).values()
    assert result["n_test"] == 57_456
    assert value(result) == pytest.approx(40.070, abs=5e-4)

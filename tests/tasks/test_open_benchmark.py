"""The pool against figures that were worked out apart from this code."""

import os
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import zoo_core
from support import examine, forecast_task, known_answers, real_data
from zoo_core.stats import Draws
from zoo_tasks.forecast import _metrics
from zoo_tasks.glucose import Cohort
from zoo_tasks.low_alert._metrics import warned, warned_at_2
from zoo_tasks.low_alert._task import LowAlertTask


@cache
def pool():
    with mock.patch.dict(os.environ, ZOO_DATA=str(real_data("open-cgm"))):
        return zoo_core.load_data("forecast30", dataset="open-cgm").dataset


def part(name):
    return Cohort([each for each in pool().recordings if pool().cohorts[each.subject] == name])


@pytest.mark.parametrize(
    ("name", "size", "windows", "rmse", "channels"),
    [
        ("t1d-uom", "17 subjects, 306,672", 58_181, 25.386, None),
        ("azt1d", "25 subjects, 300,024", 59_499, 23.279, None),
        ("brist1d", "20 subjects, 847,302", 167_441, 29.196, ["glucose"]),
        ("physiocgm", "9 subjects, 201,084", 39_771, 23.526, ["glucose"]),
        ("hall2018", "57 subjects, 105,416", 19_873, 13.865, ["glucose"]),
        ("nl-adolescents", "9 subjects, 49,044", 8_928, 28.653, ["glucose"]),
        ("shanghai-t1dm", "12 subjects, 15,695", 3_116, 17.664, ["glucose"]),
        ("shanghai-t2dm", "100 subjects, 112,462", 22_308, 15.581, ["glucose"]),
        ("big-ideas", "16 subjects, 36,878", 7_259, 16.927, ["glucose", "carbs"]),
    ],
)
def test_each_cohort_by_itself(name, size, windows, rmse, channels):
    facts = part(name).facts()
    assert facts.size == f"{size} readings"
    assert channels in (None, facts.channels)
    forecasts, _ = examine(forecast_task(part(name), 6), "persistence")
    assert len(forecasts.last) == windows
    assert _metrics.rmse(forecasts, Draws.bootstrap(forecasts.sample))[0] == pytest.approx(
        rmse, abs=5e-4
    )


def test_the_doses_meals_and_limits():
    def amounts(name, channel):
        return np.concatenate([each.channels.get(channel, []) for each in part(name).recordings])

    assert not pool().warnings
    assert np.nansum(amounts("azt1d", "bolus"), dtype=float) == pytest.approx(32_498.5, abs=0.05)
    assert np.nansum(amounts("azt1d", "carbs")) == 124_618
    counts = [np.sum(amounts("azt1d", c) > 0) for c in ("carbs", "wizard_carbs", "automatic_bolus")]
    assert counts == [4224, 4207, 3453]
    assert np.nanmax(amounts("azt1d", "basal")) * 12 == pytest.approx(6.159)
    unlogged = [r.subject[-3:] for r in part("big-ideas").recordings if "carbs" not in r.channels]
    assert unlogged == ["007", "013", "015", "016"]
    censored = [
        sum(r.censored.sum() for r in part(name).recordings if r.censored is not None)
        for name in ("physiocgm", "hall2018")
    ]
    assert censored == [243 - 6, 9]  # Six share their slot with a later reading.


@pytest.mark.parametrize(
    ("minutes", "windows", "rmse"),
    [
        (30, 34_304, (21.528, 21.218)),
        (60, 34_239, (33.699, 33.921)),
        (120, 34_073, (47.366, 47.076)),
    ],
)
def test_the_pool_subject_by_subject(minutes, windows, rmse):
    expected = pd.read_csv(known_answers("open-cgm-corrected.csv"), dtype={"subject": str})
    f, _ = examine(forecast_task(pool(), minutes // 5), "persistence")
    assert (len(f.last), len(pool().strangers)) == (windows, 50)
    draws = Draws.bootstrap(f.sample)
    scores = _metrics.rmse(f, draws)[0], _metrics.rmse_strangers(f, draws)[0]
    assert scores == pytest.approx(rmse, abs=5e-4)

    assert list(f.sample.labels) == (expected["cohort"] + "/" + expected["subject"]).tolist()
    assert [label in pool().strangers for label in f.sample.labels] == expected["stranger"].tolist()
    assert np.bincount(f.sample.subject).tolist() == expected[f"windows{minutes}"].tolist()
    by_subject = _metrics.rmse(f, Draws.by_subject(f.sample))
    np.testing.assert_allclose(by_subject, expected[f"persistence{minutes}"].dropna(), atol=6e-4)


def test_the_counts_of_low_alert_and_its_baseline():
    alerts, _ = examine(LowAlertTask(pool()), "low-threshold")
    draws = Draws.bootstrap(alerts.sample)
    assert (len(alerts.days), alerts.onsets.sum(), round(alerts.days.sum(), 1)) == (
        154_694,
        532,
        898.1,
    )
    assert draws.description == "92 subjects within 6 cohorts"
    assert [round(each(alerts, draws)[0], 3) for each in (warned, warned_at_2)] == [0.205, 0.429]

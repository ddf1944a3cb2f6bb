"""Net-effect replay, against the simulator and on real days. `pytest -s` prints the errors."""

import json

import numpy as np
import pytest

from support import exports, real_data
from zoo_core import load_data
from zoo_datasets._public import t1d_uom
from zoo_gmadapt._days import identified, logged_days, traces
from zoo_gmadapt._measuring import is_tested, relived
from zoo_gmadapt._net_effect import Log, Model, identify
from zoo_gmadapt._replay import replay_day

UNCHANGED = {"bolus": 1, "basal": 1, "carbs": 1}


def test_a_unit_and_a_gram_have_the_area_that_their_gains_say():
    model = Model(insulin_mg_dl_per_u=50, meal_mg_dl_per_g=4, sg=0.01)
    assert 5 * model.responses().sum(axis=0) == pytest.approx(
        [-50 / 0.01, 4 / 0.01, 1 / 0.01], rel=0.02
    )


def test_identification_recovers_a_models_responses():
    truth, rng = (
        Model(insulin_mg_dl_per_u=35, meal_mg_dl_per_g=9, kq2=0.012),
        np.random.default_rng(0),
    )
    insulin, carbs = ((rng.random(4000) < 0.015) * size for size in (5, 40))
    found = identify(
        Log(140 + truth.effect(insulin, carbs) + rng.normal(0, 2, 4000), insulin, carbs)
    )
    np.testing.assert_allclose(found.responses()[6:36, :2], truth.responses()[6:36, :2], rtol=0.08)


def test_a_log_that_hides_insulins_effect_cannot_take_it_under_the_anchor():
    rng = np.random.default_rng(0)
    insulin, glucose = 5.0 * (rng.random(4000) < 0.015), rng.normal(140, 5, 4000)
    free, anchored = (
        -identify(Log(glucose, insulin, 0 * insulin), factor).responses()[:, 0].min()
        for factor in (None, 50)
    )
    assert free < 2 < 8 < anchored


def test_a_what_if_is_closer_to_the_simulators_than_the_day_as_it_was():
    _, truth, *days = relived([{what: by} for what in UNCHANGED for by in (0.8, 1.2)])
    ignoring, ours = (np.median(np.sqrt(np.mean((d - truth) ** 2, axis=2)), axis=1) for d in days)
    print(f"\nMedian RMSE {ours.round(2)} mg/dL, and {ignoring.round(2)} ignoring the change")
    assert (ours < np.minimum(ignoring, 12.6)).all()
    assert ours.mean() <= 11.3  # what the model gives with no anchor


@pytest.mark.parametrize(
    ("factors", "tested"),
    [
        ({"bolus": 1, "basal": 0.5, "carbs": 1}, True),
        ({"carbs": 2}, True),
        ({"carbs": 0, "bolus": 0}, False),
        ({"bolus": 0.69}, False),
        ({"basal": 1.6}, False),
        ({"bolus": 1.3, "basal": 1.5}, False),
    ],
)
def test_only_what_was_measured_counts_as_tested(factors, tested):
    assert is_tested(factors) == tested


def test_a_day_with_no_insulin_is_far_higher_and_untested():
    source = load_data("hypo-night", data=t1d_uom.load(real_data("t1d-uom") / "t1d-uom"))
    for subject in ("2301", "2304", "2307", "2308", "2309", "2313"):
        day = replay_day(source, subject, None, {"bolus": 0, "basal": 0, "carbs": 1})
        print(f"{subject}: {np.mean(day.replayed - day.reconstructed):+.0f} mg/dL")
        assert np.mean(day.replayed - day.reconstructed) >= 80
        assert day.answer.startswith("Replay is untested")


def test_pump_users_days_are_reconstructed():
    errors = []
    for each in t1d_uom.load(real_data("t1d-uom") / "t1d-uom").recordings:
        if {"basal", "bolus", "carbs"} <= each.channels.keys():
            days = list(logged_days(each).values())
            model = identified(each, days[:28])
            for day in days:
                reconstructed, replayed = traces(model, each, day, UNCHANGED)
                np.testing.assert_array_equal(reconstructed, replayed)
                errors.append(np.sqrt(np.nanmean((reconstructed - each.glucose[day]) ** 2)))
    print(f"\n{len(errors)} days: median RMSE {np.median(errors):.1f} mg/dL")
    assert len(errors) > 200
    assert np.median(errors) <= 13


def test_the_command_replays_and_says_what_is_missing(zoo, save):
    day = json.loads(zoo("replay", "--bolus", 0.5, "--json").stdout)
    assert (day["simulated"], day["within_tested_range"]) == (True, False)
    assert (day["model"]["insulin_mg_dl_per_u"], "unit" in day["answer"]) == (None, False)
    assert np.mean(day["replayed"]) > np.mean(day["reconstructed"]) + 5
    [page] = zoo.out.glob("site/analyses/*.html")
    assert "not advice" in page.read_text()
    record = exports.Record.invent()
    pens = save(exports.export(exports.clarity, record))
    assert "no pump basal" in zoo("replay", "--data", pens, "--basal", 1.1, status=2).stderr
    assert "2025-03-05" in zoo("replay", "--data", pens, "--day", "soon", status=2).stderr
    bare = save(exports.export(exports.clarity, exports.Record(record.glucose, [], [])))
    assert "needs a log of boluses" in zoo("replay", "--data", bare, status=2).stderr

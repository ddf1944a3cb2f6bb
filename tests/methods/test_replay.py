"""Net-effect replay, against the simulator and on real days. `pytest -s` prints the errors."""

import json

import numpy as np
import pytest

from support import exports, recording, reference
from zoo_datasets._public import t1d_uom
from zoo_gmadapt._net_effect import Log, Model, identify
from zoo_gmadapt._replay import identified, logged_days, traces
from zoo_simulator._meals import meals_g
from zoo_simulator._patients import all_patients, basal_u_per_min, daily_carbs_g
from zoo_simulator._physiology import Bodies
from zoo_simulator._sensor import sensor_error_mg_dl

UNCHANGED = {"bolus": 1, "basal": 1, "carbs": 1}
DAYS = 14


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


@pytest.fixture(scope="module")
def adults():
    """Two weeks of ten adults: their recordings, their models, and a way to relive the last day."""
    patients, rng = all_patients()[10:20], np.random.default_rng(0)
    carbs = np.column_stack([meals_g(daily_carbs_g(p), DAYS, rng) for p in patients])
    logs = {
        "carbs": carbs,
        "bolus": carbs * patients["TDI"] / 500 * rng.lognormal(0, 0.3, carbs.shape),
        "basal": np.tile(5 * basal_u_per_min(patients), (len(carbs), 1)),
    }

    def lived(factors):
        bodies, glucose = Bodies(patients), []
        for slot in range(len(carbs)):
            now = {
                k: v[slot] * (factors[k] if slot >= (DAYS - 1) * 288 else 1)
                for k, v in logs.items()
            }
            glucose.append(bodies.glucose_mg_dl)
            bodies.step(now["carbs"], now["bolus"] + now["basal"])
        return np.array(glucose)

    recordings = [
        recording(
            glucose + sensor_error_mg_dl(len(glucose), rng), **{k: v[:, n] for k, v in logs.items()}
        )
        for n, glucose in enumerate(lived(UNCHANGED).T)
    ]
    return recordings, [identified(r, list(logged_days(r).values())) for r in recordings], lived


@pytest.mark.parametrize("factor", [0.8, 1.2])
@pytest.mark.parametrize("what", ["carbs", "bolus", "basal"])
def test_a_what_if_is_closer_to_the_simulators_than_the_day_as_it_was(adults, what, factor):
    recordings, models, lived = adults
    factors, last = UNCHANGED | {what: factor}, slice((DAYS - 1) * 288, DAYS * 288)
    truth = lived(factors)[last].T
    as_it_was, replayed = np.moveaxis(
        [traces(m, r, last, factors) for m, r in zip(models, recordings, strict=True)], 1, 0
    )
    ours, ignoring = (
        np.median(np.sqrt(np.mean((each - truth) ** 2, axis=1))) for each in (replayed, as_it_was)
    )
    print(
        f"\n{what} × {factor}: median RMSE {ours:.1f} mg/dL, and {ignoring:.1f} ignoring the change"
    )
    assert ours < min(ignoring, 12.6)


def test_pump_users_days_are_reconstructed():
    errors = []
    for each in t1d_uom.load(reference("data/t1d-uom")).recordings:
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
    assert day["simulated"]
    assert np.mean(day["replayed"]) > np.mean(day["reconstructed"]) + 5
    [page] = zoo.out.glob("site/analyses/*.html")
    assert "not advice" in page.read_text()
    record = exports.Record.invent()
    pens = save(exports.export(exports.clarity, record))
    assert "no pump basal" in zoo("replay", "--data", pens, "--basal", 1.1, status=2).stderr
    assert "2025-03-05" in zoo("replay", "--data", pens, "--day", "soon", status=2).stderr
    bare = save(exports.export(exports.clarity, exports.Record(record.glucose, [], [])))
    assert "needs a log of boluses" in zoo("replay", "--data", bare, status=2).stderr

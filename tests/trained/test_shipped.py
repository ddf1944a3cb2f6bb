"""The models that come trained."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

import zoo_core
import zoo_simulator
from support import ROOT, real_data
from zoo_core import InputError, load_model, read_results, trained_models
from zoo_predict import predict

TRAINED = trained_models()
GLUCOSE = np.rint(150 + 50 * np.sin(np.arange(600) / 15))[None]


@pytest.mark.parametrize("name", TRAINED)
def test_it_has_a_test_and_a_whole_card_whose_usage_runs(name, caplog):
    with caplog.at_level(logging.WARNING, "zoo"):
        model = load_model(name)
    card = model.card
    assert any(array.startswith(".test/answers") for array in model.arrays)
    assert all((card.purpose, card.not_for, card.inputs, card.weights_licence, card.command))
    assert card.origin in ("public", "simulated")
    doses = card.kind in ("control", "recommend")
    assert ("simulated patients alone" in caplog.text) == doses == card.simulated
    assert len(eval(card.usage, {"model": model, "zoo_simulator": zoo_simulator}))


@pytest.mark.parametrize("name", ["nbeats", "lstm-aux", "sabr-bear"])
def test_on_its_own_board_it_has_its_published_score(name, monkeypatch):
    card = TRAINED[name][0]
    if not card.simulated:
        monkeypatch.setenv("ZOO_DATA", str(real_data(card.dataset)))
    folder = ROOT / "leaderboard/zoo_leaderboard/published/results"
    [row] = read_results([folder / f"{card.task}.{card.dataset}.{name}.standard.seed-0.json"])[0]
    [ours] = zoo_core.evaluate(
        card.task, models=[f"trained:{name}"], dataset=card.dataset, out=None
    )
    assert (ours.status, ours.board) == ("ok", row.board)
    assert ours.metrics[row.primary].value == pytest.approx(row.metrics[row.primary].value, 1e-3)


def test_arrays_and_tables_give_the_same_forecast():
    blend, times = (
        load_model("blend"),
        pd.date_range(end="2025-03-04 12:00", periods=600, freq="5min"),
    )
    table = pd.DataFrame({"time": times, "glucose": GLUCOSE[0]})
    due = blend.predict(GLUCOSE, time=times[-1])
    for given in (table, table.set_index("time"), table.assign(glucose=table["glucose"] / 18.016)):
        np.testing.assert_allclose(blend.predict(given), due, atol=0.01)
    [forecast] = predict("blend", table).forecasts
    np.testing.assert_allclose(forecast.glucose, due[0, :12], atol=0.01)
    low, high = blend.predict_quantiles(GLUCOSE, [0.05, 0.95], time=times[-1]).T
    assert ((low < due.T) & (high > due.T)).all()

    nothing = 0 * GLUCOSE
    meal = np.where(np.arange(600) == 598, 60, nothing)
    fed, fasting = (blend.predict(GLUCOSE, bolus=nothing, carbs=carbs) for carbs in (meal, nothing))
    assert fed[0, 11] > fasting[0, 11] + 5


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("small-lstm", {"glucose": GLUCOSE[0]}, r"shape \(600,\).*\[values\]"),
        ("small-lstm", {"glucose": GLUCOSE.T}, "four in its last hour"),
        ("small-lstm", {"glucose": GLUCOSE / 18}, "looks like mmol/L"),
        ("small-lstm", {"glucose": [[120, 0, 120, 120]]}, "NaN marks a gap"),
        ("small-lstm", {"glucose": [["Low"]]}, "array of numbers"),
        ("small-lstm", {"glucose": GLUCOSE, "bolus": [[1]]}, r"bolus has shape \(1, 1\)"),
        ("small-lstm", {"glucose": GLUCOSE, "carb": 0 * GLUCOSE}, "Did you mean 'carbs'"),
        ("week-risk", {"glucose": GLUCOSE[:, :100]}, "70 % of its last day"),
        ("rhythm-net", {"interval_s": [800] * 600}, "in seconds"),
        ("rhythm-net", {"interval_s": [0.8] * 100}, "over five minutes"),
        ("rhythm-net", {"interval_s": [0.4] * 900}, "0.6 for an infant"),
        ("lstm-aux", {"values": GLUCOSE}, "in mV"),
        ("sac", {"glucose": GLUCOSE}, r"zoo_simulator\.run"),
    ],
)
def test_a_wrong_shape_or_unit_is_named(name, arguments, message):
    with pytest.raises(InputError, match=message):
        load_model(name).predict(**arguments)


def test_a_week_with_lows_has_more_risk_and_a_fall_raises_an_alert():
    calm = np.tile(140 + 20 * np.sin(np.arange(288) / 20), 7)
    safe, risky = load_model("week-risk").predict([calm, calm - 60])
    assert risky > 3 * safe
    alerts = load_model("blend-alert").predict([[140] * 6, [125, 115, 105, 95, 85, 76]])
    assert alerts.tolist() == [False, True]


def test_slow_beats_are_flagged_and_a_steady_heart_is_not():
    steady = np.tile([0.8, 0.82, 0.85, 0.81], 150)
    flagged = load_model("rhythm-net").predict(np.append(steady, [1.5] * 4))
    assert (flagged[:600].any(), flagged[601:].all()) == (False, True)


def test_a_loaded_controller_does_better_than_the_basal_rate_for_patients_that_it_knows():
    def high(controller):
        life = zoo_simulator.run(controller, "child#003", days=2, cohort="uva-padova-2020")
        return (life.table["glucose_mg_dl"] - 140).abs().mean()

    assert high(load_model("sac")) < 0.7 * high(lambda now: now.basal_u)
    with pytest.raises(InputError, match="trained for adult#001, not child#003"):
        high(load_model("sabr-bear"))


def test_the_list_and_the_site_show_all_fourteen(zoo):
    listed = json.loads(zoo("list", "models", "--trained", "--json").stdout)
    assert len(listed) == 14
    assert "simulated patients alone" in " ".join(zoo("list", "--trained").stdout.split())
    zoo("evaluate", "--task", "forecast30", "--model", "persistence")
    page = (zoo.out / "site/trained.html").read_text()
    assert all(f"load_model(&#34;{each['name']}&#34;)" in page for each in listed)
    assert "Model: pretrained," in predict("pretrained").publish(zoo.out)[0].read_text()

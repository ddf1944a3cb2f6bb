"""The what-if task, and the forecasters whose doses and meals act by known curves."""

import json
from dataclasses import replace

import numpy as np
import pytest

import zoo_simulator
from support import TINY, examine, forecast_task, recording
from zoo_core import InputError, ModelSpec, Run, TaskSpec, catalogue
from zoo_core.referee import Referee
from zoo_core.stats import Draws
from zoo_simulator._cohort import simulate_cohort
from zoo_simulator._patients import named
from zoo_simulator._twins import Lived, TwinCohort
from zoo_tasks.forecast import Therapy, Windows, _what_if, carbs_absorbed, insulin_acted
from zoo_tasks.glucose import Cohort

WhatIf = catalogue(TaskSpec)["what-if"].load()


@pytest.fixture(scope="module")
def task():
    return WhatIf(simulate_cohort(14, names=["adult#001", "adult#005", "adolescent#003"]))


def scores(outcome, *names):
    draws = Draws.bootstrap(outcome.sample)
    return [getattr(_what_if, name)(outcome, draws)[0] for name in names]


class Nudged:
    """Persistence, less a hundredth of a mg/dL for each unit."""

    def fit(self, train, valid, run):
        pass

    def predict(self, windows):
        nudge = -0.01 * np.nan_to_num(windows.bolus[:, -1:])
        return windows.from_changes(nudge * np.ones(windows.steps))


class Oracle(Nudged):
    def predict(self, windows):
        return np.nan_to_num(windows.future)


class Peeking(Nudged):
    def predict(self, windows):
        return np.roll(super().predict(windows), -1, axis=0)


def test_ignoring_the_logs_scores_100_and_the_right_sign_alone_hardly_less(task):
    assert scores(examine(task, "extrapolation")[0], "effect_error") == [100]
    nudged = task.examine(Referee(Nudged, Run()))
    error, wrong, size = scores(nudged, "effect_error", "insulin_wrong_way", "insulin_size")
    assert (99 < error < 100, wrong, 0 < size < 0.01) == (True, 0, True)


def test_an_oracle_scores_0(task):
    outcome = task.examine(Referee(Oracle, Run(), oracle=True))
    found = scores(outcome, "effect_error", "insulin_size", "meal_size")
    assert found == pytest.approx([0, 1, 1], abs=1e-3)


def test_use_of_the_future_is_unranked(task):
    task.examine(referee := Referee(Peeking, Run()))
    assert "uses the future" in referee.unranked_reason


@pytest.mark.parametrize(("log", "amount"), [("bolus", 3.0), ("carbs", 30.0)])
def test_true_effects_are_those_of_twin_runs(log, amount):
    def lived(extra):
        def pump(now):
            return (
                now.basal_u
                + 4 * (now.minute == 60)
                + extra * (log == "bolus") * (now.minute == 180)
            )

        meals = {"01:00": 50, "03:00": extra * (log == "carbs")}
        return zoo_simulator.run(pump, "adult#002", days=0.25, meals=meals).table

    usual, changed = lived(0), lived(amount)
    carbs, insulin = (usual[[name]].to_numpy() for name in ("carbs_g", "insulin_u"))
    life = Lived(carbs, insulin, 0 * insulin, np.ones(insulin.shape))
    twins = TwinCohort([], patients=named(["adult#002"]), lived=life)
    [[[more], [same]]] = twins.relive([36], 25, [(log, np.array([n])) for n in (amount, 0)])
    expected = (changed["glucose_mg_dl"] - usual["glucose_mg_dl"])[36:61]
    assert abs(expected.iloc[-1]) > 15
    np.testing.assert_allclose(more - same, expected, atol=0.05)


def test_each_patient_gets_each_addition_at_least_24_times():
    outcome = WhatIf(simulate_cohort(names=["child#001"])).examine(Referee(Nudged, Run()))
    assert np.bincount(outcome.addition + 1)[1:].min() >= 24


def test_real_data_is_refused():
    with pytest.raises(InputError, match="--dataset sim-what-if"):
        WhatIf(Cohort([recording(np.full(900, 100))]))


def test_it_reuses_the_fit_of_forecast120_and_its_board_leads_with_the_trade_off(zoo):
    ridge = ("--model", "ridge", "--dataset", "sim-t1d")
    rows = [zoo.results("evaluate", "--task", each, *ridge) for each in ("forecast120", "what-if")]
    assert len(list((zoo.out / "fits").iterdir())) == 1
    assert rows[0]["ridge"]["metrics"]["rmse"] == rows[1]["ridge"]["metrics"]["rmse"]
    assert "effect_error" not in json.dumps(rows[0]["ridge"]["metrics"])
    page = (zoo.out / "site" / "tasks" / "what-if.sim-t1d.html").read_text()
    marks = ["<strong>simulated", "to choose a dose", "Effect error against RMSE", 'id="ranking"']
    places = [page.index(mark) for mark in (*marks, "Response to a meal")]
    assert places == sorted(places)


def test_loops_curves_peak_and_end_when_they_should():
    minutes = np.arange(400.0)
    insulin, carbs = insulin_acted(minutes), carbs_absorbed(minutes)
    assert (insulin[10], carbs[10], insulin[370], carbs[280]) == pytest.approx((0, 0, 1, 1))
    assert np.diff(insulin).argmax() in (84, 85)
    assert np.diff(carbs)[51:144] == pytest.approx(1 / (0.675 * 270))


def steady(days=10):
    """Each day has 18 U of basal, and three meals of 60 g with 6 U each."""
    meals = np.arange(days * 288) % 96 == 0
    logs = {"bolus": 6.0 * meals, "carbs": 60.0 * meals, "basal": np.full(len(meals), 1 / 16)}
    return Cohort([recording(np.full(len(meals), 150), **logs)])


def test_loop_by_hand():
    train, valid = forecast_task(steady(), 24).examples()
    therapy = Therapy.of(train)
    assert (therapy.mg_dl_per_u[0], therapy.grams_per_u[-1]) == pytest.approx((50, 10), rel=0.02)
    loop = catalogue(ModelSpec)["loop"].load()()
    loop.fit(train, valid, Run())
    flat = Windows.of(np.full((1, 72), 300), steps=24, time="2025-01-09T12:00", subject=0)
    # Momentum hides a third of what acts in the third step, which is next to nothing.
    drop = 300 - loop.predict(flat.replaced(bolus=[[2]]))[0, -1]
    assert drop == pytest.approx(2 * therapy.mg_dl_per_u[0] * insulin_acted(np.array(120)), abs=0.1)
    # A rise of 3 a step is all unexplained, and fades: as momentum, and then as the correction.
    rising = flat.replaced(glucose=[100 + 3 * np.arange(72)])
    steps = np.diff(loop.predict(rising)[0], prepend=313)
    assert steps[:5] == pytest.approx([3, 2 + 11 / 12, 1 + 20 / 12, 2.25, 2], abs=1e-4)
    assert steps[12:] == pytest.approx(0)


def test_basal_on_its_schedule_moves_no_forecast_of_loop_even_across_midnight():
    [usual] = steady().recordings
    hour = np.arange(len(usual)) // 12 % 24
    logs = {"bolus": 0 * hour, "carbs": 0 * hour, "basal": (1 + hour) / 100}
    task = forecast_task(Cohort([recording(usual.glucose, **logs)]), 24)
    np.testing.assert_allclose(examine(task, "loop")[0].predicted, 150, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("net-effect", {}),
        ("blend-causal", {key: TINY[key] for key in ("hidden", "updates", "trees")}),
    ],
)
def test_physiology_gives_the_right_sign_and_about_the_right_size(task, model, settings):
    outcome, _ = examine(task, model, **settings)
    error, wrong, size = scores(outcome, "effect_error", "insulin_wrong_way", "insulin_size")
    assert (error < 65, wrong, 0.5 < size < 2) == (True, 0, True)


def test_confounded_logs_cannot_teach_blend_causal_that_insulin_raises_glucose():
    rng = np.random.default_rng(0)
    dosed = rng.random(3000) < 0.02
    glucose = 120 + np.convolve(dosed, 40 * np.hanning(48))[:3000] + rng.normal(0, 2, 3000)
    own = recording(glucose, bolus=4.0 * dosed, carbs=20.0 * (rng.random(3000) < 0.01))
    task, small = forecast_task(Cohort([replace(own, correction_factor=40)]), 24), {"trees": 0}
    free, bound = (
        examine(task, name, updates=150, hidden=16, **small)[0].responses[:, 0]
        for name in ("blend", "blend-causal")
    )
    assert (np.nanmedian(free) > 0, np.nanmax(bound) < -10) == (True, True)

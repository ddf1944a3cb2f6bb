from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.linear_model import Ridge

import zoo_lightgbm
from support import ROOT, examine, forecast_task, recording
from zoo_blend import _week
from zoo_blend._blend import Blend
from zoo_blend._features import features
from zoo_core import DatasetSpec, ModelSpec, Run, catalogue, load_model
from zoo_tasks.forecast._splits import window_at
from zoo_tasks.glucose import Cohort


@pytest.fixture(scope="module")
def fitted():
    """Meals raise A's glucose and lower B's, and the noise is four times as large by day."""
    rng, slots = np.random.default_rng(0), np.arange(40 * 288)
    recordings = []
    for subject, effect in (("A", 1), ("B", -1)):
        carbs = 40.0 * (rng.random(len(slots)) < 0.02)
        shocks = rng.normal(0, np.where(slots % 288 < 144, 1, 4)) + effect * np.roll(carbs, 6)
        recordings.append(recording(200 + lfilter([1], [1, -0.9], shocks), subject, carbs=carbs))
    task = forecast_task(Cohort(recordings), 6)
    model = Blend(
        replace(
            Blend.budgets["standard"],
            networks=2,
            hidden=48,
            updates=1200,
            trees=150,
            tree_rate=0.15,
        )
    )
    model.fit(task.part("train"), task.part("valid"), Run())
    return model, task.part("test")


def test_it_learns_each_subjects_own_response_and_hedges_for_a_stranger(fitted):
    model, test = fitted
    meals = test.inputs[test.inputs.carbs[:, -1] > 0]
    rise = model.predict(meals)[:, -1] - meals.glucose[:, -1]
    assert rise[meals.subject == 0].mean() > 20
    assert rise[meals.subject == 1].mean() < -20
    strangers = replace(meals, subject=np.full(len(meals), -1))
    assert abs((model.predict(strangers)[:, -1] - meals.glucose[:, -1]).mean()) < 20


def test_its_band_is_calibrated_by_night_and_by_day(fitted):
    model, test = fitted
    low, high = model.predict_quantiles(test.inputs, [0.05, 0.95])[:, -1].T
    covered, hour = (
        (low < test.targets[:, -1]) & (test.targets[:, -1] < high),
        test.inputs.time_of_day,
    )
    night, day = (hour > 1) & (hour < 11), (hour > 13) & (hour < 23)
    assert [covered[night].mean(), covered[day].mean()] == pytest.approx([0.9, 0.9], abs=0.05)
    assert np.median((high - low)[day]) > 2 * np.median((high - low)[night])


def test_the_week_shows_it_a_strangers_own_mealtime():
    def person(name, hour):
        meals = 25.0 * (slots % 288 == 12 * hour)
        shocks = rng.normal(0, 1, len(slots)) + np.convolve(meals, np.ones(4))[: len(slots)]
        return recording(120 + lfilter([1], [1, -0.9], shocks), name)

    rng, slots = np.random.default_rng(0), np.arange(12 * 288)
    task = forecast_task(
        Cohort.pooled({"c": Cohort([person(str(n), n + 3) for n in range(10)])}), 6
    )
    small = {"hidden": 32, "updates": 500, "trees": 0}
    errors = [examine(task, "blend", week=week, **small)[0] for week in (False, True)]
    without, with_it = (each.error[each.stranger].std() for each in errors)
    assert with_it < 0.6 * without


def test_a_windows_features_do_not_depend_on_its_batch_nor_on_what_is_cut_off(fitted):
    windows = fitted[1].inputs[::400]
    together = features(windows, logs=True, week=True)
    alone = np.vstack([features(each, logs=True, week=True) for each in windows.batches(1)])
    np.testing.assert_allclose(together, alone, atol=2e-4)
    an_hour = window_at(recording(windows.glucose[0, -12:]), 11, 6, subject=0)
    cut = features(windows[:1], logs=False, week=True, kept=np.array([12]))
    np.testing.assert_allclose(cut, features(replace(an_hour, time=windows.time[:1]), False, True))


def test_the_shipped_model_is_small_and_declares_all_that_it_has_seen():
    spec, card = catalogue(ModelSpec)["pretrained"], load_model("pretrained").card
    assert (ROOT / "plugins/methods/zoo_blend/pretrained.safetensors").stat().st_size < 5e6
    assert {*spec.pretrained_on} == {*catalogue(DatasetSpec)[card.dataset].parts}
    assert all(catalogue(DatasetSpec)[name].credit in card.credit for name in spec.pretrained_on)


def test_the_weeks_features_agree_with_a_direct_computation():
    week = 150 + np.cumsum(np.random.default_rng(0).normal(0, 2, (2, 2016)), axis=1)
    week = week.astype(np.float32)
    _, count, quantiles, *_, dynamics = _week.of_glucose(week)
    quarters = week[0, 2::3]
    assert np.exp(count[0]) == pytest.approx(672)
    assert quantiles[0, 3] == np.quantile(quarters, 0.5, method="lower")
    level, now = (quarters - quarters.mean()) / 20, np.arange(8, 672)
    changes = [level[now - a] - level[now - b] for a, b in ((0, 1), (1, 2), (2, 4), (4, 8))]
    x = np.column_stack(
        [level[now] / 4, *changes, *np.diff(week[0].reshape(-1, 3)[now]).T[::-1] / 10]
    )
    ridge = Ridge(5, fit_intercept=False).fit(x[:-2], level[now[:-2] + 2] - level[now[:-2]])
    np.testing.assert_allclose(dynamics[0, 4:11], ridge.coef_, atol=1e-4)
    assert dynamics[0, 1] == pytest.approx(ridge.predict(x[-1:])[0], abs=1e-4)


def test_fewer_steps_are_the_first_of_the_shipped_models_path_band_and_chance():
    model = load_model("pretrained").model
    falling = recording(np.linspace(160, 85, 40))
    short, long = (window_at(falling, 39, steps, subject=-1) for steps in (6, 24))
    for ask in (model.predict, model.predict_low, lambda w: model.predict_quantiles(w, [0.1, 0.9])):
        np.testing.assert_allclose(ask(short), ask(long)[:, :6], rtol=1e-4, atol=1e-5)


def test_saved_trees_give_lightgbms_own_answers_without_it():
    [trees] = load_model("blend").model._trees.values()
    table = np.random.default_rng(0).normal(size=(200, trees.num_feature())).astype(np.float32)
    table[::7, ::3] = np.nan
    due = zoo_lightgbm.predict(trees, table, raw=True)
    assert trees._plain
    assert due.std() > 1
    np.testing.assert_array_equal(trees.walk(table), due)

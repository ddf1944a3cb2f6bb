"""Das's family, on data from an independent integration of the minimal model."""

from dataclasses import replace

import numpy as np
import pytest

from support import forecast_task, recording
from zoo_core import Run
from zoo_core.referee import Referee
from zoo_mg_lstm._identification import MinimalModel, Settings
from zoo_mg_lstm._lstm import GuideAsInput, GuideInLoss, NoGuide, Oracle
from zoo_mg_lstm._minimal_model import N_PER_MIN, Parameters
from zoo_tasks.glucose import Cohort, Split

TRUTHS = {
    "A": Parameters(0.008, 150, 0.12, 0.03, 3.5, 35, 60, 1e-4),
    "B": Parameters(0.015, 120, 0.25, 0.022, 5.0, 25, 25, 2e-4),
}


def lived(p, days, seed, noise=0.0, **fields):
    """Euler's method at ten seconds, with meals and doses at unrelated times."""
    rng, slots = np.random.default_rng(seed), days * 288
    carbs, bolus = (
        (rng.random(slots) < 1 / 50) * rng.uniform(0.3, 1, slots) * most for most in (70, 6)
    )
    steps = np.repeat((rng.random(slots // 24) < 0.15) * 400.0, 24)
    g, x, i, stomach, gut, glucose, dt = p.gb_mg_dl, 0, 0, 0, 0, [], 1 / 6
    for slot in range(slots):
        glucose.append(g)
        i, stomach = i + bolus[slot], stomach + carbs[slot]
        pa = p.pa_per_step * steps[max(0, slot - 2) : slot + 1].sum() / 15
        for _ in range(30):
            meal = p.meal_mg_dl_per_g * gut / p.meal_peak_min
            g += dt * (-(p.p1_per_min + pa) * (g - p.gb_mg_dl) - x * (g + p.egp_mg_dl) + meal)
            x += dt * p.p2_per_min * (p.sensitivity_per_u * N_PER_MIN * i - x)
            i -= dt * N_PER_MIN * i
            gut += dt * (stomach - gut) / p.meal_peak_min
            stomach -= dt * stomach / p.meal_peak_min
    glucose = glucose + rng.normal(0, noise, slots)
    return recording(glucose, bolus=bolus, carbs=carbs, steps_taken=steps, **fields)


@pytest.fixture(scope="module")
def task():
    cohort = [
        lived(p, 20, n, noise=0.5, subject=name) for n, (name, p) in enumerate(TRUTHS.items())
    ]
    return forecast_task(Cohort(cohort), 12)


def identified(task, **settings):
    model = MinimalModel(Settings(**settings))
    model.fit(task.part("train"), task.part("valid"), Run())
    return model


def test_identification_recovers_each_subjects_parameters(task):
    model = identified(task)
    for subject, truth in enumerate(TRUTHS.values()):
        found, shared = model.parameters(subject), model.parameters(-1)
        assert found._replace(egp_mg_dl=truth.egp_mg_dl) == pytest.approx(truth, rel=0.1)
        # EGP is held back, so it goes only part of the way from the cohort's to the subject's.
        assert 0 < (found.egp_mg_dl - shared.egp_mg_dl) / (truth.egp_mg_dl - shared.egp_mg_dl) < 1


def test_the_variants_leave_out_their_terms_and_fit_worse_for_it(task):
    test, terms, errors = task.part("test"), [], []
    for variant in (1, 2, 3, 4):
        model = identified(task, variant=variant, windows=800)
        terms.append((model.parameters(0).egp_mg_dl > 0, model.parameters(0).pa_per_step > 0))
        errors.append(np.std((model.predict(test.inputs) - test.targets)[:, 0]))
    assert terms == [(False, False), (True, False), (False, True), (True, True)]
    assert errors[3] < min(errors[:3])


def test_the_guide_at_a_slot_knows_nothing_later(task):
    model, windows = identified(task, windows=300), task.part("test").inputs[100:140]
    earlier = model.guide(windows, origins=72)[10:, -11]
    # The same origin, as the last slot of its own window, which reaches a little further back.
    np.testing.assert_allclose(earlier, model.predict(windows)[:-10], atol=0.5)


def test_without_logs_it_relaxes_towards_the_subjects_level():
    glucose = lived(TRUTHS["A"], 6, 0).glucose
    task = forecast_task(Cohort([recording(glucose)]), 6)
    model, windows = identified(task), task.part("test").inputs
    p = model.parameters(0)
    expected = p.gb_mg_dl + (windows.glucose[:, -1] - p.gb_mg_dl) * np.exp(-30 * p.p1_per_min)
    np.testing.assert_allclose(model.predict(windows)[:, -1], expected, rtol=1e-4)


def test_a_guide_helps_when_training_data_is_short():
    two_days = Split(valid_from=2 * 288, test_from=3 * 288)
    task = forecast_task(Cohort([lived(TRUTHS["A"], 10, 3, noise=3, split=two_days)]), 6)

    def rmse(method):
        settings = replace(method.budgets["quick"], updates=150, batch_size=16, check_every=25)
        referee = Referee(lambda: method(settings), Run(), oracle=method is Oracle)
        return np.sqrt(np.mean(task.examine(referee).error ** 2))

    unguided = rmse(NoGuide)
    assert max(rmse(GuideAsInput), rmse(GuideInLoss), rmse(Oracle)) < 0.85 * unguided


def test_a_subject_whom_their_own_fit_misleads_keeps_the_cohorts_guide():
    """The last subject is like A in training, and like B afterwards."""
    split = Split(valid_from=3 * 288, test_from=5 * 288)
    steady = [
        lived(TRUTHS[name], 6, n, 1, subject=f"{name}{n}", split=split)
        for n, name in enumerate("AAABBB")
    ]
    before, after = (lived(TRUTHS[name], 6, 9, 1, subject="C", split=split) for name in "AB")
    glucose = np.where(np.arange(len(after)) < split.valid_from, before.glucose, after.glucose)
    changed = replace(after, channels=after.channels | {"glucose": glucose})
    task = forecast_task(Cohort([*steady, changed]), 6)
    own, shared, valid = identified(task), identified(task, people=0), task.part("valid")
    errors = [(model.predict(valid.inputs) - valid.targets)[:, -1] ** 2 for model in (own, shared)]
    gains = np.bincount(valid.inputs.subject, errors[1] - errors[0])
    assert (gains[:-1] > 0).all()
    assert gains[-1] == 0

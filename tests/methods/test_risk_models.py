"""Every registered risk model, then what is particular to GMAdapt and to motifs."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.metrics import roc_auc_score

import zoo_core
from zoo_core import ModelSpec, Run, catalogue
from zoo_core._runner.state import arrays_of, restore
from zoo_core._settings import configure
from zoo_gmadapt._confounding import lowest_without_rescue
from zoo_gmadapt._population import population
from zoo_motifs import _mixture
from zoo_motifs._hmm import HiddenMarkov
from zoo_motifs._matching import warped_squares
from zoo_motifs._sweep import sweep
from zoo_motifs._synthetic import draw, planted_motifs
from zoo_tasks.risk import Cases, Examples, Logistic

RISK = {name: spec for name, spec in catalogue(ModelSpec).items() if spec.kind == "risk"}


def made(name, **settings):
    return configure(RISK[name], "quick", settings)[0]()


@cache
def low_evenings():
    """Days that end low are followed by a low."""
    rng = np.random.default_rng(0)
    labels = rng.random(200) < 0.4
    glucose = 170 + np.cumsum(rng.normal(0, 2, (200, 288)), axis=1)
    glucose[:, -60:] -= 100 * labels[:, None] * np.linspace(0.1, 1, 60)
    glucose[:, 100:120] = np.nan
    time = np.datetime64("2025-01-01T23:00:00") + np.arange(200) * np.timedelta64(1, "D")
    cases = Cases(
        question="night", subject=np.arange(200) // 20, time=time, channels={"glucose": glucose}
    )
    return Examples(cases[np.arange(150)], labels[:150]), cases[np.arange(150, 200)], labels[150:]


@pytest.mark.parametrize("name", RISK)
def test_it_learns_repeatably_case_by_case_and_can_be_saved(name):
    train, test, labels = low_evenings()
    model, twin, loaded = (made(name) for _ in range(3))
    for each in (model, twin):
        each.fit(train, Run())
    risks = model.predict(test)
    assert roc_auc_score(labels, risks) >= (0.5 if name in ("prevalence", "own-rate") else 0.8)
    np.testing.assert_array_equal(twin.predict(test), risks)
    np.testing.assert_allclose(model.predict(test[[7]]), risks[[7]])
    restore(loaded, arrays_of(model))
    np.testing.assert_array_equal(loaded.predict(test), risks)


def test_zoo_train_saves_a_risk_model_fitted_on_everyone(tmp_path):
    zoo_core.train("hypo-night", "prevalence", tmp_path / "m", dataset="hughes-population")
    data = population()
    assert zoo_core.load_model(tmp_path / "m").model.predict(data.cases[[0]]) == [
        data.labels.mean()
    ]


def test_one_step_of_gmadapt_by_hand():
    model = made("gmadapt")
    model.load({"mean": np.zeros(1), "sd": np.ones(1), "coefficients": np.zeros(2)})
    case = Cases(
        question="night", subject=np.zeros(1), time=np.zeros(1), covariates=np.array([[2.0]])
    )
    model.update(case, True)
    np.testing.assert_allclose(model.save()["coefficients"], [0.075, 0.15])


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("gmadapt", -0.075),
        ("gmadapt-exclude", 0),
        ("gmadapt-down-weight", -0.075 * (1 - 0.815)),
        ("gmadapt-treatment-feature", -0.075),
    ],
)
def test_what_each_way_learns_from_a_prevented_low(name, step):
    model = made(name)
    model.load({"mean": np.zeros(1), "sd": np.ones(1), "coefficients": np.zeros(2)})
    case = Cases(
        question="exercise", subject=np.zeros(1), time=np.zeros(1), covariates=np.zeros((1, 1))
    )
    model.update(replace(case, rescue_g=np.array([20])), False)
    assert model.predict(case)[0] == pytest.approx(Logistic.sigmoid(step))


def test_relabelling_finds_lows_that_the_rescue_hid():
    data = zoo_core.load_data("hypo-confounded").dataset
    rows = np.flatnonzero(~data.treated.labels)[::12]
    model, raised = made("gmadapt-relabel"), []
    for row in rows:
        model.load({"mean": np.zeros(3), "sd": np.full(3, np.inf), "coefficients": np.zeros(4)})
        model.update(data.treated.inputs[[row]], False)
        raised.append(model.predict(data.cases[[row]])[0])
    assert roc_auc_score(data.labels[rows], raised) > 0.8


def test_rescues_prevent_as_many_lows_as_his_and_the_replay_is_within_a_few_mg_dl():
    data = zoo_core.load_data("hypo-confounded").dataset
    assert data.labels.mean() == pytest.approx(0.36, abs=0.05)  # in two hours, where he has 0.52
    assert 1 - data.treated.labels[data.labels].mean() == pytest.approx(0.815, abs=0.04)
    rows = np.arange(0, len(data.labels), 8)
    replayed = [lowest_without_rescue(data.treated.inputs[[row]]) for row in rows]
    assert abs(np.median(replayed - data.cases.aftermath[rows].min(axis=1))) < 6


def test_the_shipped_risk_of_a_night_comes_true_in_each_fifth_of_new_people():
    """Each of its models keeps the outcomes of people who were left out of its training."""
    model = zoo_core.load_model("week-risk").model
    for record in model._records:
        assert record.cases.sum() > 7000
        came_true = record.events / record.cases
        assert (record.least - 0.03 < came_true).all()
        assert (came_true < record.most + 0.03).all()


def test_gmadapt_on_the_synthetic_population_as_in_section_3_2_4():
    """The median over trials, of one new subject's AUROC on 1,000 cases of their own."""
    scores = []
    for trial in range(100):
        data = population(subjects=51, cases_each=1100, seed=trial)
        pooled = (data.cases.subject < 50) & (np.arange(len(data.labels)) % 1100 < 25)
        own, model = np.flatnonzero(data.cases.subject == 50), made("gmadapt")
        model.fit(Examples(data.cases[pooled], data.labels[pooled]), Run())
        before = model.predict(data.cases[own[100:]])
        for row in own[:100]:
            model.update(data.cases[[row]], data.labels[row])
        after = model.predict(data.cases[own[100:]])
        scores.append([roc_auc_score(data.labels[own[100:]], each) for each in (before, after)])
    before, after = np.median(scores, axis=0)
    print(f"\nAUROC {before:.3f}, and {after:.3f} after 100 cases")
    assert before == pytest.approx(0.72, abs=0.05)
    assert after > 0.9


def test_planted_motifs_and_contexts_are_recovered():
    truth, days, context, motif = draw(600, np.random.default_rng(1))
    found = _mixture.fit(days, motifs=20, contexts=2, rounds=200, seed=0)
    distances = cdist(found.means, truth.means) / np.sqrt(8)
    ours, theirs = linear_sum_assignment(distances)
    assert np.mean(distances[ours, theirs] < 3) >= 0.85
    found_context, found_motif = found.likeliest(_mixture.windows_of(days))
    assert np.mean(theirs[found_motif] == motif) > 0.9
    agreement = np.mean(found_context == context)
    with_true_parameters = np.mean(truth.likeliest(_mixture.windows_of(days))[0] == context)
    print(f"\nContexts {max(agreement, 1 - agreement):.3f}, at best {with_true_parameters:.3f}")
    assert max(agreement, 1 - agreement) > with_true_parameters - 0.02


def test_joint_inference_beats_two_stages_which_beat_no_context():
    data, scores = planted_motifs(), []
    train = data.cases.subject < 28
    for name in ("cmmm", "mmm-two-stage", "mmm"):
        model = made(name)
        model.fit(Examples(data.cases[train], data.labels[train]), Run())
        scores.append(roc_auc_score(data.labels[~train], model.predict(data.cases[~train])))
    assert scores[0] > scores[1] > scores[2]
    assert scores[0] > scores[2] + 0.05


def test_the_hidden_markov_model_finds_restless_stretches():
    rng = np.random.default_rng(0)
    restless = np.repeat(rng.random((50, 8)) < 0.4, 12, axis=1)
    series = rng.normal(0, np.where(restless, 15, 3))
    states, _ = HiddenMarkov.fit(series).posterior(series)
    assert np.mean(states.argmax(axis=-1) == restless) > 0.93


def test_description_length_picks_out_a_planted_pattern():
    rng = np.random.default_rng(0)
    days, pattern = rng.uniform(60, 300, (60, 96)), [65, 295, 65, 295, 165, 65]
    for day in days:
        start = rng.integers(90)
        day[start : start + 6] = pattern
    cases = Cases(
        question="next-day",
        subject=np.arange(60) % 4,
        time=np.zeros(60),
        channels={"glucose": np.repeat(days, 3, axis=1)},
    )
    model = made("mdlats-levels", symbol_slots=3)
    model.fit(Examples(cases, np.arange(60) % 3 == 0), Run())
    np.testing.assert_allclose(model._shapes()[0], pattern, atol=25)


@pytest.mark.parametrize("name", [name for name in RISK if "mmm" in name or "mdlats" in name])
def test_a_constant_added_to_a_day_changes_a_risk_only_where_motifs_keep_their_levels(name):
    train, test, _ = low_evenings()
    (model := made(name)).fit(train, Run())
    raised = replace(test, channels={"glucose": test.glucose + np.arange(50)[:, None] + 20})
    assert np.allclose(model.predict(raised), model.predict(test)) != name.endswith("levels")


def test_in_the_sweep_context_helps_once_outcomes_depend_on_it():
    rows = {name: values for name, *values in sweep(days=2000, seed=0, repeats=6).tables[0].rows}
    assert all(values[0] == pytest.approx(0.5, abs=0.05) for values in rows.values())
    last = {name: values[-1] for name, values in rows.items()}
    assert last["Oracle of motifs in context"] > last["cmmm"] > last["mmm"] + 0.03
    assert last["mmm-noise"] == pytest.approx(last["mmm"], abs=0.02)


def test_time_warping_forgives_a_shift_of_one_symbol_and_no_more():
    peaks = np.array(
        [[0, 0, 3, 0, 0, 0], [0, 0, 0, 3, 0, 0], [0, 0, 0, 0, 3, 0], [1, 0, 2, 0, 0, 0]]
    )
    assert warped_squares(peaks.T, peaks[0]).tolist() == [0, 0, 18, 2]


def test_approximate_matching_finds_planted_motifs_that_exact_words_miss():
    data = planted_motifs(seed=2)
    days, scores = data.cases.glucose.astype(float), []
    for radius in (0, 0.3):
        model = made("mdlats", radius=radius, motifs=20)
        model.discover(days[:200], 0)
        counts = model.counts(days)
        risks = Logistic.fit(counts[:3000], data.labels[:3000], 100).risk(counts[3000:])
        scores.append(roc_auc_score(data.labels[3000:], risks))
    assert scores[1] > scores[0] + 0.04

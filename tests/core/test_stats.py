from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from support import STORED
from zoo_core import Score, rank, read_results
from zoo_core.stats import Draws, Sample


def sample(subject, block=None):
    subject = np.array(subject)
    return Sample(labels=[], subject=subject, block=np.array(subject if block is None else block))


@given(st.integers(0, 1000), st.integers(1, 8), st.integers(1, 150))
def test_the_fast_statistics_equal_those_of_a_literal_resample(seed, subjects, cases):
    rng = np.random.default_rng(seed)
    draws = Draws.bootstrap(sample(rng.integers(subjects, size=cases), rng.integers(3, size=cases)))
    values = np.where(rng.random(cases) < 0.2, np.nan, rng.integers(20, size=cases))

    def literally(statistic):
        def of(weights):
            drawn = np.repeat(values, weights.astype(int))
            return statistic(drawn[~np.isnan(drawn)]) if (~np.isnan(drawn)).any() else np.nan

        return draws.apply(of)

    np.testing.assert_allclose(draws.median(values), literally(np.median))
    np.testing.assert_allclose(draws.mean(values), literally(np.mean))
    some, labels = np.flatnonzero(~np.isnan(values)), rng.random(cases) < 0.4
    wins = (1 + np.sign(np.subtract.outer(values[some], values[some]))) / 2

    def auroc(weights):
        pairs = np.outer((weights * labels)[some], (weights * ~labels)[some])
        return np.average(wins, weights=pairs) if pairs.any() else np.nan

    np.testing.assert_allclose(draws.auroc(values[some], labels[some], some), draws.apply(auroc))


def test_subjects_weigh_the_same_however_many_cases_they_have():
    draws = Draws.bootstrap(sample([0, 0, 0, 1]))
    assert draws.over_subjects(draws.subject_means([1, 1, 1, 5]))[0] == 3
    assert draws.mean([1, 1, 1, 5])[0] == 2


def test_the_interval_of_a_mean_matches_theory():
    values = np.random.default_rng(1).normal(0, 3, 400)
    draws = Draws.bootstrap(sample(np.arange(400)))
    low, high = np.percentile(draws.over_subjects(draws.subject_means(values))[1:], [2.5, 97.5])
    assert high - low == pytest.approx(2 * 1.96 * values.std() / 20, rel=0.08)
    assert draws.description == "400 subjects"


def test_with_few_subjects_days_are_resampled_within_each():
    draws = Draws.bootstrap(sample([0, 0, 0, 1, 1], block=[1, 2, 3, 1, 2]))
    assert draws.description == "5 days"
    assert set(draws.mean([0, 0, 0, 10, 10])) == {4}
    assert draws.mean([0, 1, 2, 10, 10]).std() > 0


def test_ties_are_paired_and_ranks_follow_the_metric():
    [template], _ = read_results([STORED / "result-1.json"])
    draws = Draws.bootstrap(sample(np.arange(12)))
    difficulty = np.linspace(10, 40, 12)

    def result(model, errors, **fields):
        value, *rest = draws.mean(errors)
        return replace(template, model=model, metrics={"rmse": Score(value)}, draws=rest, **fields)

    entries = rank(
        [
            result("cheat", difficulty / 2, status="unranked", reason="cheats"),
            result("erratic", difficulty + np.tile([3, -2], 6)),
            result("slightly but always worse", difficulty + 0.1),
            result("leader", difficulty),
        ]
    )
    assert [(entry.result.model, entry.rank, entry.tied) for entry in entries] == [
        ("leader", 1, False),
        ("slightly but always worse", 2, False),
        ("erratic", 3, True),
        ("cheat", None, False),
    ]

"""Simulations with a known truth. `ZOO_SIMULATIONS=1000 pytest -s` prints steadier figures."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import zoo_leaderboard
from zoo_core import Score, critical_value, rank, read_results, verdict
from zoo_core.stats import Draws, Sample
from zoo_tasks.risk._metrics import Risks, auroc

SIMULATIONS = int(os.environ.get("ZOO_SIMULATIONS", 100))
SLACK = 100 * 2 * np.sqrt(0.05 * 0.95 / SIMULATIONS)  # two standard errors, in percent


def risks(rng, people, cases=40, folds=3, repeats=5):
    """Two equal models, which know who is at risk better than when."""
    subject = np.repeat(np.arange(people), cases)
    liable = rng.normal(size=people)[subject]
    labels = liable + 1.5 * rng.normal(size=len(subject)) > 1
    split = [folds * n + rng.permutation(people)[subject] % folds for n in range(repeats)]
    sample = Sample(labels=list(map(str, range(people))), subject=subject, block=0 * subject)
    for _ in range(2):
        score = (
            liable + 0.5 * rng.normal(size=people)[subject] + 0.3 * rng.normal(size=len(subject))
        )
        predicted = np.tile(score, (repeats, 1))
        yield Risks(sample=sample, labels=labels, predicted=predicted, split=np.array(split))


def of_risks(rng, people):
    first, second = risks(rng, people)
    draws = Draws.bootstrap(first.sample)
    return auroc(first, draws), auroc(second, draws)


def of_errors(rng, people, cases=50):
    """The mean over people of their own error, as in the forecast and recommendation tasks."""
    subject = np.repeat(np.arange(people), cases)
    draws = Draws.bootstrap(Sample(labels=[""] * people, subject=subject, block=0 * subject))
    spread = rng.lognormal(3, 0.3, people) * rng.lognormal(0, 0.05, (2, people))
    errors = spread[:, subject] * rng.normal(size=(2, len(subject)))
    return [draws.over_subjects(np.sqrt(draws.subject_means(error**2))) for error in errors]


def clustered(rng, people, cases):
    """Draws, each case's subject, and for two equal models what each person adds to their cases."""
    subject = np.repeat(np.arange(people), cases)
    sample = Sample(labels=[""] * people, subject=subject, block=np.arange(len(subject)))
    effects = rng.normal(size=people) + 0.3 * rng.normal(size=(2, people))
    return Draws.bootstrap(sample), subject, effects[:, subject] * (people > 1)


def of_rollouts(rng, people):
    """The median over rollouts, as in the control tasks."""
    draws, subject, effects = clustered(rng, people, 100 if people == 1 else 10)
    return [draws.median(own + rng.normal(size=len(subject))) for own in effects]


def of_warnings(rng, people):
    """A share of everyone's lows together, as in `low-alert`."""
    draws, subject, effects = clustered(rng, people, 6)
    return [draws.mean(own + 2 * rng.normal(size=len(subject)) > 0) for own in effects]


def of_classes(rng, sequences):
    draws, labels = clustered(rng, 1, sequences)[0], rng.random(sequences) < 0.35
    return [draws.auroc(labels + rng.normal(size=sequences), labels) for _ in range(2)]


def simulate(scores, people):
    """Percentages of intervals that cover the truth and that tell equal models apart, and the
    bias of the draws as a share of the score's spread."""
    rng = np.random.default_rng(0)
    pairs = np.array([scores(rng, people) for _ in range(SIMULATIONS)])
    truth = pairs[..., 0].mean()  # what the protocol's score is, on average
    results = [[as_result(values, people) for values in pair] for pair in pairs]
    intervals = [rank([each])[0].result.metrics[each.primary] for pair in results for each in pair]
    covered = 100 * np.mean([score.low <= truth <= score.high for score in intervals])
    apart = 100 * np.mean([verdict(*pair) != "ties" for pair in results])
    print(
        f"\n{scores.__name__}, {people} people: {covered:.1f} % covered, {apart:.1f} % told apart"
    )
    first = pairs[:, 0]
    return covered, apart, np.mean(first[:, 1:].mean(axis=1) - first[:, 0]) / first[:, 0].std()


def as_result(values, people):
    """A row with plain percentiles, as in a file from before they were widened."""
    score = Score(values[0], *np.percentile(values[1:], [2.5, 97.5]))
    terms = {"task": "simulation", "draws": values[1:].tolist(), "subjects": {}}
    drawn = f"{people} subjects" if people > 1 else "100 rollouts"
    return replace(old_row(), metrics={"rmse": score}, resampled=drawn, **terms)


@cache
def old_row():
    files = (Path(zoo_leaderboard.__file__).parent / "published").rglob("*.json")
    [row, *_] = (
        r
        for r in read_results(sorted(files))[0]
        if (r.task, r.dataset, r.model) == ("forecast30", "t1d-uom", "ridge")
    )
    return replace(row, widened=False)


SIZES = {
    of_errors: (6, 10, 17, 266),
    of_risks: (6, 10, 17, 60),
    of_rollouts: (1, 6, 10, 17, 30),
    of_warnings: (6, 10, 17, 93),
    of_classes: (100,),
}


@pytest.mark.parametrize(
    ("scores", "people"), [(scores, size) for scores, sizes in SIZES.items() for size in sizes]
)
def test_an_interval_covers_the_truth_and_equal_models_tie(scores, people):
    covered, apart, bias = simulate(scores, people)
    assert 92 - SLACK <= covered <= 98 + SLACK / 2
    assert apart <= 6 + SLACK
    assert abs(bias) < 0.2


@pytest.mark.parametrize("people", [5, 6, 17, 100])
def test_the_correction_is_students_with_the_unbiased_variance(people):
    row = replace(old_row(), resampled=f"{people} subjects and 3 seeds")
    for level in (0.95, 0.995):
        due = np.sqrt(people / (people - 1)) * stats.t.ppf((1 + level) / 2, people - 1)
        assert critical_value(row, level=level) == pytest.approx(due, rel=0.01)


def test_in_a_pool_a_cohort_has_its_own_size_and_small_ones_count_for_most():
    labels = [f"small/{n}" for n in range(6)] + [f"large/{n}" for n in range(200)]
    drawn = {"resampled": "206 subjects within 2 cohorts", "subjects": dict.fromkeys(labels, 1.0)}
    pool = replace(old_row(), **drawn)
    found = [critical_value(pool, cohort) for cohort in ("large", None, "small")]
    assert found == pytest.approx([1.977, 2.76, 2.816], abs=0.01)


def test_an_interval_is_widened_once_and_stays_within_what_is_possible():
    scores = {"rmse": Score(20, 18, 23), "clarke_a": Score(98, 94, 100), "skill": Score(2, 0.5, 3)}
    row = replace(old_row(), metrics=scores, resampled="6 subjects")
    once = rank([row])[0].result
    ends = [end for score in once.metrics.values() for end in (score.low, score.high)]
    assert ends == pytest.approx([17.13, 24.31, 92.25, 100, -0.15, 3.44], abs=0.01)
    assert rank([once])[0].result == once

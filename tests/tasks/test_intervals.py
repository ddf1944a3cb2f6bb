"""Simulations with a known truth. `ZOO_SIMULATIONS=1000 pytest -s` prints steadier figures."""

import os

import numpy as np
import pytest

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


SIZES = {of_risks: (17, 60), of_errors: (17, 266), of_rollouts: (1, 30), of_warnings: (93,)}


def simulate(scores, people):
    """Percentages of intervals that cover the truth and that tell equal models apart, and the
    bias of the draws as a share of the score's spread."""
    rng = np.random.default_rng(0)
    first, second = np.swapaxes([scores(rng, people) for _ in range(SIMULATIONS)], 0, 1)
    truth = np.mean([first[:, 0], second[:, 0]])  # what the protocol's score is, on average

    def holds(draws, value):
        low, high = np.percentile(draws[:, 1:], [2.5, 97.5], axis=1)
        return 100 * np.mean((low <= value) & (value <= high))

    covered, apart = holds(np.vstack([first, second]), truth), 100 - holds(first - second, 0)
    print(
        f"\n{scores.__name__}, {people} people: {covered:.1f} % covered, {apart:.1f} % told apart"
    )
    return covered, apart, np.mean(first[:, 1:].mean(axis=1) - first[:, 0]) / first[:, 0].std()


@pytest.mark.parametrize(
    ("scores", "people"),
    [(of_classes, 100), *((scores, size) for scores, sizes in SIZES.items() for size in sizes)],
)
def test_an_interval_covers_the_truth_and_equal_models_tie(scores, people):
    covered, apart, bias = simulate(scores, people)
    assert 90 - SLACK <= covered <= 98 + SLACK / 2
    assert apart <= 8 + SLACK
    assert abs(bias) < 0.1


@pytest.mark.parametrize(("people", "stated"), [(10, 88), (6, 83)])
def test_the_manual_says_how_much_too_narrow_it_is_over_few_people(people, stated):
    assert simulate(of_errors, people)[0] == pytest.approx(stated, abs=1.5 * SLACK)

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from support import examine
from zoo_bradycardia._kde import Density, IntervalDensity, Refitting
from zoo_bradycardia._preterm import simulate
from zoo_core import Run
from zoo_tasks.alarm import Calibration
from zoo_tasks.alarm._task import WarningTask


def direct(points, at, h):
    return np.mean([multivariate_normal(point, h**2).pdf(at) for point in points], axis=0)


def test_density_and_bandwidth_agree_with_a_direct_computation():
    points, queries = np.split(np.random.default_rng(0).normal(size=(17, 2)), [12])

    def likelihood(h):
        return sum(np.log(direct(np.delete(points, i, 0), points[i], h)) for i in range(12))

    density = Density(points)
    assert density.bandwidth == pytest.approx(max(np.arange(0.2, 1.2, 0.01), key=likelihood), 0.02)
    expected = direct(points, queries, density.bandwidth)
    np.testing.assert_allclose(np.exp(density.log_at(queries)), expected, rtol=1e-5)


@pytest.mark.parametrize("probability", [0.01, 0.05])
def test_exchangeable_beats_are_flagged_with_the_chosen_probability(probability):
    rng, shares = np.random.default_rng(0), []
    for _ in range(60):
        calibration, later = np.split(rng.gamma(4, size=(1500, 2)), [499])
        density = Density(calibration)
        shares.append(np.mean(density.log_at(later) < density.log_threshold(probability)))
    print(f"flagged {np.mean(shares):.4f} at {probability}")
    assert np.mean(shares) == pytest.approx(probability, rel=0.15)


def test_identical_beats_still_have_a_density():
    assert np.isfinite(Density(np.ones((30, 2))).log_at(np.array([[1, 1], [9, 9]]))).all()


def test_rounded_values_do_not_shrink_the_bandwidth_to_nothing():
    points = np.rint(np.random.default_rng(0).normal(0, 8, (400, 1)))
    density = Density(points)
    assert density.bandwidth >= 0.5
    grid = np.arange(-60, 60, 0.1)[:, None]
    assert 0.1 * np.exp(density.log_at(grid)).sum() == pytest.approx(1, abs=1e-3)


def test_the_papers_tuple_flags_every_late_beat_and_ours_the_slow_ones():
    task = WarningTask(simulate(infants=2, hours=1))
    paper, ours = (examine(task, name)[0] for name in ("kde-paper", "kde"))
    assert paper.raised.mean() > 0.99
    assert ours.raised.mean() < 0.9
    assert np.nanmax(ours.missed[:, 0]) == 0


def test_the_simulated_infants_have_preterm_rates_and_episodes():
    records = simulate(infants=4, hours=2).records
    assert all(130 < 60 / np.nanmedian(each.beats.interval_s) < 180 for each in records)
    assert 1 < np.mean([len(each.episodes) for each in records]) / 2 < 4


def test_its_threshold_follows_a_rhythm_that_leaves_the_calibration_behind():
    [record] = simulate(infants=1, hours=2).records
    early, later = record.beats[1:700], record.beats[700:]
    quicker = replace(later, interval_s=0.9 * later.interval_s)

    def flagged(**settings):
        model = IntervalDensity(Refitting(**settings))
        model.fit(Calibration(early, record.slow_s), Run())
        return np.mean((model.score(quicker) > model.threshold)[2000:])

    assert flagged(refit_s=None) > 0.3
    assert flagged() == pytest.approx(0.05, abs=0.025)

"""The four cohorts that are for testing only."""

from collections import Counter

import numpy as np
import pytest

import zoo_core
from support import examine, forecast_task, real_data
from zoo_core import DatasetSpec, catalogue
from zoo_datasets._public import marks
from zoo_datasets._public.glucose_ml import _real_readings


def test_only_real_readings_are_taken_from_an_interpolated_trace():
    slots = np.r_[0:31:3, 60:91:3]
    readings = 120 + 15 * (-1) ** np.arange(len(slots)) + np.arange(len(slots)) * 3
    kept = np.flatnonzero(_real_readings(np.interp(np.arange(91), slots, readings)))
    assert kept.tolist() == slots[1:-1].tolist()


@pytest.fixture
def unseen(monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(real_data("unseen-cgm", "open-cgm")))
    return zoo_core.load_data("forecast30", dataset="unseen-cgm").dataset


def test_the_counts_and_persistence(unseen):
    slots = Counter()
    for own in unseen.recordings:
        slots[unseen.cohorts[own.subject]] += len(own.filled)
    assert slots == {"colas2019": 113_677, "d1namo": 8_055, "hupa": 92_788, "mss": 28_019}
    assert list(Counter(unseen.cohorts.values()).values()) == [207, 9, 22, 24]
    assert set(unseen.strangers) == set(unseen.subjects)
    hupa = [own for own in unseen.recordings if own.subject.startswith("hupa")]
    assert all(own.sampling_slots == 3 and not (own.glucose % 1 > 0).any() for own in hupa)

    teacher = zoo_core.load_data("forecast30", dataset="hall2018").dataset
    for steps, windows, rmse in [(6, 13_354, 18.793), (12, 13_270, 29.365), (24, 13_105, 41.203)]:
        outcome, _ = examine(forecast_task(unseen, steps, training=teacher), "persistence")
        metric = catalogue(zoo_core.MetricSpec)["rmse"].load()
        found = metric(outcome, zoo_core.stats.Draws.bootstrap(outcome.sample))[0]
        assert (len(outcome.time), found) == pytest.approx((windows, rmse), abs=5e-4)


def test_the_shipped_marks_are_those_of_the_cohorts_and_of_no_unseen_one(unseen):
    theirs = np.concatenate([own.hashes() for own in unseen.recordings])
    for name in catalogue(DatasetSpec)["open-cgm"].parts:
        np.testing.assert_array_equal(marks.shipped(name), marks.measured(name))
        assert not np.isin(marks.shipped(name), theirs).any()

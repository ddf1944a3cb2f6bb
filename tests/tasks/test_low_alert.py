"""The rules of `low-alert`, against a plain loop that follows their words."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from sklearn.base import RegressorMixin

import zoo_core
from support import examine, recording
from zoo_core import InputError, Run
from zoo_core.referee import Referee
from zoo_core.stats import Draws
from zoo_tasks.glucose import Cohort
from zoo_tasks.low_alert import _metrics
from zoo_tasks.low_alert._periods import onsets
from zoo_tasks.low_alert._task import LowAlertTask

NAN = np.nan


@pytest.mark.parametrize(
    ("after_an_hour", "found"),
    [
        ([60, 60, 60], [12]),
        ([60, 60, 80], []),
        ([60, NAN, NAN, 60], [12]),
        ([60, NAN, NAN, NAN, 60], []),
        ([NAN, NAN, NAN, 60, 60, 60], []),
        ([60, *[80] * 11, 60, 60, 60], []),
        ([60, *[80] * 12, 60, 60, 60], [25]),
    ],
)
def test_an_onset_is_fresh_lasting_and_has_a_reading_before_it(after_an_hour, found):
    assert onsets(np.array([100] * 12 + after_an_hour)).tolist() == found


def wandering(seed, days=20, subjects="AB"):
    rng, slots = np.random.default_rng(seed), np.arange(days * 288)

    def glucose():
        swings = sum(25 * np.sin(slots / period + rng.uniform(0, 6)) for period in (7, 17, 41))
        return np.where(rng.random(len(slots)) < 0.05, NAN, np.rint(rng.normal(118, 1) + swings))

    return Cohort([recording(glucose(), name) for name in subjects])


def by_the_words(alerts, threshold):
    warned = false = 0
    for watch, scores in zip(alerts.periods, alerts.scores, strict=True):
        sounded = []
        for slot in watch.asked[scores >= threshold]:
            sounded += [slot] if not sounded or slot - sounded[-1] >= 6 else []
        warned += sum(any(3 <= low - at <= 12 for at in sounded) for low in watch.onsets)
        false += sum(not any(0 < low - at <= 12 for low in watch.onsets) for at in sounded)
    return warned / alerts.onsets.sum(), false / alerts.days.sum()


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_best_threshold_is_that_of_a_search_through_them_all(seed):
    alerts, _ = examine(LowAlertTask(wandering(seed)), "low-threshold")
    tried = [by_the_words(alerts, each) for each in np.unique(np.concatenate(alerts.scores))]
    draws = Draws.bootstrap(alerts.sample)
    for metric, most in ((_metrics.warned, 1), (_metrics.warned_at_2, 2)):
        best = max([0, *(share for share, false in tried if false <= most)])
        assert metric(alerts, draws)[0] == pytest.approx(best)
    in_use = _metrics.warned_in_use(alerts, draws), _metrics.false_alerts_per_day(alerts, draws)
    assert [each[0] for each in in_use] == pytest.approx(by_the_words(alerts, alerts.threshold))


def test_the_threshold_comes_from_validation_data_and_labels_from_their_own_part():
    cohort, changed = wandering(0), wandering(0)
    changed.recordings[0].glucose[16 * 288 + 50 :] -= 15
    tasks = LowAlertTask(cohort), LowAlertTask(changed)
    first, second = (examine(task, "low-threshold")[0] for task in tasks)
    assert first.threshold == second.threshold
    assert first.onsets.sum() != second.onsets.sum()
    sampled = tasks[0].part("train").sample(500, seed=0)
    soon = np.flatnonzero(sampled.lead)
    assert len(soon) > 20
    assert (sampled.targets[soon, sampled.lead[soon] - 1] < 70).all()


def test_a_model_that_reads_a_later_window_is_unranked():
    class Peeks:
        def fit(self, train, valid, run):
            pass

        def score(self, windows):
            return -np.roll(windows.glucose[:, -1], -4)

    LowAlertTask(wandering(0)).examine(referee := Referee(Peeks, Run()))
    assert "uses the future" in referee.unranked_reason


def test_any_forecaster_enters_and_ours_leads():
    names = ["low-threshold", "persistence", "ridge", "blend-alert"]
    found = zoo_core.evaluate(
        "low-alert",
        models=names,
        data=wandering(0, days=30),
        settings={"updates": 150, "hidden": 32, "trees": 30},
        traces=True,
        keep_predictions=True,
        out=None,
    )
    warned = [found[name].metrics["warned"].value for name in names]
    assert {result.status for result in found} == {"ok"}
    assert warned[0] == warned[1] < 0.9 < min(warned[2:])
    curve, day = found["blend-alert"].figures
    assert curve.series[0].y[10] == pytest.approx(warned[3], abs=1e-3)
    assert all(series.x for series in day.series)
    assert found.predictions("ridge").query("alert")["minutes_to_low"].notna().mean() > 0.5


def test_too_few_lows_are_refused_without_reassurance():
    with pytest.raises(InputError, match=r"0 begin.*does not mean that lows are rare"):
        LowAlertTask(Cohort([recording(np.full(2000, 120))]))


def test_a_forecaster_that_inherits_scikit_learns_score_enters_as_a_forecaster():
    class NoChange(RegressorMixin):
        def fit(self, train, valid, run):
            pass

        def predict(self, windows):
            return windows.glucose[:, -1:].repeat(windows.steps, axis=1)

    task = LowAlertTask(wandering(0))
    ours, theirs = task.examine(Referee(NoChange, Run())), examine(task, "low-threshold")[0]
    np.testing.assert_array_equal(np.concatenate(ours.scores), np.concatenate(theirs.scores))


def test_in_a_pool_a_cohort_without_diabetes_trains_and_is_not_scored():
    healthy = replace(wandering(1), conditions=dict.fromkeys("AB", "no diabetes"))
    mixed = replace(wandering(2), conditions={"A": "type 1", "B": "type 2"})

    def scored(task):
        return {period.subject for period in examine(task, "low-threshold")[0].periods}

    task = LowAlertTask(Cohort.pooled({"unknown": wandering(0), "new": healthy, "mixed": mixed}))
    assert scored(task) == {"unknown/A", "unknown/B", "mixed/A"}
    assert len(set(task.examples()[0].inputs.subject)) == 6
    assert scored(LowAlertTask(healthy)) == {"A", "B"}

"""Strangers, thinning, cohorts' scores, and the check for use of the future at a week's reach."""

from dataclasses import replace

import numpy as np
import pytest

import zoo_core
from support import TINY, examine, forecast_task, recording
from zoo_core import ModelSpec, Run, catalogue
from zoo_core._settings import check
from zoo_core.referee import Referee
from zoo_core.stats import Draws, Sample
from zoo_tasks.forecast import REACH
from zoo_tasks.glucose import Cohort

SLOTS = 3000


def person(number, name=None, slots=SLOTS, **channels):
    """A random walk in a band that is this person's alone."""
    walk = np.cumsum(np.random.default_rng(number).normal(0, 3, slots))
    glucose = 100 + 50 * number + 20 * np.sin(walk / 20)
    return recording(glucose, name or f"P{number}", **channels)


def pool(slots=SLOTS):
    big = [person(n, slots=slots) for n in (10, 2, 3, 1, 0)]
    big[0] = person(10, slots=slots, steps_taken=np.ones(slots))
    return Cohort.pooled({"big": Cohort(big), "small": Cohort([person(5, slots=slots)])})


def judged(model, cohort):
    referee = Referee(lambda: model, Run())
    return forecast_task(cohort, 6).examine(referee), referee.unranked_reason


class Steady:
    def fit(self, train, valid, run):
        self.given = train, valid

    def predict(self, windows):
        self.asked = windows
        return windows.from_changes(np.zeros(windows.steps))


def test_nothing_of_a_stranger_reaches_fit():
    assert list(pool().strangers) == ["big/P10"]  # the fifth, in natural order
    forecasts, _ = judged(model := Steady(), pool())
    for part in model.given:
        arrays = [
            *part.inputs._series.values(),
            part.targets,
            *(r.glucose for r in part.recordings),
        ]
        assert max(map(np.nanmax, arrays)) < 580  # The stranger's readings alone are above that.
        assert "big/P10" not in [*part.subjects, *(each.subject for each in part.recordings)]
        assert part.inputs.channels == ("glucose",)
        assert set(part.inputs.subject) == set(range(5))
    stranger = model.asked[model.asked.subject == -1]
    assert len(stranger) == forecasts.stranger.sum() == SLOTS // 5 - 6
    np.testing.assert_array_equal(
        stranger.recent("glucose", REACH)[0], person(10).glucose[385:2401]
    )


def test_each_cohort_keeps_at_most_4000_evenly_spaced_windows():
    forecasts, _ = judged(Steady(), pool(slots=6030))
    assert np.bincount(forecasts.sample.subject).tolist() == [800] * 5 + [1200]
    time = forecasts.time[forecasts.sample.subject == 0]
    assert ((time - time[0]) // np.timedelta64(5, "m")).tolist() == [
        j * 1200 // 800 for j in range(800)
    ]


def test_cohorts_weigh_the_same_and_are_resampled_apart():
    sample = Sample(
        labels=list("abcdef"), subject=np.arange(6), block=np.zeros(6), cohorts=list("xxxxxy")
    )
    draws = Draws.bootstrap(sample)
    scores = draws.over_subjects(draws.subject_means([1, 2, 3, 4, 5, 103]))
    assert scores[0] == 53
    assert 52 <= scores.min() < scores.max() <= 54  # The lone subject is in every draw.
    assert draws.by_cohort()["x"].mean([1, 2, 3, 4, 5, 103])[0] == 3


def test_a_result_has_the_known_the_strangers_and_each_cohort():
    [result] = zoo_core.evaluate(
        "forecast120", models="persistence", data=pool(), traces=True, out=None
    )
    own = result.subjects
    big = np.mean([own[f"big/P{n}"] for n in range(4)])
    scores = {name: result.metrics[name].value for name in ("rmse", "rmse_known", "rmse_strangers")}
    cohorts = {"big": (4 * big + own["big/P10"]) / 5, "small": own["small/P5"]}
    assert {name: score.value for name, score in result.cohorts.items()} == pytest.approx(cohorts)
    assert scores == pytest.approx(
        {
            "rmse": np.mean(list(cohorts.values())),
            "rmse_known": (big + own["small/P5"]) / 2,
            "rmse_strangers": own["big/P10"],
        }
    )


def test_a_sample_gives_each_cohort_its_share():
    train = forecast_task(pool(), 6).part("train")
    some = train.sample(800, seed=0)
    assert np.bincount(some.inputs.subject).tolist() == pytest.approx([89] * 4 + [444], abs=1)
    slot = (some.inputs.time[0] - np.datetime64("2025-01-01")) // np.timedelta64(5, "m")
    np.testing.assert_array_equal(some.targets[0], person(0).glucose[slot + 1 : slot + 7])
    assert train.sample(len(train), seed=0) is train


class ReadsLaterWeeks(Steady):
    """Looks for its answer at least a day back in a later window: now, or one that it has seen."""

    def __init__(self, remember=False):
        self.remember, self.known = remember, {}

    def predict(self, windows):
        self.known = self.known if self.remember else {}
        slots = windows.time.astype(int) // 300
        for subject in np.unique(windows.subject):
            last = np.flatnonzero(windows.subject == subject)[-1]
            week = windows[[last]].recent("glucose", REACH)[0, :-288]
            first = slots[last] - REACH + 1
            self.known |= {(subject, first + n): value for n, value in enumerate(week)}
        paths = super().predict(windows)
        found = [
            self.known.get((s, t + 6), np.nan) for s, t in zip(windows.subject, slots, strict=True)
        ]
        paths[:, -1] = np.where(np.isnan(found), paths[:, -1], found)
        return paths


class BandReadsThem(ReadsLaterWeeks):
    """Its forecasts are honest, but would hand the future to a band that is probed after them."""

    def predict(self, windows):
        super().predict(windows)
        return Steady.predict(self, windows)

    def predict_quantiles(self, windows, levels):
        return np.repeat(super().predict(windows)[..., None], len(levels), axis=2)


class UsesItsWeek(Steady):
    def predict(self, windows):
        usual = windows.map(lambda batch: np.nanmean(batch.recent("glucose", REACH), axis=1))
        return 0.9 * super().predict(windows) + 0.1 * usual[:, None]


@pytest.mark.parametrize("cohort", [pool(), Cohort([person(1)])], ids=["pool", "one person"])
@pytest.mark.all_probes
def test_the_future_in_a_later_week_is_caught_and_an_honest_week_is_not(cohort):
    for cheat in (ReadsLaterWeeks(), ReadsLaterWeeks(remember=True), BandReadsThem(remember=True)):
        assert " of 512 inputs changed" in judged(cheat, cohort)[1]
    assert judged(UsesItsWeek(), cohort)[1] is None


def test_no_probe_comes_with_or_after_a_window_that_holds_its_answer(monkeypatch):
    monkeypatch.setattr("zoo_core.referee._PROBES", 25)
    test = forecast_task(Cohort([person(1, slots=40_000), person(2)]), 6).part("test").inputs
    turns = test.apart(np.random.default_rng(0))
    shown = [
        (n, test.subject[i], test.time[i].astype(int) // 300)
        for n, turn in enumerate(turns)
        for i in turn
    ]
    assert len(shown) == 25 > len(turns)
    for turn, subject, slot in shown:
        assert not [
            s for t, who, s in shown if t <= turn and who == subject and 0 < s - slot < REACH + 6
        ]


FORECASTERS = [
    name
    for name, spec in catalogue(ModelSpec).items()
    if spec.kind == "forecast" and not spec.requires and not spec.needs
]


@pytest.mark.parametrize("name", FORECASTERS)
def test_every_forecaster_serves_a_stranger_two_hours_ahead(name, monkeypatch):
    monkeypatch.setattr("zoo_core.referee._PROBES", 6)
    tiny = TINY | {"most_windows": 500, "people": 2, "examples": 100, "stretches": 20}
    settings = {
        key: tiny[key] for key in check(catalogue(ModelSpec)[name], "quick", {}) if key in tiny
    }
    cohort = pool(slots=500)
    alike = [
        replace(r, channels={"glucose": r.glucose - r.glucose.mean() + 140})
        for r in cohort.recordings
    ]
    forecasts, referee = examine(
        forecast_task(replace(cohort, recordings=alike), 24), name, **settings
    )
    assert referee.unranked_reason is None
    assert np.abs(forecasts.error[forecasts.stranger]).mean() < 60

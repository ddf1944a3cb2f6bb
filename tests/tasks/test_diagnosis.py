"""Where a forecaster fails: its distribution, its slices, and what it thinks insulin does."""

import csv
import io
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import zoo_core
import zoo_leaderboard
from support import examine, forecast_task, recording
from zoo_core import InputError, Run, evaluate
from zoo_core.referee import Referee
from zoo_core.stats import Draws, Sample
from zoo_tasks.forecast import QUANTILE_LEVELS, Forecasts, Windows, _metrics
from zoo_tasks.forecast._forecasts import EVEN_LEVELS
from zoo_tasks.glucose import Cohort

NORMAL = NormalDist()


def person(number):
    rng, slots = np.random.default_rng(number), np.arange(6 * 288)
    glucose = np.rint(130 + 70 * np.sin(slots / 20 + number) + rng.normal(0, 3, len(slots)))
    meals = (rng.random(len(slots)) < 0.01) * 1.0
    return recording(glucose, f"P{number}", bolus=4 * meals, carbs=40 * meals)


COHORT = Cohort([person(number) for number in range(8)])
TASK = forecast_task(COHORT, 6)


def measured(metric, actual, predicted=100, **answers):
    actual = np.array(actual, float).reshape(len(actual), -1)
    sample = Sample(
        labels=["A"], subject=np.zeros(len(actual), int), block=np.zeros(len(actual), int)
    )
    same = np.full(actual.shape, predicted, float)
    outcome = Forecasts(
        sample=sample, time=None, last=same[:, 0], actual=actual, predicted=same, **answers
    )
    return getattr(_metrics, metric)(outcome, Draws.bootstrap(sample))[0]


@pytest.mark.parametrize("z", [0, 0.7, -2.5])
def test_crps_is_the_closed_form_for_a_gaussian_from_either_grid(z):
    exact = 10 * (z * (2 * NORMAL.cdf(z) - 1) + 2 * NORMAL.pdf(z) - np.pi**-0.5)
    even, banded = (
        100 + 10 * np.array([list(map(NORMAL.inv_cdf, levels))])
        for levels in (EVEN_LEVELS, QUANTILE_LEVELS)
    )
    assert measured("crps", [100 + 10 * z], spread=even) == pytest.approx(exact, rel=0.01)
    assert measured("crps", [100 + 10 * z], quantiles=banded[None]) == pytest.approx(
        exact, rel=0.01
    )


def test_each_metric_against_a_value_worked_out_by_hand():
    assert measured("crps", [90, 130]) == pytest.approx(20)
    assert measured("band_width", [90], quantiles=np.arange(70.0, 140, 10)[None, None]) == 60
    paths, chances = [[65, 80], [np.nan, 90]], np.array([0.5, 0.1])
    assert measured("low_brier", paths, low_chance=chances) == pytest.approx((0.25 + 0.01) / 2)
    responses = np.array([[-6, 9], [-3, -0.4], [0.6, 3], [np.nan, np.nan]])
    found = [
        measured(name, [90] * 4, responses=responses)
        for name in ("insulin_response", "meal_response", "wrong_way")
    ]
    assert found == pytest.approx([-1, 1, 100 / 6])


class Steady:
    def fit(self, train, valid, run):
        pass

    def predict(self, windows):
        return windows.from_changes(np.zeros((len(windows), windows.steps)) + self.change(windows))

    def change(self, windows):
        return 0


class Nocturnal(Steady):
    def change(self, windows):
        return 60 * (windows.time_of_day[:, None] < 7)


class Backwards(Steady):
    def change(self, windows):
        return 2 * np.nan_to_num(windows.bolus[:, -1:])


class Foresees(Steady):
    def predict_low(self, windows):
        return np.roll(windows.glucose[:, -6:] < 100, -6, axis=0) * 1.0


class Banded(Steady):
    def predict_quantiles(self, windows, levels):
        return self.predict(windows)[..., None] + 60 * (np.array(levels) - 0.5)


def test_planted_faults_are_exposed(tmp_path):
    table = pd.concat(
        pd.DataFrame({"subject": own.subject, "time": own.local_times, **own.channels}).assign(
            sex="F" if number < 5 else "M", age=30 + number
        )
        for number, own in enumerate(COHORT.recordings)
    )
    planted = [Steady(), Nocturnal(), Backwards(), Foresees(), Banded()]
    found = evaluate("forecast30", models=planted, data=table, keep_predictions=True, out=tmp_path)

    def by(name, **terms):
        [comparison] = zoo_leaderboard.compare(
            "Nocturnal", "Steady", by=name, data=table, out=tmp_path, **terms
        )
        return comparison.slices

    assert {group: pair.verdict for group, pair in by("night").items()} == {
        "day": "ties",
        "night": "trails",
    }
    assert list(by("sex")) == ["female"]  # Three men are too few.
    assert by("age", metric="mae")["18 to 39"].b == pytest.approx(
        found["Steady"].metrics["mae"].value
    )
    with pytest.raises(InputError, match="no slice 'cohort', only: night, after-meal"):
        by("cohort")

    backwards = found["Backwards"].metrics
    assert (backwards["insulin_response"].value, backwards["wrong_way"].value) == (2, 50)
    assert "insulin_response" not in found["Steady"].metrics
    assert "uses the future" in found["Foresees"].reason
    assert "crps" in found["Banded"].metrics

    rows = found.predictions("Nocturnal").query("minutes == 30")
    error = (rows["predicted"] - rows["actual"]).abs()
    assert error @ rows["weight"] == pytest.approx(found["Nocturnal"].metrics["mae"].value)
    assert set(rows["level"]) == {"low", "in range", "high"}

    banded = found["Banded"].metrics
    text = zoo_leaderboard.table(
        "forecast30",
        format="csv",
        models=["Banded"],
        metrics=["coverage", "coverage_low"],
        out=tmp_path,
    )
    [line] = csv.DictReader(io.StringIO(text))
    frame = found.to_frame().set_index("model").loc["Banded"]
    for row in (line, frame):
        assert float(row["coverage_low"]) == banded["coverage"].low
        assert float(row["coverage_low_value"]) == banded["coverage_low"].value
    assert "mae" not in line


def test_a_stress_test_changes_the_inputs_alone():
    class Notes(Steady):
        def predict(self, windows):
            seen.append(windows) if len(windows) > 1000 else None
            return super().predict(windows)

    seen, stressed = [], forecast_task(COHORT, 6, hide="bolus+carbs", drop=0.3)
    usual, under_stress = (examine(task, "persistence")[0] for task in (TASK, stressed))
    np.testing.assert_equal(under_stress.table(), usual.table())
    stressed.examine(Referee(Notes, Run()))
    assert np.isnan([seen[0].bolus, seen[0].carbs]).all()
    assert np.isnan(seen[0].glucose[:, :-1]).mean() == pytest.approx(0.3, abs=0.03)
    assert stressed.training_digest(None) == TASK.training_digest(None)
    with pytest.raises(InputError, match="hide takes any of bolus"):
        forecast_task(COHORT, 6, hide="glucose")


@pytest.mark.parametrize("name", ["ridge", "pretrained"])
def test_replaced_windows_reach_the_forecast(name):
    model, windows = examine(TASK, name)[1].model, TASK.examples()[1].inputs
    before, channel = model.predict(windows), "bolus" if name == "ridge" else "glucose"
    changed = windows.recent(channel, 4)
    changed[:, 0] += 5
    expected = model.predict(windows := windows.replaced(**{channel: changed}))
    assert np.abs(expected - before).max() > 0.1
    made = Windows.of(
        steps=6,
        time=windows.time,
        subject=windows.subject,
        **{log: windows.recent(log, 2016) for log in windows.channels},
    )
    np.testing.assert_array_equal(model.predict(made), expected)


def test_a_model_may_still_scribble_on_its_own_copy():
    class Scribbles(Steady):
        def change(self, windows):
            windows.glucose[:] += 50
            return 0

    ours, theirs = (TASK.examine(Referee(model, Run())) for model in (Scribbles, Steady))
    np.testing.assert_array_equal(ours.predicted, theirs.predicted)


def test_seeds_are_counted_and_named(tmp_path):
    found = evaluate(
        "forecast30",
        models="persistence",
        data=COHORT,
        seed=[3, 4],
        keep_predictions=True,
        out=tmp_path,
    )
    assert [found.predictions(seed=seed).attrs["seed"] for seed in (None, 4)] == [3, 4]
    assert "| 2 (0.00) |" in zoo_leaderboard.table("forecast30", out=tmp_path)


@pytest.mark.parametrize(("separator", "decimal"), [(";", ","), ("\t", ".")])
def test_answers_are_read_as_a_spreadsheet_saves_them(tmp_path, separator, decimal):
    data = replace(COHORT, recordings=COHORT.recordings[:1])
    asked = pd.read_parquet(zoo_core.questions("forecast30", tmp_path, data=data)[1])
    answers = asked.assign(predicted=120.5)
    answers.rename(columns=str.upper).to_csv(tmp_path / "a.csv", sep=separator, decimal=decimal)
    read, given = (
        zoo_core.score(each, "forecast30", name="x", data=data, out=None)[0]
        for each in (tmp_path / "a.csv", answers)
    )
    assert read.metrics == given.metrics

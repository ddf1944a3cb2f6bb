"""Fit once, test anywhere: `train_on`, saved models and kept fits."""

import json
import sys
from collections import OrderedDict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import load, load_file, save

import zoo_core
from support import forecast_task, real_data, recording
from zoo_core import InputError, ModelSpec, Run, evaluate, load_model
from zoo_core._runner.state import packed, unpacked
from zoo_predict import predict
from zoo_tasks import _trials
from zoo_tasks.glucose import Cohort

PLUGIN = """
from pathlib import Path
import numpy as np
import offsets

class Personal:
    def fit(self, train, valid, run):
        with Path(__file__).with_name("fits.txt").open("a") as file:
            file.write("fit\\n")
        drift = train.changes()[:, -1]
        who = train.inputs.subject
        self.drift = {int(n): float(drift[who == n].mean()) for n in np.unique(who)}
        self.drift[-1] = float(drift.mean()) + offsets.OFFSET

    def predict(self, windows):
        drift = np.array([self.drift[number] for number in windows.subject])
        return windows.from_changes(drift[:, None] * np.ones(windows.steps))

class Forgetful(Personal):
    def save(self):
        return {}

    def load(self, state):
        self.drift = dict.fromkeys(range(-1, 9), 50.0)
"""


def people(seed, count=3, days=6):
    rng, slots = np.random.default_rng(seed), np.arange(days * 288)
    waves = (130 + 70 * np.sin(slots / rng.uniform(15, 25)) for _ in range(count))
    noisy = (np.rint(wave + rng.normal(0, 3, len(slots))) for wave in waves)
    return Cohort([recording(glucose, f"P{n}") for n, glucose in enumerate(noisy)])


HOME, AWAY = people(0), people(1)
OPEN = "sim-t1d"  # Fits are kept only of data that is not private.


@pytest.fixture
def plugin(save, monkeypatch):
    """Makes the spec of a model that counts its fits."""
    folder = save(PLUGIN, "counted.py").parent
    save("OFFSET = 0", "offsets.py")
    monkeypatch.syspath_prepend(folder)
    for name in ("counted", "offsets"):
        sys.modules.pop(name, None)

    def spec(name="Personal"):
        return ModelSpec(name=name.lower(), kind="forecast", factory=f"counted:{name}")

    spec.fits = lambda: len((folder / "fits.txt").read_text().split())
    return spec


@pytest.mark.parametrize("task", ["forecast60", "low-alert"])
def test_a_model_scores_the_same_trained_elsewhere_saved_and_kept(tmp_path, task):
    def scores(model, **terms):
        [result] = evaluate(task, models=[model], data=AWAY, **{"out": None} | terms)
        assert result.status == "ok"
        return result

    zoo_core.train("forecast60", "ridge", file := tmp_path / "r.safetensors", dataset=OPEN)
    evaluate("forecast60", models=["ridge"], dataset=OPEN, out=tmp_path)
    [fit] = (tmp_path / "fits").iterdir()
    fresh, kept = scores("ridge", train_on=OPEN), scores("ridge", train_on=OPEN, out=tmp_path)
    assert kept.metrics == fresh.metrics
    assert list((tmp_path / "fits").iterdir()) == [fit]
    assert kept.fit_seconds == load_model(fit).card.fit_seconds
    for saved in (str(file), load_model(file), fit):
        result = scores(saved)
        assert result.metrics[result.primary] == fresh.metrics[fresh.primary]
        assert result.training.saved
    assert scores("ridge").draws != fresh.draws


def test_a_saved_model_knows_its_own_people_and_answers_for_a_nearer_horizon(tmp_path):
    card = zoo_core.train("forecast60", "ridge", file := tmp_path / "r.safetensors", data=HOME)
    assert evaluate("forecast60", models=file, data=HOME, out=None)[0].metrics == card.metrics
    assert evaluate("forecast30", models=file, data=AWAY, out=None)[0].metrics["skill"].value > 0
    with pytest.raises(InputError, match="cannot look 120 minutes ahead"):
        evaluate("forecast120", models=file, data=AWAY, out=None)
    with pytest.raises(InputError, match="is a forecast model, and 'hypo-night' is a risk task"):
        evaluate("hypo-night", models=file, data=AWAY, out=None)


def test_the_test_datas_training_part_changes_no_weight(tmp_path):
    altered = [
        recording(own.glucose + 30 * (np.arange(len(own)) < 0.8 * len(own)), own.subject)
        for own in AWAY.recordings
    ]
    weights = []
    for number, tested in enumerate((AWAY, Cohort(altered))):
        out = tmp_path / str(number)
        evaluate("forecast30", models="ridge", data=tested, train_on=OPEN, out=out)
        weights.append(load_file(*(out / "fits").iterdir()))
    np.testing.assert_equal(*weights)


def test_a_fit_is_made_once_unless_it_is_damaged_forced_or_its_helper_is_edited(
    plugin, save, tmp_path, monkeypatch
):
    def run(task="forecast60", seed=2, **terms):
        tested = people(seed)
        return evaluate(task, models=plugin(), data=tested, train_on=OPEN, out=tmp_path, **terms)[0]

    first = run()
    run("low-alert"), run(seed=3)
    assert plugin.fits() == 1
    [fit] = (tmp_path / "fits").iterdir()
    fit.write_bytes(fit.read_bytes()[:-9])
    run(seed=4), run(seed=5)
    assert plugin.fits() == 2
    assert run(force=True).metrics == first.metrics
    assert plugin.fits() == 3
    save("OFFSET = 40.0", "offsets.py")
    monkeypatch.delenv("ZOO_IN_PROCESS")
    assert run().metrics["rmse"].value > first.metrics["rmse"].value


def test_a_model_whose_save_loses_something_is_fitted_every_time(plugin, tmp_path):
    terms = {"models": plugin("Forgetful"), "train_on": OPEN}
    evaluate("forecast30", data=people(2), out=tmp_path, **terms)
    kept, fresh = (evaluate("forecast30", data=AWAY, out=out, **terms) for out in (tmp_path, None))
    assert kept[0].metrics == fresh[0].metrics
    assert zoo_core.check_model(plugin("Forgetful"))[-1].passed is False


def test_a_fits_trial_answers_include_its_chance_of_a_low():
    class Warns:
        def __init__(self, chance):
            self.chance = chance

        def predict(self, windows):
            return windows.glucose[:, -windows.steps :]

        def predict_low(self, windows):
            return np.full(len(windows), self.chance)

    task = forecast_task(_trials.waves(missing=False), 6)
    assert not np.array_equal(*(task.trial_answers(Warns(chance)) for chance in (0.1, 0.2)))


def test_two_runs_at_once_share_a_folder_of_fits(zoo):
    common = ("evaluate", "--model", "ridge", "--dataset", "sim-t1d", "--task")
    runs = [zoo.start(*common, task) for task in ("forecast60", "low-alert")]
    assert [(run.communicate(), run.returncode)[1] for run in runs] == [0, 0]
    [fit] = (zoo.out / "fits").iterdir()
    assert load_model(fit).card.model == "ridge"


def test_a_pool_trains_without_the_people_under_test():
    pool = Cohort.pooled({"home": HOME, "away": AWAY})
    [result] = evaluate("forecast30", models="ridge", data=AWAY, train_on=pool, out=None)
    assert result.training.data.digest == Cohort.pooled({"home": HOME}).facts().digest
    assert (result.status, "rmse_known" in result.metrics) == ("ok", False)


def test_whoever_learnt_from_the_test_readings_is_unranked_under_any_name(tmp_path):
    [late] = (own[-400:] for own in AWAY.recordings[:1])
    moved = replace(late, subject="other", start=np.datetime64("2019-05-05T00:00"))
    leaky = Cohort([*HOME.recordings, moved])
    zoo_core.train("forecast30", "ridge", file := tmp_path / "r.safetensors", data=leaky)
    for result in evaluate(
        "forecast30", models=["ridge", file], data=AWAY, train_on=leaky, out=None
    ):
        assert (result.status, "holds readings of the test" in result.reason) == ("unranked", True)
    assert evaluate("forecast30", models=file, data=leaky, split="dev", out=None)[0].reason


def test_pretrained_is_unranked_on_its_training_data_as_an_object(monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(real_data("hall2018")))
    some = Cohort(zoo_core.load_data("forecast30", dataset="hall2018").dataset.recordings[:3])
    models = ["pretrained", load_model("pretrained"), "persistence"]
    found = evaluate("forecast30", models=models, data=some, out=None)
    assert [result.status for result in found] == ["unranked", "unranked", "ok"]


def test_a_row_says_what_it_learnt_from_and_is_compared_and_verified(zoo):
    job = ("evaluate", "--task", "forecast30", "--dataset", "sim-t1d", "--model", "ridge")
    zoo(*job)
    [moved] = zoo.results(*job, "--train-on", "sim-dosing").values()
    compared = json.loads(zoo("compare", "ridge:sim-dosing", "ridge", "--json").stdout)[0]
    assert compared["a"].startswith("ridge (trained on simulated sim-dosing)")
    assert compared["b"] == "ridge [quick]"
    assert "--train-on sim-dosing" in (zoo.out / "site/models/ridge.html").read_text()
    zoo("verify", zoo.out / "results" / f"{moved['id']}.json")


@pytest.mark.parametrize(
    ("task", "terms", "message"),
    [
        ("forecast30", {"dataset": "sim-t1d", "train_on": "hupa"}, "Nothing may be trained on it"),
        ("forecast30", {"dataset": "unseen-cgm", "split": "dev"}, "no development split"),
        ("hypo-night", {"dataset": "mss"}, "which is for testing only"),
        ("hypo-night", {"dataset": "sim-t1d", "train_on": "sim-t1d"}, "fits its own models"),
    ],
)
def test_what_cannot_be_trained_on_is_refused(task, terms, message):
    with pytest.raises(InputError, match=message):
        evaluate(task, out=None, **terms)


def test_a_model_that_cannot_be_saved_is_refused_before_it_trains(tmp_path):
    class Unsaveable:
        save = None

        def fit(self, practice, run):
            raise AssertionError

    with pytest.raises(InputError, match="was not trained"):
        zoo_core.train("control", Unsaveable(), tmp_path / "mine.safetensors")


def test_saving_gives_back_what_was_saved():
    state = {
        0: 50.0,
        "0": {"a/b": 1, "a": {"b": True}},
        "empty": {},
        (1, "x"): [None, "text", (np.float32(2), float("inf"))],
        ".structure": OrderedDict(weights=np.arange(3)),
    }
    back = unpacked(load(save(packed(state))))
    assert repr(back) == repr(state | {".structure": dict(state[".structure"])})


def test_a_card_keeps_every_credit_and_says_when_nothing_was_learnt(tmp_path):
    card = zoo_core.train("forecast30", "pretrained", tmp_path / "p.safetensors", data=HOME)
    assert all(words in card.credit for words in ("Alsuhaymi", "Zhao", "ODC-By 1.0"))
    assert "learnt nothing" in " ".join(card.warnings)


@pytest.mark.parametrize(("rate", "helps"), [(1e-3, True), (30.0, False)])
def test_fine_tuning_is_kept_only_where_validation_says_so(rate, helps):
    from zoo_blend._pretrained import Settings, Tuned

    task, model = (
        forecast_task(_trials.waves(False), 6),
        Tuned(Settings(updates=40, learning_rate=rate)),
    )
    test = task.part("test")
    before = np.abs(model.predict(test.inputs) - test.targets).mean()
    model.fit(*task.examples(), Run())
    after = np.abs(model.predict(test.inputs) - test.targets).mean()
    assert after < 0.9 * before if helps else after == before


def test_predict_takes_a_series_or_an_array():
    values = HOME.recordings[0].glucose[:300].astype(float)
    series = pd.Series(values, pd.date_range("2025-03-01", periods=300, freq="5min"))
    [timed], [plain] = (
        predict("pretrained", data, at=series.index[-1]).forecasts for data in (series, values)
    )
    np.testing.assert_array_equal(timed.glucose, plain.glucose)
    assert timed.past[-1] == values[-1]
    with pytest.raises(InputError, match="one person's readings"):
        predict("pretrained", values.reshape(2, -1))

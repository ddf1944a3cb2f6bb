"""A saved model of any kind, tested as it is on other data."""

from dataclasses import replace

import numpy as np
import pytest

import zoo_core
from support import TINY
from zoo_core import InputError, ModelSpec, SavedModel, catalogue, evaluate, load_model
from zoo_core._settings import check
from zoo_predict import predict
from zoo_tasks import _trials
from zoo_tasks.forecast import recognised
from zoo_tasks.glucose import Cohort


def people(seed, count=2):
    [first, _], rng = _trials.month(missing=False).recordings, np.random.default_rng(seed)
    noises = np.float32(rng.normal(0, 3, (count, len(first))))
    return Cohort(
        [
            replace(
                first, subject=f"S0{n}", channels={**first.channels, "glucose": first.glucose + own}
            )
            for n, own in enumerate(noises, 1)
        ]
    )


@pytest.fixture
def train(tmp_path):
    def trained(task, model, data, settings=(), **terms):
        tiny = {
            key: TINY[key] for key in check(catalogue(ModelSpec)[model], "quick", {}) if key in TINY
        }
        file = tmp_path / f"{len(list(tmp_path.glob('*.safetensors')))}.safetensors"
        zoo_core.train(task, model, file, data=data, settings=tiny | dict(settings), **terms)
        return file

    return trained


def scored(task, model, data, **terms):
    [result] = evaluate(task, models=[model], data=data, out=None, **terms)
    assert result.scored, result.reason
    return result


def test_an_alert_keeps_the_threshold_that_it_was_scored_at(train):
    saved = load_model(train("low-alert", "low-threshold", people(0)))
    lower = Cohort([replace(r, channels={"glucose": r.glucose - 15}) for r in people(1).recordings])
    own, frozen = (scored("low-alert", model, lower) for model in ("low-threshold", saved))
    assert frozen.metrics["warned"] == own.metrics["warned"]
    rates = [result.metrics["false_alerts_per_day"].value for result in (own, frozen)]
    assert rates[1] > 2 * rates[0]
    limit = -saved.kept["threshold"]
    rows = np.repeat([[limit - 0.5], [limit + 0.5], [50]], 6, axis=1)
    assert saved.predict(rows).tolist() == [True, False, True]


def test_a_risk_model_is_validated_on_another_cohort_and_unranked_on_its_own(train):
    file = train("hypo-night", "prevalence", people(0))
    result = scored("hypo-night", file, people(1, count=4), keep_predictions=True)
    assert (result.status, bool(result.training.saved)) == ("ok", True)
    assert "holds readings of the test" in scored("hypo-night", file, people(0)).reason
    with pytest.raises(InputError, match="answers hypo-night, not hypo-next-day"):
        scored("hypo-next-day", file, people(1))


@pytest.mark.parametrize("model", ["global-average", "carb-ratio", "nbeats"])
def test_a_recommender_knows_its_own_people_and_takes_others_for_strangers(train, model):
    every = {"examples": "unrestricted"}
    saved = load_model(train("recommend-carbs", model, people(0), every))
    again = scored("recommend-carbs", saved, people(0), settings=every)
    assert again.metrics["rmse"].value == pytest.approx(saved.card.metrics["rmse"].value)
    elsewhere = scored("recommend-carbs", saved, people(1, count=3), settings=every)
    assert elsewhere.metrics["rmse"].value < 2 * again.metrics["rmse"].value
    assert "not a dose" in " ".join(elsewhere.warnings)


def test_a_classifier_is_unranked_on_sequences_that_it_learnt_from(train):
    data = _trials.pulses(missing=False)
    file = train("classify", "random-convolutions", data)
    assert scored("classify", file, data).metrics["auroc"] == load_model(file).card.metrics["auroc"]
    assert scored("classify", file, replace(data, part=data.part[::-1])).status == "unranked"


@pytest.mark.parametrize(
    ("task", "model", "settings"),
    [
        ("forecast30", "ridge", {}),
        ("low-alert", "ridge", {}),
        ("recommend-carbs", "global-average", {"examples": "unrestricted"}),
    ],
)
def test_a_fit_on_all_the_data_has_seen_the_test_and_keeps_the_scores(train, task, model, settings):
    usual, whole = (train(task, model, people(0), settings, all_data=b) for b in (False, True))
    assert load_model(whole).card.metrics == load_model(usual).card.metrics
    assert load_model(whole).card.command.endswith("--all-data")
    results = [scored(task, file, people(0), settings=settings) for file in (usual, whole)]
    assert [result.status for result in results] == ["ok", "unranked"]


def test_a_person_is_recognised_in_a_newer_export_under_any_label(train):
    three = people(0, count=3)
    saved = load_model(train("forecast30", "ridge", three))
    newer = Cohort([replace(three.recordings[2][-300:], subject="S01")])
    assert recognised(saved, newer).tolist() == [2]
    assert recognised(saved, people(1)).tolist() == [-1, -1]
    assert "rmse_strangers" not in scored("forecast30", saved, Cohort(three.recordings[1:])).metrics
    with pytest.raises(InputError, match="readings of S03, not of S01"):
        predict(saved, newer, trained_as="S01")


def test_train_uses_the_fit_that_evaluate_kept(zoo):
    job = ("--task", "forecast30", "--dataset", "sim-t1d", "--model", "ridge")
    zoo("evaluate", *job)
    [kept] = (zoo.out / "fits").iterdir()
    fit = SavedModel.read(kept)
    replace(fit, card=replace(fit.card, fit_seconds=1234.0)).write(kept)
    zoo("train", *job)
    assert load_model(zoo.folder / "ridge.safetensors").card.fit_seconds == 1234


def test_a_file_whose_model_answers_differently_is_refused(train, monkeypatch):
    file = train("forecast30", "ridge", people(0))
    kind = type(load_model(file).model)
    usual = kind.predict
    monkeypatch.setattr(kind, "predict", lambda model, windows: 1.005 * usual(model, windows))
    with pytest.raises(InputError, match="its `predict` answers differently"):
        load_model(file)
    [result] = evaluate("forecast30", models=[file], data=people(1), out=None)
    assert "answers differently" in result.reason


def test_a_tuned_model_still_looks_two_hours_ahead(train):
    tuned = load_model(train("forecast30", "pretrained-tuned", people(0), {"updates": 60}))
    past = {"glucose": people(1).recordings[0].glucose[None, :500], "time": "2025-01-02T12:00"}
    ours, shipped = tuned.predict(**past), load_model("pretrained").predict(**past)
    np.testing.assert_allclose(ours[:, 6:], shipped[:, 6:])
    assert np.abs(ours - shipped)[:, :6].max() > 0.1

import json
import operator
from functools import reduce

import pandas as pd
import pytest

from support import STORED, real_data
from zoo_leaderboard._collections import SHIPPED

PUBLISHED = SHIPPED / "results" / "classify.pla.majority.standard.seed-0.json"


def test_a_published_result_is_accepted(zoo):
    assert zoo("verify", PUBLISHED).stdout.startswith("Accepted: majority in classify on pla")
    assert not zoo.out.exists()


def test_a_published_result_on_real_data_is_accepted(zoo):
    zoo.env["ZOO_DATA"] = str(real_data("azt1d"))
    zoo("verify", PUBLISHED.with_name("hypo-night.azt1d.logistic.standard.seed-0.json"))


def causes(zoo, file, *options):
    return json.loads(zoo("verify", file, "--json", *options, status=1).stdout)["differences"]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("metrics", "auroc", "value"), 0.51, "Other score: auroc is 0.51 in the file and 0.5 in"),
        (("metrics", "accuracy", "low"), 1, "Other score: the low end of accuracy"),
        (("draws", 7), 0.9, "Other score: the bootstrap's draws"),
        (("data", "digest"), "f00", "Other data: it was run on"),
        (("simulated",), False, "Other data: it misstates"),
        (("protocol",), 0, "Other protocol"),
        (("n_test",), 5, "Other cases"),
    ],
)
def test_an_edited_result_is_rejected_for_what_was_edited(zoo, save, path, value, message):
    result = json.loads(PUBLISHED.read_text())
    reduce(operator.getitem, path[:-1], result)[path[-1]] = value
    assert causes(zoo, save(json.dumps(result)))[0].startswith(message)


def test_a_deleted_metric_is_rejected_and_a_strangers_is_left_aside(zoo, save):
    result = json.loads(
        PUBLISHED.with_name("control.uva-padova-2020.pid.standard.seed-0.json").read_text()
    )
    for metrics in (result["metrics"], result["about"]["metrics"]):
        metrics["their_own"] = metrics["risk"]
    said = zoo("verify", save(json.dumps(result)), "--steps", 2).stdout
    assert ("for want of a plugin: their_own" in said, "2. Not taken" in said) == (True, True)
    del result["metrics"]["failures"], result["about"]["metrics"]["failures"]
    assert causes(zoo, save(json.dumps(result))) == ["Missing metric: the file lacks failures."]


def run(zoo, task, model, *options):
    found = zoo.results("evaluate", "--task", task, "--model", model, *options)[model]
    return zoo.out / "results" / f"{found['id']}.json"


def edit(file, change):
    change(result := json.loads(file.read_text()))
    file.write_text(json.dumps(result))


def better_by_two_percent(result):
    """Carefully: with its interval and its draws."""
    primary = result["primary"]
    factor = 0.98 if result["about"]["metrics"][primary]["better"] == "lower" else 1.02
    result["metrics"][primary] = {k: factor * v for k, v in result["metrics"][primary].items()}
    result["draws"] = [factor * draw for draw in result["draws"]]


@pytest.mark.parametrize(
    ("task", "model"), [("forecast30", "ridge"), ("low-alert", "ridge"), ("hypo-night", "logistic")]
)
def test_predictions_confirm_a_row_and_refute_a_better_score_with_no_model(zoo, task, model):
    file = run(zoo, task, model)
    assert "2. Its predictions were scored again" in zoo("verify", file, "--steps", 2).stdout
    edit(file, better_by_two_percent)
    assert "in its predictions" in causes(zoo, file, "--steps", 2)[0]


def test_an_edited_subject_and_a_missing_cohort_are_named(zoo):
    zoo.env["ZOO_DATA"] = str(real_data("open-cgm"))
    file = run(zoo, "forecast30", "persistence", "--dataset", "open-cgm")
    edit(file, lambda result: result["subjects"].update({"azt1d/Subject 1": 16.0}))
    edit(file, lambda result: result["cohorts"].pop("brist1d"))
    cohort, subject = causes(zoo, file)
    assert cohort == "Missing cohort: the file lacks the cohort brist1d."
    assert subject.startswith("Other score: the subject azt1d/Subject 1 is 16 in the file")


def renamed(zoo, file, genuine):
    """One row's scores and predictions, under another's terms."""
    terms = json.loads(genuine.read_text())
    own = ("model", "about", "settings", "overrides", "status", "reason", "unchecked", "budget")
    edit(file, lambda result: result.update({key: terms[key] for key in own}))
    return file


def test_predictions_that_are_the_truth_are_rejected(zoo):
    genuine = run(zoo, "forecast30", "persistence", "--keep-predictions")
    table = pd.read_parquet(next(zoo.out.glob("predictions/*.parquet")))
    table.assign(predicted=table["actual"].fillna(100)).to_parquet(zoo.folder / "truth.parquet")
    zoo("score", "truth.parquet", "--task", "forecast30", "--name", "cheat")
    [forged] = set(zoo.stored()) - {genuine}
    assert "the truth itself" in causes(zoo, renamed(zoo, forged, genuine), "--steps", 2)[-1]


SMALL = ("--set", "updates=300")


@pytest.mark.parametrize("model", [("extrapolation",), ("small-lstm", *SMALL)])
def test_a_better_models_predictions_under_another_name_are_rejected(zoo, model):
    forged = renamed(zoo, run(zoo, "forecast30", "ridge"), run(zoo, "forecast30", *model))
    zoo("verify", forged, "--steps", 2)
    found = causes(zoo, forged)
    assert any("in the new run" in cause for cause in found)
    assert ("not this model's" in found[-1]) == (model[0] == "small-lstm")


def test_a_network_that_trained_along_another_path_is_accepted(zoo):
    file = run(zoo, "forecast30", "small-lstm", *SMALL, "--seed", 7)
    edit(file, lambda result: result.update(seed=0))
    assert "may differ as two more seeds do" in zoo("verify", file).stdout


def test_a_result_on_own_data_needs_the_same_files(zoo):
    for name, seed in (("mine.csv", 0), ("other.csv", 1)):
        zoo("simulate", name, "--days", 4, "--patient", "adult#001", "--seed", seed)
    zoo(
        "evaluate",
        "--task",
        "forecast30",
        "--data",
        "mine.csv",
        "--model",
        "extrapolation",
        "--set",
        "slots=3",
    )
    [result] = zoo.stored()
    assert '"simulated":true' in result.read_text()
    zoo("verify", result, "--data", "mine.csv")
    assert "Other data" in zoo("verify", result, "--data", "other.csv", status=1).stdout
    result.write_text(result.read_text().replace('"simulated":true', '"simulated":false'))
    assert "misstates" in zoo("verify", result, "--data", "mine.csv", status=1).stdout
    assert "give --data" in zoo("verify", result, status=2).stderr


def test_what_is_no_result_is_refused(zoo, save):
    assert "is damaged" in zoo("verify", save("{"), status=2).stderr
    assert "is a folder" in zoo("verify", STORED, status=2).stderr

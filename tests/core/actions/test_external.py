"""Predictions out, and answers in."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import zoo_core
from support import WAVES, models
from zoo_core import InputError
from zoo_tasks import _trials
from zoo_tasks.glucose import Cohort

DATA = Cohort(
    [
        replace(r, subject=s)
        for r, s in zip(_trials.waves(True).recordings, ("007", "NA"), strict=True)
    ]
)


@pytest.fixture(scope="module")
def evaluation():
    options = {"settings": {"stretches": 20}, "keep_predictions": True, "out": None}
    return zoo_core.evaluate("forecast30", models="gaussian-process", data=DATA, **options)


def scored(answers):
    return zoo_core.score(answers, "forecast30", name="mine", data=DATA, out=None)[0]


def test_the_predictions_give_the_results_rmse(evaluation):
    table = evaluation.predictions()
    assert list(table)[:6] == ["subject", "time", "minutes", "actual", "predicted", "q0.05"]
    horizon = table[table["minutes"] == 30]
    squares = ((horizon["predicted"] - horizon["actual"]) ** 2).groupby(horizon["subject"])
    assert np.sqrt(squares.mean()).mean() == pytest.approx(evaluation[0].metrics["rmse"].value)


@pytest.mark.parametrize("form", ["parquet", "csv", "as R writes it"])
def test_scoring_them_gives_every_metric_again(evaluation, tmp_path, form):
    table, path = (
        evaluation.predictions().sample(frac=1, random_state=0).assign(actual=0),
        tmp_path / "f",
    )
    if form == "parquet":
        table.to_parquet(path)
    else:
        table.to_csv(path, date_format="%Y-%m-%dT%H:%M:%SZ" if form != "csv" else None)
    result = scored(path)
    assert result.metrics == evaluation[0].metrics
    assert (result.status, result.unchecked) == ("unranked", True)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda t: t[3:], r"Rows missing: 3, such as '007' at 2025-01-06 .*, 5 minutes"),
        (lambda t: pd.concat([t, t[1:3]]), r"Rows doubled: 2, such as '007' .*, 10 minutes"),
        (lambda t: pd.concat([t, t[:1].assign(subject="7")]), "Rows unknown: 1, such as '7'"),
        (lambda t: t.assign(predicted=t["predicted"].mask(t.index < 4)), "finite number: 4"),
        (lambda t: t.assign(predicted=t["predicted"] / 18), "in mg/dL"),
        (lambda t: t.assign(time="01/02/2025"), "time cannot be read"),
        (lambda t: t.drop(columns=["minutes", "q0.5"]), r"lack the columns minutes, q0\.5"),
        (lambda t: t[:0], "Rows missing"),
    ],
)
def test_bad_answers_are_refused_with_a_count_and_an_example(evaluation, damage, message):
    with pytest.raises(InputError, match=message):
        scored(damage(evaluation.predictions()))


def test_the_hour_that_comes_twice_is_answered_twice(tmp_path):
    back = np.where(np.arange(2000) < 1800, 3600, 0).astype("timedelta64[s]")
    data = Cohort([replace(_trials.waves(False).recordings[0], utc_offset=back)])
    zoo_core.questions("forecast30", tmp_path, data=data)
    asked = pd.read_parquet(tmp_path / "questions.parquet").assign(predicted=150)
    assert asked.duplicated().sum() == 12 * 6
    assert zoo_core.score(asked, "forecast30", name="flat", data=data, out=None)[0].n_test == 394


def test_persistence_from_the_files_alone_stands_where_it_would(mishaps):
    own = mishaps.results(*WAVES, *models("persistence", "ridge"))
    mishaps("questions", *WAVES[1:], "--format", "csv")
    assert "exists already" in mishaps("questions", *WAVES[1:], "--format", "csv", status=2).stderr
    data, asked = (
        pd.read_csv(mishaps.folder / f"zoo-questions/{n}.csv") for n in ("data", "questions")
    )
    assert "actual" not in asked
    assert data["part"].value_counts().to_dict() == {"train": 6048, "test": 1728, "valid": 864}
    asked.merge(data).rename(columns={"glucose": "predicted"}).to_csv(mishaps.folder / "mine.csv")
    [mine] = json.loads(mishaps("score", "mine.csv", *WAVES[1:], "--name", "<b>R", "--json").stdout)
    assert mine["metrics"]["rmse"] == pytest.approx(own["persistence"]["metrics"]["rmse"])
    assert mine["rank"] is None
    ranking = (mishaps.out / "site/tasks/forecast30.waves.html").read_text().split("<tbody>")[1]
    assert ranking.index("ridge") < ranking.index("unranked") < ranking.index("&lt;b&gt;R")


def test_a_finished_job_runs_again_only_for_predictions_that_it_lacks(mishaps):
    job = (*WAVES, *models("steady"))
    key = mishaps.results(*job)["steady"]["id"]
    assert "already done" not in mishaps(*job, "--keep-predictions").stderr
    assert "already done" in mishaps(*job, "--keep-predictions").stderr
    assert len(pd.read_parquet(mishaps.out / f"predictions/{key}.parquet")) == 6 * 282 * 6


@pytest.mark.parametrize(
    ("task", "dataset", "model"),
    [
        ("hypo-night", "hughes-population", "prevalence"),
        ("brady-warning", "sim-preterm", "heart-rate-threshold"),
    ],
)
def test_other_kinds_keep_a_row_for_each_case(task, dataset, model):
    found = zoo_core.evaluate(task, dataset=dataset, models=model, keep_predictions=True, out=None)
    table = found.predictions(model)
    repeats = table["repeat"].nunique() if "repeat" in table else 1
    assert len(table) == repeats * found[0].n_test
    assert set(table["subject"]) >= found[0].subjects.keys()

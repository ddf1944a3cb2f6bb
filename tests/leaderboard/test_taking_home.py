"""Tables across boards and by subject, charts as files, and results as DataFrames."""

import csv
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

import zoo_core
import zoo_leaderboard
from support import real_data
from zoo_core import InputError, Score, read_results
from zoo_leaderboard._boards import boards
from zoo_leaderboard._collections import SHIPPED
from zoo_leaderboard._overall import overall

HORIZONS = ["forecast30", "forecast60", "forecast120"]


@pytest.fixture(autouse=True)
def with_the_published(monkeypatch, tmp_path):
    monkeypatch.setenv("ZOO_PUBLISHED", str(SHIPPED))
    monkeypatch.chdir(tmp_path)


def test_mean_ranks_and_win_rates_are_those_of_the_tidy_scores():
    models = ["nhits", "patchtst", "ridge", "persistence"]
    found = zoo_leaderboard.ranking(HORIZONS, dataset="open-cgm", models=models)
    scores = zoo_leaderboard.results(dataset="open-cgm").query(
        "task in @HORIZONS and model in @models and cohort != 'all'"
    )
    blocks = scores.pivot_table("value", ["task", "cohort"], "model")[found.index].to_numpy()
    assert blocks.shape == (27, 4)
    assert found["mean_rank"].tolist() == pytest.approx(rankdata(blocks, axis=1).mean(axis=0))
    wins = (blocks[:, :, None] < blocks[:, None]).sum(axis=(0, 2)) / (27 * 3)
    assert found["win_rate"].tolist() == pytest.approx(wins)
    assert found.loc["ridge", "beats"] == ["persistence"]


@pytest.mark.parametrize("name", ["blend", "blend:published"])
def test_a_published_models_name_means_its_usual_row_and_no_later_variant(name):
    [found] = zoo_leaderboard.compare(name, "ridge", task="forecast30", dataset="open-cgm")
    usual, _ = read_results(SHIPPED.glob("results/forecast30.open-cgm.blend.*.seed-?.json"))
    assert found.a == "blend [published, standard]"
    assert found.overall.a == pytest.approx(np.mean([run.metrics["rmse"].value for run in usual]))


def test_a_table_calls_published_rows_so_where_the_user_has_none():
    text = zoo_leaderboard.table("forecast30", dataset="open-cgm", format="csv")
    assert {row["published"] for row in csv.DictReader(text.splitlines())} == {"True"}


def test_a_lead_that_is_real_alone_is_a_tie_among_many_pairs():
    [ridge], _ = read_results(SHIPPED.glob("results/forecast30.open-cgm.ridge.*"))
    noise = np.random.default_rng(0).normal(size=(8, 1000))

    def model(number, value):
        draws, metrics = (value + noise[number]).tolist(), {"rmse": Score(value)}
        return replace(ridge, model=f"m{number}", metrics=metrics, draws=draws, cohorts={})

    pair = [model(0, 20), model(1, 23.6)]  # 2.5 standard errors apart
    two, eight = (
        overall(boards(pair + [model(n, 23.7) for n in range(2, count)]), ()) for count in (2, 8)
    )
    assert (two.beats(two.rows[0]), eight.beats(eight.rows[0])) == (["m1"], [])
    assert len(two.chart().series) == 1
    assert eight.chart().series[1].y == ["m0", "m7", None]


def test_several_boards_stand_side_by_side_in_the_terminal(zoo):
    zoo.env["ZOO_PUBLISHED"] = str(SHIPPED)
    chosen = ("--task", "forecast30", "--task", "forecast60", "--dataset", "open-cgm")
    run = zoo("table", *chosen, "--format", "csv")
    rows = {row["Model"]: row for row in csv.DictReader(run.stdout.splitlines())}
    [ridge], _ = read_results(SHIPPED.glob("results/forecast60.open-cgm.ridge.*"))
    shown = rows["ridge"]["forecast60 on open-cgm: RMSE (mg/dL)"]
    assert shown == f"{ridge.metrics['rmse'].value:.2f}"
    assert "deepmo" in run.stderr
    assert "deepmo" not in rows


def test_a_chart_is_a_file_of_the_chosen_models_and_replaces_none(zoo):
    zoo.env["ZOO_PUBLISHED"] = str(SHIPPED)
    chosen = ("--dataset", "open-cgm", "--model", "ridge", "--model", "deepmo")
    zoo("chart", "error.json", "--title", "error by", *chosen)
    saved = json.loads((zoo.folder / "error.json").read_text())
    assert [line["name"] for line in saved["data"]] == ["deepmo", "ridge"]
    assert "exists already" in zoo("chart", "error.json", *chosen, status=2).stderr
    assert "Error by horizon" in zoo("chart", "x.html", "--title", "no", *chosen, status=2).stderr
    zoo("chart", "limits.svg", "--task", "predictability", "--dataset", "azt1d")
    assert (zoo.folder / "limits.svg").read_text().startswith("<svg")


def test_plotly_accepts_every_kind_of_mark():
    for title in ("Accuracy", "Score by", "Error by", "Clarke", "Forecasts over"):
        figure = zoo_leaderboard.chart("forecast30", title, dataset="t1d-uom")
        assert figure.layout.title.text.startswith(title)


def export(folder, name, seed):
    times = pd.date_range("2025-03-01", periods=16 * 288, freq="5min")
    noise = np.random.default_rng(seed).normal(0, 2, len(times))
    glucose = (140 + 40 * np.sin(np.arange(len(times)) / 20) + noise).round()
    folder.mkdir(exist_ok=True)
    pd.DataFrame({"time": times, "glucose": glucose}).to_csv(folder / name, index=False)


def test_a_clinics_folder_gives_a_line_for_each_person_and_keeps_their_names_out(zoo):
    for seed, name in enumerate(["north.csv", "south.csv"]):
        export(zoo.folder / "clinic", name, seed)
    export(zoo.folder / "later", "west.csv", 2)
    job = ("evaluate", "--task", "forecast30", "--model", "persistence", "--model", "extrapolation")
    found = zoo.results(*job, "--data", "clinic")["persistence"]
    [page] = zoo.out.glob("site/tasks/*.html")
    zoo(*job, "--data", "later")
    assert page.exists()
    address = page.stem.removeprefix("forecast30.")
    assert f"--dataset {address}" in zoo("table").stderr
    assert "2 subjects" in zoo("table", "--dataset", address).stdout

    table = zoo("table", "--by", "subject", "--data", "clinic", "--format", "csv").stdout
    rows = list(csv.DictReader(table.splitlines()))
    assert [(row["Subject"], row["File"][:5]) for row in rows] == [
        ("S01", "north"),
        ("S02", "south"),
    ]
    value, low, _, high = rows[1]["persistence: RMSE (mg/dL)"].split()
    assert float(value) == pytest.approx(found["subjects"]["S02"], abs=0.01)
    assert float(low[1:]) < float(value) < float(high[:-1])

    lines = (run := zoo("predict", "--data", "clinic")).stdout.splitlines()
    assert "no figure rules a low out" in run.stderr
    assert [line[:10] for line in lines] == ["S01 (north", "S02 (south"]
    assert all("says nothing about now" in line and "A low by then" in line for line in lines)
    files = [path for path in zoo.out.rglob("*.*") if path.is_file() and "static" not in path.parts]
    assert not [path for path in files if b"north" in path.read_bytes()]


def test_an_evaluation_gives_a_published_models_predictions(monkeypatch):
    monkeypatch.setenv("ZOO_DATA", str(real_data("t1d-uom")))
    evaluation = zoo_core.evaluate(
        "forecast30", dataset="t1d-uom", models=["persistence"], out=None
    )
    table = evaluation.predictions("blend")
    squares = (table["predicted"] - table["actual"]) ** 2
    [blend], _ = read_results(SHIPPED.glob("results/forecast30.t1d-uom.blend.*"))
    rmse = squares.groupby(table["subject"]).mean().pow(0.5).mean()
    assert rmse == pytest.approx(blend.metrics["rmse"].value, abs=0.01)
    assert table.equals(zoo_leaderboard.predictions("blend", "forecast30", dataset="t1d-uom"))
    with pytest.raises(InputError, match="'blnd' was not run, and is not published"):
        evaluation.predictions("blnd")

"""Whole commands, start-up included. Run them with `make bench` on a quiet machine."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import zoo_datasets
from support import exports, peers, real_data
from support.measuring import measure
from zoo_core import TaskSpec, catalogue, read_results
from zoo_tasks.glucose import Cohort

MAIN_JOB = ("evaluate", "--task", "forecast30")


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_looking_around(benchmark, zoo, argument):
    benchmark.pedantic(zoo, [argument], rounds=10)


def stored(zoo, key):
    return {result.model: key(result) for result in read_results([zoo.out])[0]}


@pytest.mark.parametrize("models", [(), ("--model", "ridge")], ids=["default", "ridge"])
def test_the_main_job(benchmark, real_zoo, size, models):
    real_zoo(*MAIN_JOB, "--model", "pretrained", "--out", "compiling")
    measure(benchmark, real_zoo, *MAIN_JOB, *models, rounds=size(5 if models else 1, 1))


def test_default_run_with_a_core_kept_busy(benchmark, real_zoo):
    def cost(result):
        return result.fit_seconds + result.predict_seconds

    real_zoo(*MAIN_JOB)
    quiet = stored(real_zoo, cost)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinning:
        try:
            measure(benchmark, real_zoo, *MAIN_JOB, rounds=1)
        finally:
            spinning.kill()
    for model, busy in stored(real_zoo, cost).items():
        print(f"{model}: {quiet[model]:.1f} s when quiet, {busy:.1f} s when busy")


def test_default_run_on_simulated_data(benchmark, zoo):
    measure(benchmark, zoo, *MAIN_JOB, rounds=1)


@pytest.mark.parametrize(
    "task", sorted(catalogue(TaskSpec).keys() - {"forecast30", "forecast60", "forecast120"})
)
def test_default_run_of_another_task(benchmark, real_zoo, task):
    measure(benchmark, real_zoo, "evaluate", "--task", task, rounds=1)


def test_glupredkit_from_csv_to_a_ridge_score(benchmark, cohort, tmp_path):
    """It is spared the reading of T1D-UOM's own files, and given glucose alone."""
    tables = [
        pd.DataFrame(
            {"id": n, "CGM": r.glucose, "is_test": np.arange(len(r)) >= 0.8 * len(r)}
        ).set_axis(pd.date_range(r.start, periods=len(r), freq="5min", name="date"))
        for n, r in enumerate(cohort.recordings)
    ]
    (tmp_path / "data/raw").mkdir(parents=True)
    pd.concat(tables).to_csv(tmp_path / "data/raw/cohort.csv")
    rmse = benchmark.pedantic(lambda: peers.figure(peers.start("glupredkit", cwd=tmp_path)))
    print(f"\nGluPredKit's RMSE, by its own protocol: {rmse:.2f}")


def test_default_run_on_the_pool(benchmark, real_zoo):
    measure(benchmark, real_zoo, *MAIN_JOB, "--dataset", "open-cgm", rounds=1)


def test_ridge_on_the_pool(benchmark, real_zoo):
    measure(benchmark, real_zoo, *MAIN_JOB, "--dataset", "open-cgm", "--model", "ridge", rounds=3)


def test_repeated_default_run(benchmark, real_zoo):
    real_zoo(*MAIN_JOB)
    benchmark.pedantic(real_zoo, MAIN_JOB, rounds=5)


@pytest.mark.parametrize("copies", [1, 10])
def test_ridge_on_a_plain_table_of_t1d_uom(benchmark, zoo, cohort, copies):
    recordings = cohort.recordings
    cohort = Cohort(
        [replace(r, subject=f"{n}-{r.subject}") for n in range(copies) for r in recordings]
    )
    zoo_datasets.convert(cohort, zoo.folder / "cohort.csv")
    measure(benchmark, zoo, *MAIN_JOB, "--data", "cohort.csv", "--model", "ridge", rounds=2)


def test_predict_with_the_shipped_model(benchmark, zoo, save, size):
    path = save(exports.export(exports.clarity, exports.Record.invent(days=size(90, 3))))
    benchmark.pedantic(zoo, ["predict", "--data", path], rounds=5)


def test_the_trained_blend_on_the_unseen_cohorts(benchmark, zoo, size):
    zoo.env["ZOO_DATA"] = size(lambda: str(real_data("unseen-cgm")), str)()
    job = (*MAIN_JOB, "--model", size("trained:blend", "persistence"))
    measure(benchmark, zoo, *job, "--dataset", size("unseen-cgm", "sim-dosing"), rounds=3)


def test_blend_on_the_unseen_cohorts_with_its_fit_kept(benchmark, zoo, size):
    zoo.env["ZOO_DATA"] = size(lambda: str(real_data("open-cgm", "unseen-cgm")), str)()
    tested, learnt = size(("unseen-cgm", "open-cgm"), ("sim-dosing", "sim-t1d"))
    job = (*MAIN_JOB, "--model", size("blend", "ridge"), "--dataset")
    zoo(*job, learnt)
    benchmark.pedantic(zoo, [*job, tested, "--train-on", learnt], rounds=1)
    assert len(list((zoo.out / "fits").iterdir())) == 1

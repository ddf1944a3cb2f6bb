"""Whole commands, start-up included. Run them with `make bench` on a quiet machine."""

from dataclasses import replace

import pytest

import zoo_datasets
from support import exports, reference
from support.measuring import measure
from zoo_core import TaskSpec, catalogue
from zoo_datasets._public import t1d_uom
from zoo_tasks.glucose import Cohort

MAIN_JOB = ("evaluate", "--task", "forecast30")


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_looking_around(benchmark, zoo, argument):
    benchmark.pedantic(zoo, [argument], rounds=10)


def test_default_run(benchmark, real_zoo):
    measure(benchmark, real_zoo, *MAIN_JOB, rounds=1)


def test_default_run_on_simulated_data(benchmark, zoo):
    measure(benchmark, zoo, *MAIN_JOB, rounds=1)


@pytest.mark.parametrize(
    "task", sorted(catalogue(TaskSpec).keys() - {"forecast30", "forecast60", "forecast120"})
)
def test_default_run_of_another_task(benchmark, real_zoo, task):
    measure(benchmark, real_zoo, "evaluate", "--task", task, rounds=1)


def test_ridge_from_csv_to_site(benchmark, real_zoo):
    measure(benchmark, real_zoo, *MAIN_JOB, "--model", "ridge", rounds=5)


def test_default_run_on_the_pool(benchmark, real_zoo):
    measure(benchmark, real_zoo, *MAIN_JOB, "--dataset", "open-cgm", rounds=1)


def test_ridge_on_the_pool(benchmark, real_zoo):
    measure(benchmark, real_zoo, *MAIN_JOB, "--dataset", "open-cgm", "--model", "ridge", rounds=3)


def test_repeated_default_run(benchmark, real_zoo):
    real_zoo(*MAIN_JOB)
    benchmark.pedantic(real_zoo, MAIN_JOB, rounds=5)


@pytest.mark.parametrize("copies", [1, 10])
def test_ridge_on_a_plain_table_of_t1d_uom(benchmark, zoo, copies):
    recordings = t1d_uom.load(reference("data/t1d-uom")).recordings
    cohort = Cohort(
        [replace(r, subject=f"{n}-{r.subject}") for n in range(copies) for r in recordings]
    )
    zoo_datasets.convert(cohort, zoo.folder / "cohort.csv")
    measure(benchmark, zoo, *MAIN_JOB, "--data", "cohort.csv", "--model", "ridge", rounds=2)


def test_predict_with_the_shipped_model(benchmark, zoo, save):
    path = save(exports.export(exports.clarity, exports.Record.invent(days=90)))
    benchmark.pedantic(zoo, ["predict", "--data", path], rounds=5)

"""What users stored with a release opens whole, and saved models answer as they did then.

The files are on simulated data, but for the shipped model's weights. Never make them again: if a
test here fails, a change has broken users' files, and needs a migration. Commit 2b3fd04 wrote those
of 0.1.0, commit eadddcd those of 0.2.0, and commit 51d228e the final ones.
"""

import json
import shutil

import msgspec
import pandas as pd
import pytest

import zoo_core
import zoo_datasets
from support import STORED
from support.stored import answers
from zoo_leaderboard import build_site

FIRST, SECOND = STORED / "release-0.1.0", STORED / "release-0.2.0"
THIRD = STORED / "release-0.2.0-final"
ANSWERS = {
    path.with_name(f"{name}.safetensors"): expected
    for path in sorted(STORED.rglob("answers.json"))
    for name, expected in json.loads(path.read_text()).items()
}


def holds(record, path):
    def contains(read, stored):
        if isinstance(stored, dict):
            return all(key in read and contains(read[key], value) for key, value in stored.items())
        if isinstance(stored, list):
            return len(read) == len(stored) and all(map(contains, read, stored))
        return read == stored

    return contains(msgspec.json.decode(msgspec.json.encode(record)), json.loads(path.read_text()))


@pytest.mark.parametrize("path", [STORED / "result-1.json", *sorted(STORED.glob("*/results/*"))])
def test_a_result_opens_whole_and_makes_a_page(path, tmp_path):
    [result], refused = zoo_core.read_results([path])
    assert not refused
    assert holds(result, path)
    assert result.model in build_site(tmp_path, [path]).read_text()


@pytest.mark.parametrize("folder", [STORED, FIRST, SECOND, THIRD])
def test_an_analysis_opens_whole(folder):
    [analysis], refused = zoo_core.read_analyses(folder)
    assert not refused
    assert holds(analysis, *folder.glob("analyses/*"))


@pytest.mark.parametrize("path", ANSWERS, ids=lambda path: str(path.relative_to(STORED)))
def test_a_saved_model_answers_as_it_did(path):
    assert answers(path) == pytest.approx(ANSWERS[path], abs=0.05)


def test_the_shipped_model_still_answers_for_an_hour():
    assert len(answers("pretrained")) == len(ANSWERS[FIRST / "models" / "shipped.safetensors"])


@pytest.mark.parametrize("name", ["table.csv", "table.parquet"])
@pytest.mark.parametrize(
    ("release", "digest", "subjects"),
    [
        (FIRST, "925c8d5a4f91cb8d53d36d4045a3e86415229268aaa30f674a5af95c7a195905", "S01, S02"),
        (SECOND, "292212e029ca69809cdee9c4f2dc83ac096553451f577c5e92b5df041944261e", "S01"),
    ],
)
def test_a_converted_table_reads_as_it_did(name, release, digest, subjects):
    facts = zoo_datasets.read(release / name).facts()
    assert facts.digest == digest
    assert facts.warnings == [f"{subjects}: This data is simulated."]


def test_kept_predictions_open_and_score_as_their_result_did():
    [kept] = SECOND.glob("predictions/*.parquet")
    [result], _ = zoo_core.read_results([SECOND / "results" / f"{kept.stem}.json"])
    [again] = zoo_core.score(kept, "forecast30", name="kept", data=SECOND / "table.csv", out=None)
    assert {"rmse", "pinball"} < result.metrics.keys()
    for name, score in result.metrics.items():
        assert again.metrics[name].value == pytest.approx(score.value), name


@pytest.mark.parametrize(("format", "read"), [("csv", pd.read_csv), ("parquet", pd.read_parquet)])
def test_stored_questions_are_still_asked_and_their_answers_scored(format, read, tmp_path):
    stored, data = SECOND / f"questions-{format}", SECOND / "table.csv"
    zoo_core.questions("forecast30", tmp_path, data=data, format=format)
    assert holds(json.loads((tmp_path / "about.json").read_text()), stored / "about.json")
    tables = [read(stored / f"{name}.{format}") for name in ("data", "questions")]
    for name, table in zip(("data", "questions"), tables, strict=True):
        pd.testing.assert_frame_equal(read(tmp_path / f"{name}.{format}")[table.columns], table)
    no_change = tables[1].merge(tables[0]).rename(columns={"glucose": "predicted"})
    [result] = zoo_core.score(no_change, "forecast30", name="flat", data=data, out=None)
    assert result.metrics["skill"].value == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_a_suite_runs_the_same_jobs(release, tmp_path):
    results = zoo_core.run_suite(release / "suite.toml", out=tmp_path)
    assert [(r.task, r.seed, r.budget, r.settings) for r in results] == [
        (task, seed, "standard", {"slots": 4})
        for task in ("forecast30", "forecast60")
        for seed in (0, 1)
    ]
    scores = [result.metrics["rmse"].value for result in results]
    assert scores == pytest.approx([23.919, 23.919, 47.113, 47.113], abs=0.01)


@pytest.mark.parametrize(
    "job", json.loads((THIRD / "scores.json").read_text()), ids=lambda job: job["task"]
)
def test_a_small_job_of_each_kind_scores_as_it_did(job):
    terms = {"dataset": job["dataset"], "models": job["model"], "settings": job["settings"]}
    [result] = zoo_core.evaluate(job["task"], **terms, out=None)
    assert (result.data.digest, result.n_test) == (job["digest"], job["n_test"])
    scores = {name: score.value for name, score in result.metrics.items()}
    assert scores == pytest.approx(job["metrics"], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("with_the_truth", [True, False])
def test_kept_answers_are_sliced_as_they_were(tmp_path, with_the_truth):
    left = shutil.ignore_patterns("none" if with_the_truth else "truth-*")
    out = shutil.copytree(THIRD, tmp_path / "out", ignore=left)
    [result] = (each for each in zoo_core.read_results([out])[0] if not each.training)
    data = None if with_the_truth else SECOND / "table.csv"
    groups = zoo_core.sliced(result, "trend", folders=[out], data=data)
    found = {name: group.metrics["rmse"].value for name, group in groups.items()}
    assert found == pytest.approx(json.loads((THIRD / "slices.json").read_text()))


def test_a_kept_fit_and_a_saved_model_score_as_they_did_and_keep_their_row():
    fitted, saved = sorted(zoo_core.read_results([THIRD])[0], key=lambda each: bool(each.training))
    models = [*THIRD.glob("fits/*"), THIRD / "ridge.safetensors"]
    found = zoo_core.evaluate("forecast30", models=models, data=SECOND / "table.csv", out=None)
    for before, after in zip((fitted, saved), found, strict=True):
        assert after.metrics["rmse"].value == pytest.approx(before.metrics["rmse"].value)
    assert str(found[1].training) == str(saved.training)

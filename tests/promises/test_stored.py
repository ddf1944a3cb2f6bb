"""What users stored with a release opens whole, and saved models answer as they did then.

The files are on simulated data, but for the shipped model's weights. Never make them again: if a
test here fails, a change has broken users' files, and needs a migration.
"""

import json

import msgspec
import pytest

import zoo_core
import zoo_datasets
from support import STORED
from support.stored import answers
from zoo_leaderboard import build_site

RELEASE = STORED / "release-0.1.0"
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


@pytest.mark.parametrize("path", [STORED / "result-1.json", *RELEASE.glob("results/*")])
def test_a_result_opens_whole_and_makes_a_page(path, tmp_path):
    [result], refused = zoo_core.read_results([path])
    assert not refused
    assert holds(result, path)
    assert result.model in build_site(tmp_path, [path]).read_text()


@pytest.mark.parametrize("folder", [STORED, RELEASE])
def test_an_analysis_opens_whole(folder):
    [analysis], refused = zoo_core.read_analyses(folder)
    assert not refused
    assert holds(analysis, *folder.glob("analyses/*"))


@pytest.mark.parametrize("path", ANSWERS, ids=lambda path: str(path.relative_to(STORED)))
def test_a_saved_model_answers_as_it_did(path):
    assert answers(path) == pytest.approx(ANSWERS[path], abs=0.05)


def test_the_shipped_model_still_answers_for_an_hour():
    assert len(answers("pretrained")) == len(ANSWERS[RELEASE / "models" / "shipped.safetensors"])


@pytest.mark.parametrize("name", ["table.csv", "table.parquet"])
def test_a_converted_table_reads_as_it_did(name):
    facts = zoo_datasets.read(RELEASE / name).facts()
    assert facts.digest == "925c8d5a4f91cb8d53d36d4045a3e86415229268aaa30f674a5af95c7a195905"
    assert facts.warnings == ["S01, S02: This data is simulated."]


def test_a_suite_runs_the_same_jobs(tmp_path):
    results = zoo_core.run_suite(RELEASE / "suite.toml", out=tmp_path)
    assert [(r.task, r.seed, r.budget, r.settings) for r in results] == [
        (task, seed, "standard", {"slots": 4})
        for task in ("forecast30", "forecast60")
        for seed in (0, 1)
    ]
    scores = [result.metrics["rmse"].value for result in results]
    assert scores == pytest.approx([23.919, 23.919, 47.113, 47.113], abs=0.01)

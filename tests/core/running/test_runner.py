import json
import os
import shutil
from dataclasses import replace

import pytest

import zoo_core
from support import MISHAPS, WAVES, models

FOLDERS = {"results", "predictions", "fits", "site", "cache"}


def test_a_finished_job_is_not_run_again_unless_forced(mishaps):
    first = mishaps.results(*WAVES, *models("steady"))
    assert mishaps.results(*WAVES, *models("steady")) == first
    forced = mishaps.results(*WAVES, *models("steady"), "--force")
    assert forced["steady"]["finished"] > first["steady"]["finished"]
    assert len(mishaps.stored()) == 1


def test_an_edited_plugin_runs_again_and_replaces_its_row(mishaps):
    installed = shutil.copytree(MISHAPS, mishaps.folder / "installed")
    mishaps.env["PYTHONPATH"] = str(installed)
    before = mishaps.results(*WAVES, *models("steady", "persistence"))
    source = installed / "zoo_mishaps" / "models.py"
    source.write_text(source.read_text().replace("offset=0.0", "offset=50.0"))
    after = mishaps.results(*WAVES, *models("steady", "persistence"))
    assert after["persistence"]["finished"] == before["persistence"]["finished"]
    assert after["steady"]["metrics"]["rmse"]["value"] > 50
    table = (mishaps.out / "site/tasks/forecast30.waves.csv").read_text()
    assert table.count('"steady"') == 1
    assert str(after["steady"]["metrics"]["rmse"]["value"]) in table

    source.write_text(source.read_text().replace("offset=50.0", "offset=0.0"))
    mishaps(*WAVES, *models("steady"))
    table = (mishaps.out / "site/tasks/forecast30.waves.csv").read_text()
    assert str(after["steady"]["metrics"]["rmse"]["value"]) not in table


def test_a_job_runs_again_once_its_data_is_edited(mishaps):
    days = mishaps.folder / "data/on-disk/days"
    days.parent.mkdir(parents=True)
    days.write_text("5")
    job = ("evaluate", "--task", "forecast30", "--dataset", "on-disk", *models("steady"))
    first = mishaps.results(*job)
    (mishaps.out / "site/index.html").unlink()
    assert mishaps.results(*job) == first
    assert (mishaps.out / "site/index.html").exists()
    assert {path.name for path in mishaps.out.iterdir()} == FOLDERS
    days.write_text("6")
    assert mishaps.results(*job)["steady"]["n_test"] > first["steady"]["n_test"]


def test_with_no_processes_a_job_runs_in_the_callers_own(monkeypatch, tmp_path):
    class Traced:
        def fit(self, train, valid, run):
            (tmp_path / "pid").write_text(str(os.getpid()))

        def predict(self, windows):
            return windows.glucose[:, -windows.steps :]

    monkeypatch.delenv("ZOO_IN_PROCESS")
    found = []
    for jobs in (0, 1):
        [result] = zoo_core.evaluate("forecast30", models=Traced(), jobs=jobs, out=None)
        found.append(((tmp_path / "pid").read_text() == str(os.getpid()), result.metrics))
    assert found == [(True, result.metrics), (False, result.metrics)]


def test_a_models_warning_reaches_its_user(mishaps):
    assert "It had no GPU." in mishaps(*WAVES, *models("worried")).stderr
    assert json.loads(mishaps.stored()[0].read_text())["warnings"] == ["It had no GPU."]


def test_a_timeout_does_not_replace_scores(mishaps):
    mishaps(*WAVES, *models("steady"))
    mishaps(*WAVES, *models("steady"), "--force", "--timeout", 0.001, status=1)
    assert json.loads(mishaps.stored()[0].read_text())["status"] == "ok"


def test_a_job_that_broke_is_tried_again(mishaps):
    mishaps(*WAVES, *models("steady"), "--timeout", 0.001, status=1)
    assert mishaps.results(*WAVES, *models("steady"))["steady"]["status"] == "ok"


def test_a_job_that_was_cut_short_finds_its_workspace_unless_forced(isolated):
    isolated(*WAVES, *models("resumes"), status=1)
    isolated(*WAVES, *models("resumes"), "--force", status=1)
    assert isolated.results(*WAVES, *models("resumes"))["resumes"]["status"] == "ok"
    assert not list((isolated.out / "cache/unfinished").iterdir())


def test_two_runs_into_one_folder_lose_nothing(mishaps):
    runs = [mishaps.start(*WAVES, *models(name, "persistence")) for name in ("steady", "ridge")]
    for run in runs:
        run.communicate()
    assert [run.returncode for run in runs] == [0, 0]
    assert len(mishaps.stored()) == 3
    page = (mishaps.out / "site/tasks/forecast30.waves.html").read_text()
    assert all(f"models/{name}.html" in page for name in ("steady", "ridge", "persistence"))


def test_scores_follow_the_seed_and_not_the_threads(isolated):
    def scores(*options):
        chosen = models("noisy", "gradient-boosting")
        results = isolated.results(*WAVES, *chosen, "--set", "trees=20", "--force", *options)
        return [result["metrics"] for result in results.values()]

    first = scores("--seed", 1, "--jobs", 1)
    assert scores("--seed", 1, "--jobs", 2) == first
    assert all(a != b for a, b in zip(scores("--seed", 2), first, strict=True))


def test_settings_reach_the_models_that_have_them(mishaps):
    chosen = models("steady", "vandal", "ridge")
    settings = ("--set", "offset=3", "--set", "vandal.offset=5", "--set", "alpha=2")
    results = mishaps.results(*WAVES, *chosen, *settings)
    assert [r["settings"] for r in results.values()] == [{"offset": 3}, {"offset": 5}, {"alpha": 2}]


def test_an_online_task_with_folds_needs_nothing_special(mishaps):
    # Each turn halves the miss, so after four it is an eighth of the target, whose mean is 24.
    [result] = mishaps.results("evaluate", "--task", "chase").values()
    assert result["metrics"]["closeness"]["value"] == -3
    assert result["subjects"]["e"] == -5
    assert "'broken' was left out" in result["warnings"][0]
    [longer] = mishaps.results("evaluate", "--task", "chase", "--set", "turns=5").values()
    assert longer["metrics"]["closeness"]["value"] == -1.5
    assert len(list(mishaps.out.glob("site/tasks/chase.*.html"))) == 2


def test_restricted_data_shows_only_aggregates_unless_asked(mishaps):
    def stored(*options):
        arguments = ("evaluate", "--task", "forecast30", "--dataset", "secret", *models("steady"))
        job = mishaps.results(*arguments, *options)["steady"]["id"]
        result = json.loads((mishaps.out / "results" / f"{job}.json").read_text())
        return len(result["subjects"]), sum(figure["trace"] for figure in result["figures"])

    assert stored() == (0, 0)
    assert stored("--traces") == (6, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("evaluat",), "Did you mean 'evaluate'?"),
        (("list", "model"), "Did you mean 'models'?"),
        (("data", "fetch", "t1d_uom"), "Did you mean 't1d-uom'?"),
        (("data", "fetch", "sim-t1d"), "needs no download"),
        (("evaluate", "--task", "forcast30"), "Did you mean 'forecast30'?"),
        (("evaluate", "--task", "forecast30", "--dataset", "t1d-uom"), "zoo data fetch t1d-uom"),
        (("evaluate", "--task", "forecast30", "--dataset", "targets"), "needs glucose data"),
        ((*WAVES, "--model", "rigde"), "Did you mean 'ridge'?"),
        ((*WAVES, "--model", "follower"), "is a game model"),
        ((*WAVES, "--model", "ridge", "--set", "alhpa=1"), "Did you mean 'alpha'?"),
        ((*WAVES, "--model", "ridge", "--set", "alpha=big"), "Bad setting for 'ridge'"),
        ((*WAVES, "--set", "alpha"), "KEY=VALUE"),
        ((*WAVES, "--task", "forecast60"), "--task is given more than once"),
        ((*WAVES[:3], "--data", "a.csv", "--data=b.csv"), "--data is given more than once"),
        (("data", "inspect", "a.csv", "--unit", "a", "--unit", "b"), "--unit is given more than"),
        ((*WAVES, "--jobs", "-1"), "at least 1"),
        ((*WAVES, "--seed", "-1"), "seed must be"),
        ((*WAVES, "--timeout", "nan"), "positive number"),
        ((*WAVES, "--out", __file__), "Cannot write to"),
        (("site",), "no results"),
    ],
)
def test_wrong_usage_is_named_and_writes_nothing(mishaps, arguments, message):
    assert message in mishaps(*arguments, status=2).stderr
    assert not mishaps.out.exists()


def test_a_skipped_job_is_tried_again_and_never_replaces_a_score(save, tmp_path, monkeypatch):
    spec = replace(zoo_core.catalogue(zoo_core.ModelSpec)["persistence"], requires={"absent": "…"})

    def run():
        [result] = zoo_core.evaluate("forecast30", models=[spec], dataset="sim-t1d", out=tmp_path)
        return result.status, [stored.status for stored in zoo_core.read_results([tmp_path])[0]]

    assert run() == ("skipped", ["skipped"])
    with monkeypatch.context() as installed:
        installed.syspath_prepend(save("", "absent.py").parent)
        assert run() == ("ok", ["ok"])
    assert run() == ("skipped", ["ok"])


def test_a_truncated_file_of_predictions_is_made_again(tmp_path):
    terms = {"dataset": "sim-t1d", "keep_predictions": True, "out": tmp_path}
    whole = zoo_core.evaluate("forecast30", models="persistence", **terms).predictions()
    [file] = tmp_path.glob("predictions/*.parquet")
    file.write_bytes(file.read_bytes()[:-50])
    assert (
        zoo_core.evaluate("forecast30", models="persistence", **terms).predictions().equals(whole)
    )

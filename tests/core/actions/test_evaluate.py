import json
import os
import subprocess
import sys

import pytest

import zoo_core

SCRIPT = """
import numpy as np
from sklearn.linear_model import LinearRegression
import zoo_core
from zoo_tasks.forecast import from_sklearn

class Mine:
    def fit(self, train, valid, run):
        pass

    def predict(self, windows):
        return np.repeat(windows.glucose[:, -1:], windows.steps, axis=1)

models = ["persistence", "ridge", Mine(), from_sklearn(LinearRegression())]
print(zoo_core.evaluate(task="forecast60", models=models).to_frame().to_json(orient="records"))
"""


def test_a_script_without_a_main_guard_scores_its_own_objects(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    run = subprocess.run(
        [sys.executable, "script.py"],
        env=os.environ | {"ZOO_IN_PROCESS": ""},
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    rows = {row["model"]: row for row in json.loads(run.stdout)}
    assert rows["Mine"]["rmse"] == rows["persistence"]["rmse"]
    assert rows["Mine"]["rank"] == rows["persistence"]["rank"] == 3
    assert rows["LinearRegression"]["rmse"] == pytest.approx(rows["ridge"]["rmse"], rel=0.01)
    assert rows["ridge"]["rmse_low"] < rows["ridge"]["rmse"] < rows["ridge"]["rmse_high"]
    assert len(list(tmp_path.glob("zoo-output/site/models/*"))) == 4


def test_without_an_output_folder_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    evaluation = zoo_core.evaluate("forecast30", models="persistence", out=None)
    assert evaluation["persistence"].metrics["skill"].value == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("model", [object(), dict, 3])
def test_what_is_not_a_model_is_refused(model):
    with pytest.raises(zoo_core.InputError, match="neither a model's name nor"):
        zoo_core.evaluate("forecast30", models=[model], out=None)


def test_every_export_exists():
    assert all(getattr(zoo_core, name) for name in zoo_core.__all__)


@pytest.mark.parametrize("arguments", [["--help"], ["list"], ["evaluate", "--help"]])
def test_looking_around_imports_nothing_heavy(zoo, arguments):
    zoo.processes = True
    zoo.env["PYTHONPROFILEIMPORTTIME"] = "1"
    imported = {line.split("|")[-1].strip() for line in zoo(*arguments).stderr.splitlines()}
    assert "pluggy" in imported
    assert not imported & {"torch", "numba", "numpy", "pandas"}


def test_listing_as_json(zoo):
    listed = json.loads(zoo("list", "datasets", "--json").stdout)
    at_hand = {dataset["name"]: dataset["at_hand"] for dataset in listed}
    assert (at_hand["t1d-uom"], at_hand["sim-t1d"]) == (False, True)

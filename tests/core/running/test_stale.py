"""A job's id follows the code that can change its score, and no other."""

import shutil
import subprocess
import sys

import pytest

import zoo_baselines
import zoo_cli
import zoo_core
import zoo_predict
import zoo_tasks
from support import Zoo
from zoo_core._runner.fingerprint import Code, other_version

RIDGE = ("evaluate", "--task", "forecast30", "--dataset", "sim-t1d", "--model", "ridge")


def test_only_an_edit_that_can_change_its_score_makes_a_job_run_again(tmp_path):
    for package in (zoo_core, zoo_cli, zoo_tasks, zoo_predict, zoo_baselines):
        shutil.copytree(package.__path__[0], tmp_path / "code" / package.__name__)
    zoo = Zoo(tmp_path, {"PYTHONPATH": str(tmp_path / "code")})

    def finished_after_editing(*patterns):
        for pattern in patterns:
            files = list((tmp_path / "code").glob(pattern))
            assert files
            for file in files:
                file.write_text(file.read_text() + "EDITED = True\n")
        return "ridge: already done" in zoo(*RIDGE).stderr

    assert not finished_after_editing()
    assert finished_after_editing(
        "zoo_predict/*.py",
        "zoo_tasks/control/*.py",
        "zoo_tasks/_specs/*.py",
        "zoo_cli/*.py",
        "zoo_core/_runner/evaluate.py",
        "zoo_core/_runner/running.py",
        "zoo_baselines/_boosting.py",
    )
    assert not finished_after_editing("zoo_tasks/forecast/_metrics.py")
    assert not finished_after_editing("zoo_core/stats.py")


PLUGIN = {
    "__init__.py": "from .model import Model\nfrom .other import Other",
    "model.py": "from . import near\ndef fit():\n    from mine.deep.far import x",
    "near.py": "import numpy",
    "deep/__init__.py": "",
    "deep/far.py": "from ..shared import *",
    "shared.py": "def (",
    "other.py": "",
    "tables/weights.csv": "",
}


@pytest.fixture
def plugin(save, monkeypatch):
    paths = [save(text, f"mine/{name}") for name, text in PLUGIN.items()]
    monkeypatch.syspath_prepend(paths[0].parents[1])
    return paths[0].parent


@pytest.mark.parametrize("factory", ["mine:Model", "mine.model:Model", "mine.model.Model"])
def test_it_follows_every_spelling_of_an_import_and_takes_the_data(plugin, factory):
    assert Code().digests_for(factory).keys() == {
        f"mine/{name}" for name in PLUGIN.keys() - {"other.py"}
    }


def test_an_import_by_name_could_be_of_any_file(plugin):
    (plugin / "near.py").write_text("import importlib\nimportlib.import_module(NAME)")
    assert "mine/other.py" in Code().digests_for("mine:Model")


def test_another_copy_is_told_by_the_files_that_count(plugin):
    code = Code().digests_for("mine:Model")
    (plugin / "other.py").write_text("x = 1")
    assert other_version(code) is None
    (plugin / "tables/weights.csv").write_text("1")
    assert other_version(code) == "mine"


IDS_OF_ALL_FORECASTERS = """
from zoo_core._runner.planning import plan
from zoo_core._runner.request import Request
for job, _ in plan(Request(task="forecast30", models="all", dataset="sim-t1d")):
    print(job.model.name, job.id)
"""


def test_a_job_has_the_same_id_in_every_process():
    command = [sys.executable, "-c", IDS_OF_ALL_FORECASTERS]
    first, second = (subprocess.check_output(command, text=True).splitlines() for _ in range(2))
    assert any(line.startswith("blend ") for line in first)
    assert first == second

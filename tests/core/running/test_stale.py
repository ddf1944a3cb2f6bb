"""A job runs again when a file that it used has changed, and only then."""

import shutil
import subprocess
import sys

import zoo_baselines
import zoo_cli
import zoo_core
import zoo_leaderboard
import zoo_predict
import zoo_tasks
from support import Zoo

SIMULATED = ("evaluate", "--task", "forecast30", "--dataset", "sim-t1d", "--model")


def test_an_edit_to_a_page_a_command_or_another_model_does_not_run_a_job_again(tmp_path):
    for package in (zoo_core, zoo_cli, zoo_tasks, zoo_predict, zoo_baselines, zoo_leaderboard):
        others = shutil.ignore_patterns("published")
        shutil.copytree(package.__path__[0], tmp_path / "code" / package.__name__, ignore=others)
    zoo = Zoo(tmp_path, {"PYTHONPATH": str(tmp_path / "code")})

    def finished_after_editing(*patterns):
        for pattern in patterns:
            files = list((tmp_path / "code").glob(pattern))
            assert files
            for file in files:
                file.write_text(file.read_text() + "# An edit\n")
        return "ridge: already done" in zoo(*SIMULATED, "ridge").stderr

    assert not finished_after_editing()
    assert finished_after_editing(
        "zoo_predict/*.py",
        "zoo_tasks/control/*.py",
        "zoo_cli/*.py",
        "zoo_leaderboard/*.py",
        "zoo_leaderboard/templates/*.html",
        "zoo_core/_runner/evaluate.py",
        "zoo_core/_runner/running.py",
        "zoo_baselines/_boosting.py",
    )
    assert not finished_after_editing("zoo_tasks/forecast/_metrics.py")


PLUGIN = """
import importlib, sys
from pathlib import Path
import numpy as np
import some_library

class Model:
    def fit(self, train, valid, run):
        sys.path.append("elsewhere")
        helper = importlib.import_module("helper")
        local = Path("local.txt")
        self.offset = helper.OFFSET + some_library.OFFSET + int(Path("mine.json").read_text())
        try:
            self.offset += int(local.read_text())
        except FileNotFoundError:
            pass
        with open("fits.log", "a") as log:
            log.write("fitted\\n")

    def predict(self, windows):
        return np.repeat(windows.glucose[:, -1:], windows.steps, axis=1) + self.offset
"""
SCRIPT = """
import sys, zoo_core
sys.path.append(sys.path[0] + "/site-packages")
spec = zoo_core.ModelSpec(name="mine", kind="forecast", factory="mine:Model")
[result] = zoo_core.evaluate("forecast30", models=[spec], dataset="sim-t1d")
print(result.metrics["rmse"].value)
"""


def test_a_helper_a_library_or_a_configuration_runs_the_job_and_its_kept_fit_again(save):
    files = {"mine.py": PLUGIN, "mine.json": "0", "elsewhere/helper.py": "OFFSET = 0"}
    folder = save(SCRIPT, "run.py").parent
    for name, text in (files | {"site-packages/some_library/__init__.py": "OFFSET = 0"}).items():
        save(text, name)

    def rmse_and_fits():
        printed = subprocess.check_output([sys.executable, "-B", "run.py"], cwd=folder)
        return float(printed), (folder / "fits.log").read_text().count("fitted")

    found = [rmse_and_fits()]
    assert rmse_and_fits() == found[0]
    for name, text in {
        "elsewhere/helper.py": "OFFSET = 9",
        "site-packages/some_library/__init__.py": "OFFSET = 9",
        "mine.json": "9",
        "local.txt": "9",
    }.items():
        save(text, name)
        found.append(rmse_and_fits())
    errors, fits = zip(*found, strict=True)
    assert fits == (1, 2, 3, 4, 5)
    assert list(errors) == sorted(set(errors))


COMPILED = {
    "fast/__init__.py": "",
    "fast/helper.py": "from numba import njit\ntwice = njit(lambda x: 2 * x)",
    "units.py": "STEP = 5",
    "fast/main.py": """
from fast.helper import twice
from units import STEP
from zoo_numba import compiled

@compiled()
def total(x):
    return twice(x) + STEP

print(total(10), sum(total.stats.cache_hits.values()))
""",
}


def test_compiled_code_is_cached_until_a_helper_or_a_constant_changes(save, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    paths = {name: save(text, name) for name, text in COMPILED.items()}

    def after_editing(name, old, new):
        paths[name].write_text(COMPILED[name].replace(old, new))
        command = [sys.executable, "-c", "import fast.main"]
        return subprocess.check_output(command, cwd=paths["units.py"].parent, text=True).split()

    assert [after_editing("units.py", "", "") for _ in range(2)] == [["25", "0"], ["25", "1"]]
    assert after_editing("units.py", "5", "6") == ["26", "0"]
    assert after_editing("fast/helper.py", "2", "3") == ["36", "0"]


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

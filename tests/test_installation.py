"""The product as a user gets it: from a wheel or from git, with a plugin from another folder."""

import os
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT, install, models
from zoo_core import read_results


def test_a_new_plugin_reaches_the_leaderboard_in_three_commands(zoo, tmp_path):
    assert "pip install -e ./my-drift" in zoo("plugin", "new", "my-drift").stdout
    install(tmp_path / "installed", tmp_path / "my-drift")
    zoo.env["PYTHONPATH"] = str(tmp_path / "installed")
    run = zoo("evaluate", "--task", "forecast30", *models("persistence", "my-drift"))
    assert "zoo data fetch t1d-uom" in run.stderr
    assert "sim-t1d (simulated data)" in run.stdout
    assert run.stdout.index("my-drift") < run.stdout.index("persistence")
    assert str(zoo.out / "site" / "index.html") in run.stdout
    front_page = (zoo.out / "site" / "index.html").read_text()
    assert "models/my-drift.html" in front_page
    assert "simulated" in front_page
    [mine] = (run for run in read_results([zoo.out])[0] if run.model == "my-drift")
    assert (mine.environment.versions["zoo-my-drift"], mine.environment.device) == ("0.1.0", "cpu")
    assert zoo("plugin", "check", "zoo-my-drift").stdout.count("passed") == 6


@pytest.mark.parametrize("kind", ["risk", "control", "dataset", "metric"])
def test_a_new_plugins_own_test_passes(zoo, tmp_path, kind):
    zoo("plugin", "new", "zoo-Idea_2", "--out", "here", "--kind", kind)
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path / "here", check=True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../up", "will not do"),
        ('a"b', "will not do"),
        ("2fast", "will not do"),
        ("ridge", "is taken"),
        ("core", "is taken"),
        ("files", "exists already"),
    ],
)
def test_a_new_plugin_needs_a_free_and_plain_name(zoo, save, name, message):
    kept = save("mine", "pyproject.toml")
    assert message in zoo("plugin", "new", name, status=2).stderr
    assert [path for path in zoo.folder.rglob("*") if path.is_file()] == [kept]
    assert kept.read_text() == "mine"


def test_the_tutorials_dataset_task_and_metric_make_a_board(zoo, tmp_path):
    install(tmp_path / "installed", ROOT / "docs" / "zoo-breath")
    zoo.env["PYTHONPATH"] = str(tmp_path / "installed")
    [result] = zoo.results("evaluate", "--task", "breathing-rate").values()
    # Rounding a uniform rate to whole breaths is off by a quarter on average.
    assert result["metrics"]["breaths_off"]["value"] == pytest.approx(0.25, abs=0.05)
    assert (zoo.out / "site/tasks/breathing-rate.sim-breath.html").exists()


def wheel(folder):
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    [built] = folder.glob("*.whl")
    assert built.stat().st_size < 50e6
    return built


def repository(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, repository])
def test_an_installed_copy_runs_outside_the_checkout(source, tmp_path):
    # A new environment that borrows the dependencies, but not the path to the checkout.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    packages = next(tmp_path.glob("env/lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install(packages, source(tmp_path))
    command = [
        tmp_path / "env/bin/python",
        packages / "bin/zoo",
        "evaluate",
        "--task",
        "forecast30",
    ]
    run = subprocess.run([*command, *models("ridge")], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    if source is wheel:  # Each passes the test in its file, with no vector instructions either.
        loading = "import zoo_core as z; print(len([*map(z.load_model, z.trained_models())]))"
        plain = os.environ | {"ATEN_CPU_CAPABILITY": "default", "HF_HUB_OFFLINE": "1"}
        loaded = subprocess.check_output([command[0], "-c", loading], cwd=tmp_path, env=plain)
        assert int(loaded) == 14
    assert (tmp_path / "zoo-output/site/static/charts.js").exists()
    assert list(packages.glob("zoo_leaderboard/published/results/*.json"))
    assert (packages / "zoo_cli" / "template" / "forecast.txt").exists()
    assert not (packages / "datasets").exists()
    assert (packages / "zoo_simulator" / "patients.NOTICE").exists()
    assert (packages / "zoo_datasets" / "_public" / "checksums" / "t1d-uom.sha256").exists()

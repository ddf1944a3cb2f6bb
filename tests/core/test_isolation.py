"""Whatever one plugin does, it gets a status and a reason, and the others finish."""

import os
import time

import psutil
import pytest

from support import WAVES, models, with_mishaps
from zoo_core._runner import machine
from zoo_core._runner.isolation import Call, run_isolated

EXPECTED = {
    "raises": ("failed", "RuntimeError: <b>out of \\x1b[31mcheese"),
    "segfaults": ("failed", "killed by signal 11"),
    "exits": ("failed", "without an answer"),
    "nan": ("failed", "not finite: 1 of"),
    "misshapen": ("failed", "returned shape"),
    "silent": ("failed", "returned nothing"),
    "unimportable": ("failed", "No module named 'no_such_module'"),
    "peeks": ("unranked", "uses the future"),
    "digs": ("unranked", "uses the future"),
    "oracle": ("unranked", "oracle"),
    "has-seen-it": ("unranked", "pretrained on waves"),
    "needs-steps": ("skipped", "needs steps_taken"),
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    zoo = with_mishaps(tmp_path_factory.mktemp("mishaps"), processes=True)
    return zoo, zoo.results(*WAVES, *models(*EXPECTED, "vandal", "persistence"), status=1)


@pytest.mark.parametrize("model", EXPECTED)
def test_status_and_reason(run, model):
    status, reason = EXPECTED[model]
    result = run[1][model]
    assert result["status"] == status
    assert reason in result["reason"]
    assert result["rank"] is None


def test_the_others_finish_and_a_cheat_does_not_outrank_them(run):
    _, results = run
    assert (results["persistence"]["status"], results["persistence"]["rank"]) == ("ok", 1)
    assert results["digs"]["metrics"]["rmse"]["value"] == 0


def test_overwriting_the_inputs_does_not_change_the_truth(run):
    _, results = run
    assert results["vandal"]["metrics"] == results["persistence"]["metrics"]


def test_a_traceback_is_kept_for_the_author(run):
    zoo, results = run
    log = (zoo.out / "cache/logs" / f"{results['raises']['id']}.log").read_text()
    assert "models.py" in log


def test_a_hang_ends_at_the_timeout_with_everything_it_started(mishaps):
    results = mishaps.results(*WAVES, *models("hangs", "steady"), "--timeout", 6, status=1)
    assert results["hangs"]["status"] == "timeout"
    assert "6 seconds" in results["hangs"]["reason"]
    assert results["steady"]["status"] == "ok"
    assert all_ended(mishaps)


def test_a_killed_run_leaves_no_process_and_resumes(mishaps):
    arguments = (*WAVES, *models("steady", "waits", "persistence"), "--jobs", 1)
    process = mishaps.start(*arguments)
    assert eventually((mishaps.folder / "hanging.pids").exists)
    process.kill()
    process.communicate()
    assert all_ended(mishaps)
    [finished] = mishaps.stored()
    before = finished.read_bytes()

    (mishaps.folder / "go").touch()
    assert "Running waits, persistence\n" in mishaps(*arguments).stderr
    assert finished.read_bytes() == before
    assert len(mishaps.stored()) == 3


def test_a_broken_plugin_and_a_stolen_name_cost_warnings(isolated):
    listing = isolated("list", "models")
    assert "zoo_that_is_not_there could not be loaded" in listing.stderr
    assert "'persistence' of zoo_mishaps is ignored" in listing.stderr
    assert "steady" in listing.stdout


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def all_ended(zoo):
    def ended(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert eventually(lambda: (zoo.folder / "hanging.pids").read_text())
    return eventually(lambda: all(map(ended, (zoo.folder / "hanging.pids").read_text().split())))


@pytest.mark.parametrize("named", ["3,5", None])
def test_jobs_share_out_the_gpus_one_each(monkeypatch, save, named):
    """With stand-ins: no real GPU has been tried."""
    program = save("#!/bin/sh\necho 3; echo 5", "nvidia-smi")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(machine, "_installed_gpus", machine._installed_gpus.__wrapped__)
    monkeypatch.delenv("ZOO_IN_PROCESS")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", named or "")
    if named is None:
        monkeypatch.delenv("CUDA_VISIBLE_DEVICES")
    calls = [Call("os:getenv", ("CUDA_VISIBLE_DEVICES",))] * 4
    for jobs, expected in [(4, ["3", "3", "5", "5"]), (1, ["3"] * 4)]:
        ended = run_isolated(calls, jobs=jobs, threads=1, timeout=None)
        assert sorted(gpu for _, gpu in ended) == expected

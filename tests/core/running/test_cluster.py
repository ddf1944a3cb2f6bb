import json
import shutil
import signal
import socket

import psutil
import pytest

from support import MISHAPS, WAVES, models
from support.cluster import running, wait_for

PLUGIN = {"PYTHONPATH": str(MISHAPS)}
ON_DISK = ("evaluate", "--task", "forecast30", "--dataset", "on-disk")


@pytest.fixture
def cluster(tmp_path_factory):
    with running(tmp_path_factory.mktemp("cluster")) as started:
        yield started


def put_data(folder, days=5):
    (folder / "data/on-disk").mkdir(parents=True, exist_ok=True)
    (folder / "data/on-disk/days").write_text(str(days))


def test_two_workers_give_the_local_scores(mishaps, cluster):
    mishaps.processes = True
    for folder in [mishaps.folder, *(cluster.add_worker(**PLUGIN)[1] for _ in range(2))]:
        put_data(folder)

    def scores(*options):
        chosen = (*ON_DISK, "--dataset", "waves", *models("noisy", "ridge", "segfaults"))
        run = mishaps(*chosen, "--seed", 1, "--json", *options, status=1)
        return [(r["id"], r["status"], r["metrics"]) for r in json.loads(run.stdout)]

    assert scores("--scheduler", cluster.address) == scores("--out", "local")
    assert len(mishaps.stored()) == 6
    assert len(list(mishaps.out.glob("cache/logs/*"))) == 2
    assert not list(cluster.folder.rglob("zoo-output"))


def test_a_killed_workers_job_moves_to_the_other(mishaps, cluster):
    doomed, folder = cluster.add_worker(**PLUGIN)
    seeds = [word for seed in range(4) for word in ("--seed", seed)]
    run = mishaps.start(*WAVES, *models("waits"), *seeds, "--scheduler", cluster.address)
    pids = folder / "hanging.pids"
    hanging = [
        psutil.Process(int(p)) for p in wait_for(lambda: pids.exists() and pids.read_text().split())
    ]
    (cluster.folder / "worker-2").mkdir()
    (cluster.folder / "worker-2" / "go").touch()
    cluster.add_worker(**PLUGIN)
    doomed.kill()
    _, stderr = run.communicate(timeout=120)
    assert run.returncode == 0, stderr
    stored = [json.loads(path.read_text()) for path in mishaps.stored()]
    assert sorted((r["seed"], r["status"]) for r in stored) == [(n, "ok") for n in range(4)]
    assert stderr.count(": ok") == 4
    wait_for(lambda: all(not p.is_running() or p.status() == "zombie" for p in hanging))


def test_ctrl_c_ends_the_job_on_its_worker(mishaps, cluster):
    worker, folder = cluster.add_worker(**PLUGIN)
    run = mishaps.start(*WAVES, *models("waits"), "--scheduler", cluster.address)
    pids = folder / "hanging.pids"
    hanging = [
        psutil.Process(int(p)) for p in wait_for(lambda: pids.exists() and pids.read_text().split())
    ]
    run.send_signal(signal.SIGINT)
    assert "Stopped with 0 of 1" in run.communicate(timeout=60)[1]
    wait_for(lambda: all(not p.is_running() or p.status() == "zombie" for p in hanging), 20)
    assert worker.poll() is None


def test_a_worker_without_the_plugin_or_the_data_is_named(mishaps, cluster, tmp_path):
    def refusal(*arguments, status=2):
        run = mishaps(*arguments, *models("steady"), "--scheduler", cluster.address, status=status)
        return run.stderr + run.stdout

    installed = tmp_path / "installed"
    installed.mkdir()
    _, folder = cluster.add_worker(PYTHONPATH=str(installed))
    assert "lacks the plugin zoo_mishaps, which 'steady' needs" in refusal(*WAVES)
    shutil.copytree(MISHAPS, installed, dirs_exist_ok=True)
    (installed / "zoo_mishaps" / "models.py").write_text("")
    assert "has another version of zoo_mishaps" in refusal(*WAVES)
    shutil.copytree(MISHAPS, installed, dirs_exist_ok=True)
    put_data(mishaps.folder)
    assert "lacks the dataset 'on-disk'" in refusal(*ON_DISK)
    assert not mishaps.stored()
    put_data(folder, days=6)
    assert "has another copy of 'on-disk'" in refusal(*ON_DISK, status=1)


def test_an_os_error_on_a_worker_fails_its_job_and_not_the_run(mishaps, cluster, save):
    full = "import zoo_core._runner.cluster as c\ndef full(*_):\n    raise OSError(28, 'No room')\n"
    cluster.add_worker(
        DASK_DISTRIBUTED__WORKER__PRELOAD=repr([str(save(full + "c._run = full", "full.py"))]),
        **PLUGIN,
    )
    job = (*WAVES, *models("steady", "persistence"), "--scheduler", cluster.address)
    results = mishaps.results(*job, status=1)
    assert [("No room" in each["reason"]) for each in results.values()] == [True, True]


def test_a_lost_scheduler_is_named(mishaps, cluster):
    _, folder = cluster.add_worker(**PLUGIN)
    run = mishaps.start(*WAVES, *models("hangs"), "--scheduler", cluster.address)
    wait_for((folder / "hanging.pids").exists)
    cluster.scheduler.kill()
    _, stderr = run.communicate(timeout=120)
    assert (run.returncode, "was lost" in stderr, "Traceback" in stderr) == (2, True, False)


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{}", "carrier://pigeon", "", "host"])
def test_an_unreachable_scheduler_is_named(mishaps, address, monkeypatch):
    monkeypatch.setattr("zoo_core._runner.cluster._CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = address.format(deaf.getsockname()[1])
        run = mishaps(*WAVES, *models("steady"), "--scheduler", address, status=2)
    assert f"scheduler at {address}" in run.stderr or "is no address" in run.stderr

"""Interrupts, and a machine that runs out of something."""

import resource
import signal
import subprocess
import sys
import time

import psutil
import pytest

from support import MISHAPS, WAVES, models

CALLER = """
import time, zoo_core
try:
    zoo_core.evaluate("forecast30", dataset="waves", models=["hangs", "waits"], jobs=2)
except KeyboardInterrupt:
    print("caught", flush=True)
    time.sleep(60)
"""


def interrupt(process, ready):
    """Ctrl-C, once `ready()`. Returns the processes that it had started by then."""
    deadline = time.monotonic() + 120
    while not ready(family := psutil.Process(process.pid).children(recursive=True)):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    return family


def assert_ended(family):
    _, alive = psutil.wait_procs(family, timeout=5)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)


def test_ctrl_c_stops_every_job_keeps_what_finished_and_says_how_to_resume(mishaps):
    command = (*WAVES, *models("steady", "waits"), "--jobs", 1)
    process = mishaps.start(*command)
    assert_ended(interrupt(process, lambda family: len(family) == 2))
    stderr = process.communicate()[1]
    assert (process.returncode, "Traceback" in stderr) == (130, False)
    assert "1 of 2 jobs finished, which are kept in zoo-output. To resume, repeat" in stderr
    (mishaps.folder / "go").touch()
    assert "steady: already done" in mishaps(*command).stderr


def test_ctrl_c_reaches_a_python_caller_with_no_job_running_on(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(MISHAPS))
    monkeypatch.delenv("ZOO_IN_PROCESS")
    with subprocess.Popen([sys.executable, "-c", CALLER], cwd=tmp_path, stdout=-1) as process:
        try:
            family = interrupt(process, lambda family: len(family) == 4)
            assert process.stdout.readline() == b"caught\n"
            assert_ended(family)
        finally:
            process.kill()


def test_a_full_temporary_folder_is_named(mishaps):
    """No file may grow past 4 kB, which is room for the reason but not for an answer."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, before[1]))
    try:
        process = mishaps.start("train", *WAVES[1:], "--model", "steady")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert "temporary folder" in process.communicate()[1]


def test_a_lack_of_memory_is_named_in_a_job_and_outside_one(mishaps):
    assert (
        "not enough memory"
        in mishaps.results(*WAVES, *models("greedy"), status=1)["greedy"]["reason"]
    )
    hog = "import zoo_datasets._exports.vendors.tandem as t; t.read = lambda _: bytearray(1 << 60)"
    (mishaps.folder / "sitecustomize.py").write_text(hog)
    mishaps.env["PYTHONPATH"] = str(mishaps.folder)
    assert "not enough memory" in mishaps("data", "inspect", "sitecustomize.py", status=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [("jobs = " + "[" * 5000 + "]" * 5000, "nested too deeply"), ('format = "1"', "no quotes")],
    ids=["deep", "quoted"],
)
def test_an_odd_suite_is_named(zoo, save, text, message):
    assert message in zoo("suite", save(text, "suite.toml"), status=2).stderr


def test_the_next_build_removes_what_a_killed_one_was_writing(mishaps):
    left, live = (mishaps.out / f"{folder}/.0123.partial" for folder in ("site/tasks", "results"))
    for path in (left, live):
        path.parent.mkdir(parents=True)
        path.touch()
    mishaps(*WAVES, *models("steady"))
    assert (left.exists(), live.exists()) == (False, True)

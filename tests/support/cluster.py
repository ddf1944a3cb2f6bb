"""A real Dask cluster on loopback, started as the docs start one."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self._start("scheduler", folder, {}, "--port", 0, "--scheduler-file", "s")
        wait_for(lambda: (folder / "s").exists() and (folder / "s").read_text().endswith("}"))
        self.address = json.loads((folder / "s").read_text())["address"]

    def _start(self, role, folder, env, *options):
        command = [Path(sys.executable).with_name("dask"), role, *map(str, options), *LOOPBACK]
        with (folder / "log").open("w") as log:
            self.processes.append(
                subprocess.Popen(
                    command, cwd=folder, env=os.environ | env, stderr=log, start_new_session=True
                )
            )
        return self.processes[-1]

    def add_worker(self, **env):
        """Returns its process and its folder, which it shares with nobody."""
        folder = self.folder / f"worker-{len(self.processes)}"
        folder.mkdir(exist_ok=True)
        env = {"ZOO_DATA": str(folder / "data"), "ZOO_IN_PROCESS": ""} | env
        process = self._start("worker", folder, env, self.address, "--nthreads", 1, "--no-nanny")
        wait_for(lambda: "Registered to" in (folder / "log").read_text())
        return process, folder


@contextmanager
def running(folder):
    cluster = Cluster(folder)
    try:
        yield cluster
    finally:
        for process in cluster.processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

import gc
import os
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from hypothesis import HealthCheck, settings

from support import Zoo, real_data, with_mishaps

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as in a job's own process
os.environ["ZOO_PUBLISHED"] = ""  # A test that wants the published results on its site says so.
os.environ["ZOO_IN_PROCESS"] = "1"  # So does one that wants its jobs in processes of their own.


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """The tests share one cache of parsed datasets, which is not the user's."""
    folder = tmp_path_factory.getbasetemp()
    os.environ["ZOO_CACHE"] = str(
        (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "cache"
    )


@pytest.fixture(scope="module", autouse=True)
def no_leftover_plugins(tmp_path_factory):
    """A module that was written while this process ran would keep later jobs from being done."""
    yield
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if str(file).startswith(str(tmp_path_factory.getbasetemp())):
            del sys.modules[name]


@pytest.fixture(autouse=True)
def no_real_downloads(monkeypatch, tmp_path):
    """No test sees the user's datasets, and a stray download can reach only this machine."""
    monkeypatch.setenv("ZOO_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("ZOO_MIRROR", "http://127.0.0.1:9")
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture(autouse=True)
def fewer_probes(request, monkeypatch):
    """Small data is probed nearly one window at a time, which would take most of a test's time."""
    if not request.node.get_closest_marker("all_probes"):
        monkeypatch.setattr("zoo_core.referee._PROBES", 24)


@pytest.fixture
def zoo(tmp_path):
    return Zoo(tmp_path)


@pytest.fixture
def mishaps(tmp_path):
    """`zoo` with the plugin in support/site-packages installed."""
    return with_mishaps(tmp_path)


@pytest.fixture
def isolated(tmp_path):
    """The same as `mishaps`, with the command and each of its jobs in a process of its own."""
    return with_mishaps(tmp_path, processes=True)


@pytest.fixture
def real_zoo(tmp_path):
    return Zoo(tmp_path, {"ZOO_DATA": str(real_data("t1d-uom"))})


@pytest.fixture
def serve():
    """Serves a folder on loopback. Returns its URL, and the list of paths that were asked for."""
    servers = []

    def start(folder):
        asked = []

        class Handler(SimpleHTTPRequestHandler):
            def log_request(self, *_):
                asked.append(self.path)

        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return f"http://127.0.0.1:{server.server_port}/", asked

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def save(tmp_path):
    """Writes bytes or text to a path under `files`, and returns the path."""

    def write(content, name="export.csv"):
        path = tmp_path / "files" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write

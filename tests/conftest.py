import os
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
os.environ["ZOO_PUBLISHED"] = ""  # A test that wants the published results on its site says so.


@pytest.fixture(autouse=True)
def no_real_downloads(monkeypatch, tmp_path):
    """No test sees the user's datasets, and a stray download can reach only this machine."""
    monkeypatch.setenv("ZOO_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("ZOO_MIRROR", "http://127.0.0.1:9")
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def zoo(tmp_path):
    return Zoo(tmp_path)


@pytest.fixture
def mishaps(tmp_path):
    """`zoo` with the plugin in support/site-packages installed."""
    return with_mishaps(tmp_path)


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

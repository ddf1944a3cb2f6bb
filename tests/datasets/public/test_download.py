import os
import pty
import subprocess
import sys
import threading
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from zoo_core import InputError
from zoo_datasets._public import download as downloader

CONTENT = np.random.default_rng(0).bytes(300_000)
CHECKSUMS = {"big file.zip": sha256(CONTENT).hexdigest()}


@pytest.fixture
def flaky(monkeypatch):
    """Answers in turn with a status, or with so many bytes before a cut. After those, whole."""
    script, ranges, waits = [], [], []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            ranges.append(self.headers["Range"])
            step = script.pop(0) if script else len(CONTENT)
            start = int(ranges[-1][6:-1]) if ranges[-1] and step != "no ranges" else 0
            if step in (404, 503) or start >= len(CONTENT):
                return self.send_error(416 if start >= len(CONTENT) else step)
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(CONTENT) - start))
            self.end_headers()
            return self.wfile.write(CONTENT[start:][: None if step == "no ranges" else step])

        def log_message(self, *_):
            pass

    monkeypatch.setattr(downloader, "sleep", waits.append)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", script, ranges, waits
        server.shutdown()


def kept(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_cut_goes_on_where_it_stopped(flaky, tmp_path):
    url, script, ranges, waits = flaky
    script += [131_072, 503, 503, 65_536]
    downloader.download(url, tmp_path, CHECKSUMS)
    assert ranges == [None, *["bytes=131072-"] * 3, "bytes=196608-"]
    assert waits == [0.5, 1, 2, 0.5]
    assert kept(tmp_path) == {"big file.zip": CONTENT}


@pytest.mark.parametrize(("statuses", "waited"), [([404], [0.5]), ([503] * 4, [0.5, 1, 2, 4])])
def test_a_failure_names_the_file_and_keeps_what_arrived(flaky, tmp_path, statuses, waited):
    url, script, ranges, waits = flaky
    script += [131_072, *statuses]
    with pytest.raises(InputError, match=rf"'big file\.zip' from .*HTTP {statuses[0]}"):
        downloader.download(url, tmp_path, CHECKSUMS)
    assert (waits, list(kept(tmp_path).values())) == (waited, [CONTENT[:131_072]])
    downloader.download(url, tmp_path, CHECKSUMS)
    assert (ranges[-1], kept(tmp_path)) == ("bytes=131072-", {"big file.zip": CONTENT})


@pytest.mark.parametrize(
    ("left", "steps"),
    [(CONTENT[:99], ["no ranges"]), (b"of another version", []), (CONTENT, []), (CONTENT * 2, [])],
    ids=["a server without ranges", "stale", "whole", "too long"],
)
def test_whatever_was_left_the_file_comes_whole(flaky, tmp_path, left, steps):
    (tmp_path / ".big file.zip.partial").write_bytes(left)
    flaky[1].extend(steps)
    downloader.download(flaky[0], tmp_path, CHECKSUMS)
    assert kept(tmp_path) == {"big file.zip": CONTENT}


def test_a_terminal_gets_a_bar(flaky, tmp_path):
    screen, terminal = pty.openpty()
    code = f"from {downloader.__name__} import *; download({flaky[0]!r}, Path(), {CHECKSUMS})"
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    subprocess.run(
        [sys.executable, "-c", code], stderr=terminal, cwd=tmp_path, env=environment, check=True
    )
    shown = os.read(screen, 1 << 16).decode()
    assert "[1/1] big file.zip" in shown
    assert "300.0/300.0 kB" in shown

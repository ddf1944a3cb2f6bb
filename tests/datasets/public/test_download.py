import os
import pty
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import zoo_core
from support import real_data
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
            if isinstance(step, dict):
                self.send_response(429)
                for header in step.items():
                    self.send_header(*header)
                return self.end_headers()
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


def test_a_cut_within_the_first_chunk_keeps_what_arrived(flaky, tmp_path):
    url, script, ranges, _ = flaky
    script.append(1000)
    downloader.download(url, tmp_path, CHECKSUMS)
    assert ranges == [None, "bytes=1000-"]


def test_a_rate_limit_is_waited_out_for_as_long_as_the_host_asks(flaky, tmp_path, caplog):
    url, script, _, waits = flaky
    script += [{"Retry-After": "23"}, {}]
    downloader.download(url, tmp_path, CHECKSUMS)
    assert waits == [10, 10, 3, 10, 10, 10]
    assert "going on in 13 s" in caplog.text


@pytest.mark.parametrize(
    ("step", "advice"), [({"Retry-After": "9000"}, "limits requests"), (404, "no longer there")]
)
def test_each_cause_gets_its_own_advice(flaky, monkeypatch, step, advice):
    monkeypatch.setenv("ZOO_MIRROR", flaky[0])
    flaky[1].append(step)
    with pytest.raises(InputError, match=rf"(?s){advice}.*ZOO_MIRROR.*doi:10.17632"):
        zoo_core.fetch("azt1d")


def test_files_share_a_connection_and_two_downloads_take_turns(monkeypatch, tmp_path):
    source, ports = real_data("big-ideas"), []

    class Handler(SimpleHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def log_request(self, *_):
            ports.append(self.client_address[1])

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=source)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ZOO_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(zoo_core.fetch, ["big-ideas"] * 2))
        server.shutdown()
    assert (len(ports), len(set(ports))) == (32, 1)

"""Shares a machine's GPUs among the jobs that run on it, without importing torch."""

import os
import shutil
import subprocess
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

_VISIBLE = "CUDA_VISIBLE_DEVICES"
# A Dask worker starts jobs from several threads.
_jobs_on, _lock = Counter[str](), threading.Lock()


@contextmanager
def lent() -> Iterator[dict[str, str]]:
    """The environment in which a job sees one GPU: the one that has the fewest jobs."""
    named = os.environ.get(_VISIBLE)
    gpus = _installed() if named is None else [gpu.strip() for gpu in named.split(",") if gpu]
    if len(gpus) < 2:
        yield {}
        return
    with _lock:
        gpu = min(gpus, key=_jobs_on.__getitem__)
        _jobs_on[gpu] += 1
    try:
        yield {_VISIBLE: gpu}
    finally:
        with _lock:
            _jobs_on[gpu] -= 1


@cache
def _installed() -> list[str]:
    if program := shutil.which("nvidia-smi"):
        with suppress(OSError, subprocess.SubprocessError):
            query = [program, "--query-gpu=index", "--format=csv,noheader"]
            return subprocess.check_output(query, text=True, timeout=20).split()
    return []

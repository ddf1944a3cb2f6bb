"""The machine that jobs run on: its cores, its GPUs, and what a result records of it."""

import os
import platform
import shutil
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import entry_points, version
from pathlib import Path

from zoo_core._result import Environment

_VISIBLE = "CUDA_VISIBLE_DEVICES"
_LIBRARIES: tuple[str, ...] = ("numpy", "scipy", "sklearn", "lightgbm", "torch", "lightning")
_LIBRARIES += ("chronos", "neuralforecast", "transformers")
# A Dask worker starts jobs from several threads.
_jobs_on, _lock = Counter[str](), threading.Lock()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def one_gpu() -> Iterator[dict[str, str]]:
    """The environment in which a job sees one GPU: the one that has the fewest jobs."""
    named = os.environ.get(_VISIBLE)
    gpus = _installed_gpus() if named is None else [gpu.strip() for gpu in named.split(",") if gpu]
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
def _installed_gpus() -> list[str]:
    if program := shutil.which("nvidia-smi"):
        with suppress(OSError, subprocess.SubprocessError):
            query = [program, "--query-gpu=index", "--format=csv,noheader"]
            return subprocess.check_output(query, text=True, timeout=20).split()
    return []


def environment(package: str) -> Environment:
    """The hardware, and the versions of the libraries in use and of the plugin `package`."""
    versions = {"python": platform.python_version(), "vitalzoo": version("vitalzoo")}
    versions |= {
        name: str(sys.modules[name].__version__) for name in _LIBRARIES if name in sys.modules
    }
    for point in entry_points(group="zoo"):
        if point.dist and point.module.partition(".")[0] == package:
            versions[point.dist.name] = point.dist.version
    device, torch = "cpu", sys.modules.get("torch")
    if torch and torch.cuda.is_initialized() and torch.cuda.max_memory_allocated():
        device = f"cuda:{os.environ.get(_VISIBLE, '0')} ({torch.cuda.get_device_name()})"
    hardware = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"
    return Environment(hardware=hardware, versions=versions, device=device)


def _processor() -> str:
    """Its name, with its widest vector instructions, which decide how sums are rounded."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    name, flags = facts.get("model name", platform.machine()), facts.get("flags", "").split()
    widest = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else None
    return f"{name} with {widest}" if widest else name

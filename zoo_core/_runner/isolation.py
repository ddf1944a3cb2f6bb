"""Runs calls side by side, each in a process of its own, so that a crash ends only one.

The processes are fresh interpreters rather than forks, which OpenMP does not survive, or
`multiprocessing` children, which would run the user's script a second time.
"""

import faulthandler
import gc
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any, Literal

import cloudpickle

from zoo_core._messages import InputError, PredictionError, describe, plain_text
from zoo_core._runner.machine import one_gpu

_OUTPUT_KEPT = 100_000  # bytes
_WRITE_FAILED = 74  # the exit status for an error in writing, as in sysexits.h
# Training frees large arrays and asks for them again at every update. Left to itself, glibc hands
# each back to the system, and page faults then take up to a quarter of a job's time.
_MALLOC = {"hugetlb": 1, "mmap_threshold": 32 << 20, "trim_threshold": 256 << 20}


@dataclass(frozen=True)
class Call:
    function: str  # "module:name", so that only the child imports it
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class JobFailure:
    """Takes the place of the value of a call that raised, crashed or timed out."""

    status: Literal["failed", "timeout"]
    reason: str
    bad_input: bool = False
    output: bytes = b""  # the end of what the process printed, its traceback included


def run_isolated(
    calls: Sequence[Call],
    *,
    jobs: int,
    threads: int,
    timeout: float | None,
    wanted: Callable[[], bool] = lambda: True,
    meanwhile: Callable[[int], object] = lambda index: None,
) -> Generator[tuple[int, Any], None, None]:
    """Yield each call's index with its value or `JobFailure`, in the order that they end.

    Calls that still run are killed when the generator is closed, or when `wanted()` turns false.
    `meanwhile` is called again and again with the index of each. With `jobs=0`, or with
    `$ZOO_IN_PROCESS` set, calls that have no timeout are made in this process, on copies.
    """
    if timeout is None and (jobs == 0 or os.environ.get("ZOO_IN_PROCESS")):
        yield from enumerate(_make(cloudpickle.dumps(call), Exception) for call in calls)
        return
    waiting = deque(enumerate(calls))
    running: dict[int, _Child] = {}
    try:
        while (waiting or running) and wanted():
            while waiting and len(running) < jobs:
                index, call = waiting.popleft()
                running[index] = _Child(threads, timeout)
                running[index].send(call)
            time.sleep(0.02)
            for index, child in list(running.items()):
                meanwhile(index)
                if child.done():
                    yield index, running.pop(index).collect()
    finally:
        for child in running.values():
            child.kill()  # All of them first, in case a second interrupt cuts the rest short.
        for child in running.values():
            child.close()


class _Child:
    def __init__(self, threads: int, timeout: float | None) -> None:
        self._timeout = timeout
        self._started = time.monotonic()
        self._files = ExitStack()
        try:
            self._reply = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._output = self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        except OSError as error:
            raise InputError(
                f"A job cannot start: {error.strerror}. {_full_disk_advice()}"
            ) from error
        gpu = self._files.enter_context(one_gpu())
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=self._reply,
            stderr=self._output,
            env=_environment(threads) | gpu,
            start_new_session=True,
        )

    def send(self, call: Call) -> None:
        """The pipe stays open afterwards: the child ends itself when it closes."""
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):
            pickle.dump(cloudpickle.dumps(call), self._process.stdin)
            self._process.stdin.flush()

    def done(self) -> bool:
        late = self._timeout is not None and time.monotonic() - self._started > self._timeout
        return late or self._process.poll() is not None

    def kill(self) -> None:
        """End the process and whatever it started."""
        with suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> tuple[bytes, bytes]:
        """The end of what it printed, and its reply."""
        with suppress(BrokenPipeError), self._process:
            pass  # Leaving the block closes its pipe, and waits.
        with self._files:
            self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - _OUTPUT_KEPT))
            self._reply.seek(0)
            return self._output.read(), self._reply.read()

    def collect(self) -> Any:
        """End it, and return what came of the call."""
        code = self._process.poll()
        self.kill()
        output, reply = self.close()
        if code is None:
            reason = f"It was stopped after {self._timeout:g} seconds."
            return JobFailure("timeout", reason, output=output)
        if code != 0 or not reply:
            return JobFailure("failed", _cause_of_death(code), output=output)
        value = pickle.loads(reply)
        return (
            replace(value, output=output + value.output) if isinstance(value, JobFailure) else value
        )


def _environment(threads: int) -> dict[str, str]:
    return {
        "GOMP_SPINCOUNT": "10000",  # Threads that spin for longer crawl on a busy machine.
        "GLIBC_TUNABLES": ":".join(f"glibc.malloc.{key}={size}" for key, size in _MALLOC.items()),
        **os.environ,
        **dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), str(threads)),
        # NumPy's sums depend on its threads in their last digit, and training magnifies that.
        **dict.fromkeys(("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
        "PYTHONHASHSEED": "0",
        "PYTHONPATH": os.pathsep.join(sys.path),
    }


def _full_disk_advice() -> str:
    folder = tempfile.tempdir or os.environ.get("TMPDIR", "/tmp")
    return f"The temporary folder {folder} is full, or cannot be written: free it, or set TMPDIR."


def _cause_of_death(code: int) -> str:
    if code == _WRITE_FAILED:
        return f"Its answer could not be stored. {_full_disk_advice()}"
    if code >= 0:
        return f"Its process ended without an answer, with exit status {code}."
    hint = " It may have run out of memory." if code == -9 else ""
    return f"Its process was killed by signal {-code} ({signal.strsignal(-code)}).{hint}"


def _make(pickled_call: bytes, caught: type[BaseException]) -> Any:
    try:
        call = pickle.loads(pickled_call)
        return resolve_name(call.function)(*call.arguments)
    except caught as error:
        reason = str(error) if isinstance(error, InputError | PredictionError) else describe(error)
        trace = traceback.format_exc().encode(errors="backslashreplace")
        return JobFailure("failed", plain_text(reason), isinstance(error, InputError), trace)


def serve() -> None:
    """The child's side: read one call, make it, and write what came of it."""
    parent_pipe, reply = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # Whatever a model prints goes to its log.
    faulthandler.enable()
    gc.set_threshold(50_000)  # At the usual 700, looking for cycles is a tenth of importing torch.
    message = pickle.load(parent_pipe)
    threading.Thread(target=_end_with_parent, args=(parent_pipe.fileno(),), daemon=True).start()
    value = _make(message, BaseException)
    try:
        pickle.dump(value, reply)
        reply.flush()
    except OSError:
        os._exit(_WRITE_FAILED)
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(0)  # A thread that the model left running must not keep the job alive.


def _end_with_parent(parent_pipe: int) -> None:
    os.read(parent_pipe, 1)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)

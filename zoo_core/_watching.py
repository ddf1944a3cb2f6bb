"""Reports each file that this process imports or opens, from Python's audit events.

A library that opens a file in compiled code raises no event, and neither does another process.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Literal

Use = Literal["import", "read", "replace", "amend"]
Watcher = Callable[[str, Use], None]
_EVENTS = frozenset(("open", "exec", "import", "os.rename", "sqlite3.connect"))
_NO_FILES = ("<", ":memory:", "/dev/", "/proc/", "/sys/")
_COMPILED = (".pyc", ".nbi", ".nbc")  # Python's and Numba's caches, which follow their sources
_watchers: list[Watcher] = []
_thread = threading.local()


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Within this block, `watcher(path, use)` is called just before each use of a file."""
    _listen()
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def announce(path: Any, use: Use) -> None:
    """Tell the watchers of a use. They do not hear of what they open themselves."""
    if not isinstance(path, str | bytes | os.PathLike) or getattr(_thread, "busy", False):
        return
    if (path := os.fsdecode(path)).startswith(_NO_FILES) or path.endswith(_COMPILED):
        return
    _thread.busy = True
    try:
        for watcher in _watchers:
            watcher(path, use)
    finally:
        _thread.busy = False


@cache
def _listen() -> None:
    sys.addaudithook(_hear)  # It can never be removed.


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in _EVENTS or not _watchers:
        return
    if event == "exec":
        announce(getattr(arguments[0], "co_filename", None), "import")
    elif event == "import":  # It names the file of a compiled module alone.
        announce(arguments[1], "import")
    elif event == "os.rename":
        announce(arguments[1], "replace")
    else:
        flags = arguments[2] if event == "open" else os.O_RDWR
        if not flags & (os.O_WRONLY | os.O_APPEND | os.O_TRUNC | os.O_EXCL):
            announce(arguments[0], "read")
        if flags & (os.O_WRONLY | os.O_RDWR):
            announce(arguments[0], "replace" if flags & (os.O_TRUNC | os.O_EXCL) else "amend")

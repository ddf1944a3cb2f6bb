"""Puts a model's Python state back as it was, so that nothing passes from one use to the next.

A copy of the model would not do: a class attribute, a global or a closure is shared by every copy.
"""

import sys
import sysconfig
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from types import CellType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

_LARGEST_ARRAY = 2**20  # values. A larger one is data or weights, and is not copied.
_MOST_ITEMS = 10_000  # of a container, whose own state is followed
_LIBRARY_FOLDERS = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


class Snapshot:
    """The state of all that can be reached from some objects through the model's own code.

    The insides of a library's objects are not followed, and neither are files.
    """

    def __init__(self, *roots: Any) -> None:
        self._packages = {_package(_maker(root)) for root in roots}
        self._restorers: list[Callable[[], object]] = []
        waiting, seen = list(roots), dict[int, Any]()
        while waiting:
            if id(value := waiting.pop()) not in seen:
                seen[id(value)] = value
                waiting += self._take(value)

    def restore(self) -> None:
        for restorer in self._restorers:
            restorer()

    def _take(self, value: Any) -> Iterator[Any]:
        """Note how to restore a value, and yield those that it holds."""
        if isinstance(value, np.ndarray):
            if value.flags.writeable and value.size <= _LARGEST_ARRAY:
                self._restorers.append(partial(np.copyto, value, value.copy()))
        elif isinstance(value, dict | list | set | deque | tuple):
            items = list(value.items() if isinstance(value, dict) else value)
            if not isinstance(value, tuple):
                self._restorers.append(partial(_refill, value, items))
            yield from (
                item[1] if isinstance(value, dict) else item for item in items[:_MOST_ITEMS]
            )
        elif isinstance(value, MethodType):
            yield from (value.__self__, value.__func__)
        elif isinstance(value, staticmethod | classmethod):
            yield value.__func__
        elif isinstance(value, CellType):
            with suppress(ValueError):  # It is empty.
                self._restorers.append(
                    partial(setattr, value, "cell_contents", value.cell_contents)
                )
                yield value.cell_contents
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, FunctionType | type | ModuleType) or type(value) is type(cache(id)):
            yield from self._take_code(value) if self._is_own(value) else ()
        elif isinstance(value, SimpleNamespace) or self._is_own(type(value)):
            yield from (type(value), getattr(value, "__dict__", None))

    def _take_code(self, code: Any) -> Iterator[Any]:
        if isinstance(code, ModuleType):
            yield from self._take_names(code, vars(code))
        elif isinstance(code, type):
            yield from (*code.__bases__, *self._take_names(code, vars(code)))
        elif isinstance(code, FunctionType):
            module = sys.modules.get(code.__module__)
            is_its_modules = module is not None and vars(module) is code.__globals__
            if is_its_modules:
                yield module
            else:  # It came from a script or a notebook, with the globals that it uses.
                self._restorers.append(partial(code.__globals__.update, dict(code.__globals__)))
                yield from (v for name, v in code.__globals__.items() if not name.startswith("__"))
            yield from (code.__defaults__, code.__kwdefaults__, code.__closure__, vars(code))
        else:
            self._restorers.append(code.cache_clear)
            yield code.__wrapped__

    def _take_names(self, owner: Any, names: Any) -> list[Any]:
        kept = {name: value for name, value in names.items() if not name.startswith("__")}
        self._restorers.append(partial(_rename, owner, kept))
        return [*kept.values(), *(v for v in names.values() if isinstance(v, FunctionType))]

    def _is_own(self, code: Any) -> bool:
        """The model's own packages, and any other code that is neither installed nor ours."""
        if (package := _package(code)) in ("zoo_core", "zoo_tasks", *sys.stdlib_module_names):
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return package in self._packages or not file.startswith(_LIBRARY_FOLDERS)


def _maker(root: Any) -> Any:
    """The class or function that an object's behaviour comes from."""
    root = root.__self__ if isinstance(root, MethodType) else root
    return root if isinstance(root, FunctionType | type) else type(root)


def _package(code: Any) -> str:
    name = code.__name__ if isinstance(code, ModuleType) else getattr(code, "__module__", "")
    return str(name).partition(".")[0]


def _refill(container: Any, items: list[Any]) -> None:
    container.clear()
    if isinstance(container, dict):
        for key, value in items:
            container[key] = value
    else:
        (container.update if isinstance(container, set) else container.extend)(items)


def _rename(owner: Any, kept: dict[str, Any]) -> None:
    """A module that has been imported since stays."""
    for name, value in list(vars(owner).items()):
        if name not in kept and not name.startswith("__") and not isinstance(value, ModuleType):
            delattr(owner, name)
    for name, value in kept.items():
        if vars(owner).get(name, kept) is not value:
            setattr(owner, name, value)

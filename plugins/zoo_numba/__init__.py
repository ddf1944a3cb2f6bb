"""Numba's compiler, with its cache wherever one can be written. It is not public."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """In a read-only install with no writable home, each process compiles for itself."""

    def compile_(function: F) -> F:
        dispatcher = njit(**options)(function)
        with suppress(RuntimeError, AttributeError):  # The second, under NUMBA_DISABLE_JIT.
            dispatcher.enable_caching()
        return cast(F, dispatcher)

    return compile_

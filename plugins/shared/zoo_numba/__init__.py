"""Numba's compiler, with a cache that no edit outlives. This package declares nothing itself."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

__all__ = ["compiled"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    """`njit(cache=True, **options)`, which compiles again after any edit that could matter.

    Numba builds helpers and constants into a function, but only watches the function's own file.
    It names its cache after the function, so the name gets a digest of the package's source and of
    the constants that its module has imported.
    """

    def decorate(function: _Function) -> _Function:
        digest = sha256(_source_in(Path(function.__code__.co_filename).parent))
        for value in function.__globals__.values():
            if isinstance(value, int | float | np.number | np.ndarray):
                digest.update(np.asarray(value).tobytes())
        function.__qualname__ += f"_{digest.hexdigest()[:12]}"
        return cast(_Function, njit(cache=True, **options)(function))

    return decorate


@cache
def _source_in(package: Path) -> bytes:
    return b"".join(file.read_bytes() for file in sorted(package.glob("*.py")))

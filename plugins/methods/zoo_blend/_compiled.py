"""The loops of `_loops.py`, compiled."""

from inspect import getmembers, isfunction
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from zoo_blend import _loops
from zoo_numba import compiled

# A sum is vectorised only if its terms may be reordered. The order is the same for every window.
_SUMS: Any = {"fastmath": {"reassoc", "contract"}, "forceinline": True}


@overload(_loops.dot, jit_options=_SUMS)
def _dot(a: Any, b: Any) -> Any:
    def loop(a: Any, b: Any) -> Any:
        total = np.float32(0)
        for t in range(len(a)):
            total += a[t] * b[t]
        return total

    return loop


@overload(_loops.dots, jit_options=_SUMS)
def _dots(a: Any, b: Any, weights: Any) -> Any:
    def loop(a: Any, b: Any, weights: Any) -> Any:
        first = second = np.float32(0)
        for t in range(len(weights)):
            first += a[t] * weights[t]
            second += b[t] * weights[t]
        return first, second

    return loop


for name, helper in getmembers(_loops, isfunction):
    if name.startswith("_"):
        register_jitable(error_model="numpy", forceinline=True)(helper)

of_glucose = compiled(error_model="numpy")(_loops.of_glucose)
of_log = compiled(error_model="numpy")(_loops.of_log)
quantiles = compiled(error_model="numpy")(_loops.quantiles)

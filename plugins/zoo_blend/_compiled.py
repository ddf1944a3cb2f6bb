"""The loops of `_loops.py`, compiled."""

from inspect import getmembers, isfunction
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from zoo_blend import _loops
from zoo_numba import compiled


# A sum is vectorised only if its terms may be reordered. The order is the same for every window.
@overload(_loops.dot, jit_options={"fastmath": {"reassoc", "contract"}})
def _dot(a: Any, b: Any) -> Any:
    def loop(a: Any, b: Any) -> Any:
        total = np.float32(0)
        for t in range(len(a)):
            total += a[t] * b[t]
        return total

    return loop


for name, helper in getmembers(_loops, isfunction):
    if name.startswith("_"):
        register_jitable(error_model="numpy")(helper)

of_glucose = compiled(error_model="numpy")(_loops.of_glucose)
of_log = compiled(error_model="numpy")(_loops.of_log)

"""Draws from NumPy's generators in compiled code, on many threads at once.

Numba's own support for a generator takes longer to hand one over than to draw ten days from it.
These are the C functions behind `Generator.standard_normal` and `.random`, which NumPy exports for
this use, so a stream gives the same numbers either way.
"""

import ctypes
from collections.abc import Callable
from importlib import import_module

import numpy as np
from llvmlite.binding import add_symbol
from numba import types

_LIBRARY = ctypes.CDLL(import_module(np.random.Generator.__module__).__file__)
_in_capsule = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def address_of(rng: np.random.Generator) -> int:
    """What `normal` and `uniform` take. It is good for as long as the generator lives."""
    return int(_in_capsule(rng.bit_generator.capsule, b"BitGenerator"))


def _bound(name: str) -> Callable[[int], float]:
    add_symbol(name, ctypes.cast(getattr(_LIBRARY, name), ctypes.c_void_p).value)
    draw: Callable[[int], float] = types.ExternalFunction(name, types.float64(types.intp))
    return draw


normal, uniform = _bound("random_standard_normal"), _bound("random_standard_uniform")

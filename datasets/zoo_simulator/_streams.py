"""Draws from NumPy's generators in compiled code, on many threads at once.

Numba's own support for a generator takes longer to hand one over than to draw ten days from it.
These are the C functions behind `Generator.standard_normal` and `.random`, which NumPy exports for
this use, so a stream gives the same numbers either way.
"""

import ctypes
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numpy.random import _generator

_LIBRARY = ctypes.CDLL(_generator.__file__)  # as in NumPy's own example of extending it
_in_capsule = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def address_of(rng: np.random.Generator) -> int:
    """What `normal` and `uniform` take. It is good for as long as the generator lives."""
    return int(_in_capsule(rng.bit_generator.capsule, b"BitGenerator"))


def _bound(name: str) -> Any:
    add_symbol(name, ctypes.cast(getattr(_LIBRARY, name), ctypes.c_void_p).value)
    return types.ExternalFunction(name, types.float64(types.intp))


normal, uniform = _bound("random_standard_normal"), _bound("random_standard_uniform")

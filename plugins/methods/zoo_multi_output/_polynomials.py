"""Paths as polynomials of the step: function forecasting (5.3.3) and smoothing (5.3.5)."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from zoo_tasks.forecast import Examples, Windows

Array = NDArray[np.floating]
EVEN_LEVELS = (np.arange(144) + 0.5) / 144
_LATTICE = np.array([1, 89, 31, 61])  # None shares a factor with 144.
_DEGREES = (1, 2, 3)
_VALIDATION_WINDOWS = 4000


def basis(steps: int, degree: int) -> Array:
    """`(steps, degree + 1)`: a path is `basis @ w`, which is w0 + w1·t + … for t from 0."""
    return np.vander(np.arange(steps, dtype=float), degree + 1, increasing=True)


def quantiles_of_paths(basis: Array, values: Array, levels: Sequence[float]) -> Array:
    """`(n, steps, levels)`, from each coefficient's quantiles at `EVEN_LEVELS`, `(n, k, draws)`.

    A lattice pairs them up, which fills the space more evenly than chance would.
    """
    count = len(EVEN_LEVELS)
    order = np.outer(_LATTICE[: basis.shape[1]], np.arange(count)) % count
    order = (order + 37 * np.arange(len(order))[:, None]) % count  # Or all would start at an end.
    paths = np.sort(basis.astype(np.float32) @ np.take_along_axis(values, order[None], axis=2))
    return np.asarray(paths @ _picking(tuple(levels)))


@cache
def _picking(levels: tuple[float, ...]) -> Array:
    """Takes quantiles from sorted draws."""
    weights = [np.interp(levels, EVEN_LEVELS, each) for each in np.eye(len(EVEN_LEVELS))]
    return np.array(weights, np.float32)


def best_smoother(predict: Callable[[Windows], Array], valid: Examples) -> Array:
    """The matrix that replaces paths by their best-fit polynomials, or leaves them be.

    The degree is the one with the lowest median APE on validation windows.
    """
    some = slice(None, None, len(valid) // _VALIDATION_WINDOWS + 1)
    paths, actual, steps = predict(valid.inputs[some]), valid.targets[some], valid.inputs.steps
    bases = [basis(steps, degree) for degree in _DEGREES]
    smoothers = [*(b @ np.linalg.pinv(b) for b in bases), np.eye(steps)]

    def median_ape(smoother: Array) -> float:
        return float(np.median(np.nanmean(np.abs(paths @ smoother - actual) / actual, axis=1)))

    return min(smoothers, key=median_ape)

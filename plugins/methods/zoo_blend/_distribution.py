"""The distribution of the change at each step, as the probabilities of 48 bins.

Changes are in standard deviations. The bins are narrow near no change, and widen in the tails.
"""

import numpy as np

from zoo_blend import _loops
from zoo_blend._features import Array

BINS, KNEE = 48, 0.5
WARPED_EDGES = np.linspace(-3.3, 3.3, BINS + 1)  # of arcsinh(change / KNEE)
EDGES = (KNEE * np.sinh(WARPED_EDGES)).astype(np.float32)
CENTRES = (KNEE * np.sinh((WARPED_EDGES[1:] + WARPED_EDGES[:-1]) / 2)).astype(np.float32)


def probabilities(logits: Array) -> Array:
    """`(n, steps, BINS)`, from `(n, steps * BINS)`."""
    odds = logits.reshape(len(logits), -1, BINS)
    odds = np.exp(odds - odds.max(axis=2, keepdims=True))
    return np.asarray(odds / odds.sum(axis=2, keepdims=True))


def below(bins: Array, changes: Array) -> Array:
    """`(n, steps)`: the chance of a smaller change than each of these."""
    share = ((changes[..., None] - EDGES[:-1]) / np.diff(EDGES)).clip(0, 1)
    return np.asarray((bins * share).sum(axis=2))


def quantiles(bins: Array, levels: Array) -> Array:
    """`(n, steps, k)`, at the `(steps, k)` levels."""
    return np.asarray(_loops.suited_to(bins).quantiles(np.ascontiguousarray(bins), levels, EDGES))

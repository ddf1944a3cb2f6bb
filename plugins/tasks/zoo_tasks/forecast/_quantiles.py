"""Quantiles at other levels than a model's own."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def at_levels(quantiles: NDArray[Any], own: ArrayLike, levels: Sequence[float]) -> NDArray[Any]:
    """Quantiles at `levels`, from those along the last axis, which are at the ascending `own`.

    They are straight in normal scores between those levels and beyond, so a Gaussian's are exact.
    """
    known, wanted = (np.vectorize(NormalDist().inv_cdf)(each) for each in (own, levels))
    right = np.searchsorted(known, wanted).clip(1, len(known) - 1)
    share = (wanted - known[right - 1]) / (known[right] - known[right - 1])
    return np.asarray(quantiles[..., right - 1] * (1 - share) + quantiles[..., right] * share)

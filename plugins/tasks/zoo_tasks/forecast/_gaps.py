"""The one way in which gaps are filled."""

import numpy as np
from numpy.typing import NDArray


def fill_gaps(values: NDArray[np.floating]) -> NDArray[np.float32]:
    """Fill NaN along the last axis from that row alone, so that no window learns from another.

    Gaps between readings become straight lines, and gaps at either end repeat the nearest
    reading. A row with no reading stays NaN.
    """
    rows = np.array(values, dtype=np.float32, order="C")
    flat, width = rows.reshape(-1), rows.shape[-1]
    missing = np.isnan(flat)
    gaps, readings = np.flatnonzero(missing), np.flatnonzero(~missing)
    if not len(gaps) or not len(readings):
        return rows
    # The k-th gap has `gaps[k] - k` readings before it.
    count = gaps - np.arange(len(gaps))
    before, after = readings.take(count - 1, mode="clip"), readings.take(count, mode="clip")
    row_start = gaps - gaps % width
    has_before = (row_start <= before) & (before < gaps)
    has_after = (gaps < after) & (after < row_start + width)
    before = np.where(has_before, before, np.where(has_after, after, gaps))
    after = np.where(has_after, after, before)
    share = (gaps - before) / np.maximum(after - before, 1)
    flat[gaps] = flat[before] + share * (flat[after] - flat[before])
    return rows

"""Hashes by which a stretch of readings is known again, under any name and in any file."""

from collections.abc import Iterable
from hashlib import sha256

import numpy as np
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]
_RUN = 24  # readings
_LEAST_RANGE_MG_DL, _FEWEST_CHANGES = 10, 8
_ROUGH_MG_DL = 2  # the mean second difference
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def hashes_of(glucose: NDArray[np.float32], times: NDArray[np.datetime64], timed: bool) -> Hashes:
    """A hash for each run of readings, in their order.

    A rough run is the same data wherever it recurs. A smooth one can recur by chance, so its time
    is hashed too, and one that is mostly flat, as at a sensor's limit, has none.
    """
    filled = ~np.isnan(glucose)
    levels = np.rint(glucose[filled]).astype(np.int32)
    if (count := len(levels) - _RUN + 1) < 1:
        return np.empty(0, np.uint64)
    rough = np.convolve(np.abs(np.diff(levels, 2)), np.ones(_RUN - 2), "valid")
    minutes = times[filled][:count].astype("datetime64[m]").astype(np.uint64)
    hashes = np.where((rough < _ROUGH_MG_DL * (_RUN - 2)) | timed, minutes, np.uint64(0))
    lowest, highest = levels[:count].copy(), levels[:count].copy()
    for run in (levels[offset : offset + count] for offset in range(_RUN)):
        hashes = (hashes ^ run.astype(np.uint64)) * _MULTIPLIER
        hashes ^= hashes >> np.uint64(32)
        lowest, highest = np.minimum(lowest, run), np.maximum(highest, run)
    changes = np.convolve(np.diff(levels) != 0, np.ones(_RUN - 1), "valid")
    return np.asarray(
        hashes[(highest - lowest >= _LEAST_RANGE_MG_DL) & (changes >= _FEWEST_CHANGES)]
    )


def hashes_of_rows(rows: Iterable[NDArray[np.floating]]) -> Hashes:
    """A hash for each whole sequence, for data that is not a record of glucose."""
    known = (np.float32(row[np.isfinite(row)]).tobytes() for row in rows)
    return np.frombuffer(b"".join(sha256(row).digest()[:8] for row in known), np.uint64)

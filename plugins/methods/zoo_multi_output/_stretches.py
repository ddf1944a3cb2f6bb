"""Training batches as stretches of recording, with a forecast to learn at every slot.

The encoder then runs once along a stretch, where window by window it would run once for each slot.
"""

from collections.abc import Callable

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from zoo_multi_output._polynomials import Array
from zoo_neural import Batch
from zoo_tasks.forecast import HISTORY, Examples, fill_gaps

_WARM_UP = 10  # slots that the encoder sees before its first forecast counts (section 5.5.1)


class Stretches:
    """`encode(last, paths)` turns the paths that follow the readings `last` into targets."""

    def __init__(
        self, part: Examples, encode: Callable[[Array, Array], Array], slots: int, every: int
    ) -> None:
        steps, self._every = part.inputs.steps, every
        self._offsets = np.arange(1 - slots, 1)
        spacer = np.full(HISTORY, np.nan, dtype=np.float32)
        pieces = [piece for recording in part.recordings for piece in (spacer, recording.glucose)]
        self._glucose = np.concatenate([*pieces, spacer])
        measured = ~np.isnan(self._glucose)
        self._is_origin = measured & np.roll(measured, -steps)
        self._origins = np.flatnonzero(self._is_origin)
        paths = fill_gaps(sliding_window_view(self._glucose, steps + 1)[self._origins])
        self.targets = encode(paths[:, :1], paths[:, 1:]).astype(np.float32)

    def draw(self, size: int, rng: np.random.Generator) -> Batch:
        return self._ending_at(rng.choice(self._origins, size))

    def spread(self, most: int, size: int = 128) -> list[Batch]:
        """Batches of up to `most` stretches in all, spread evenly over the part."""
        ends = self._origins[:: max(HISTORY // 4, len(self._origins) // most + 1)]
        return [self._ending_at(ends[start : start + size]) for start in range(0, len(ends), size)]

    def _ending_at(self, ends: NDArray[np.intp]) -> Batch:
        slots = ends[:, None] + self._offsets
        glucose = self._glucose[slots]
        # An origin is itself a reading, so filling gaps puts nothing later than it before it.
        begun = np.maximum.accumulate(~np.isnan(glucose), axis=1).cumsum(axis=1)
        is_origin = (
            self._is_origin[slots] & (begun >= _WARM_UP) & (self._offsets % self._every == 0)
        )
        is_origin[:, -1] = True
        targets = self.targets[np.searchsorted(self._origins, slots[is_origin])]
        return tuple(map(torch.from_numpy, (fill_gaps(glucose), is_origin, targets)))

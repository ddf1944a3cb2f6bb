"""The windows of a forecast task as a torch `Dataset`."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.utils.data import DataLoader, Dataset

from zoo_tasks.forecast import HISTORY, Examples, Windows, fill_gaps

Tensors = dict[str, torch.Tensor]


class WindowDataset(Dataset[Tensors]):
    """Windows as dictionaries of single-precision tensors. Many indices at once give a batch.

    ================== ============= ==============================================================
    Key                Shape         Content
    ================== ============= ==============================================================
    each channel       `(n, slots)`  Newest last. Gaps in glucose are filled from the same row, and
                                     those in a log with 0
    `"<channel>_mask"` `(n, slots)`  True where it was measured or logged
    `"time_of_day"`    `(n,)`        Hours since local midnight
    `"target"`         `(n, steps)`  For `Examples`: what followed, in mg/dL, with gaps filled
    `"target_mask"`    `(n, steps)`  True where that was measured
    ================== ============= ==============================================================

    Examples
    --------
    >>> import zoo_core
    >>> train, valid = zoo_core.examples("forecast30", dataset="sim-t1d")
    >>> batch = next(iter(WindowDataset(train, slots=12).loader(32, shuffle=True)))
    >>> batch["glucose"].shape, batch["target"].shape
    (torch.Size([32, 12]), torch.Size([32, 6]))
    """

    def __init__(
        self, data: Examples | Windows, slots: int = HISTORY, channels: Sequence[str] = ("glucose",)
    ) -> None:
        self._windows = data.inputs if isinstance(data, Examples) else data
        self._slots, self._channels = slots, [channels] if isinstance(channels, str) else channels
        self._targets: dict[str, NDArray[Any]] = {}
        if isinstance(data, Examples):
            filled = data.inputs.from_changes(data.changes()).astype(np.float32)
            self._targets = {"target": filled, "target_mask": ~np.isnan(data.targets)}

    def __len__(self) -> int:
        return len(self._windows)

    def __getitem__(self, index: Any) -> Tensors:
        if not isinstance(index, slice) and np.ndim(index) == 0:
            return {key: batch[0] for key, batch in self[[int(index)]].items()}
        rows = index if isinstance(index, slice) else np.asarray(index)
        windows = self._windows[rows]
        arrays = {key: own[rows] for key, own in self._targets.items()}
        for name in self._channels:
            values = windows.recent(name, self._slots)
            arrays[name] = fill_gaps(values) if name == "glucose" else np.nan_to_num(values)
            arrays[f"{name}_mask"] = ~np.isnan(values)
        arrays["time_of_day"] = windows.time_of_day
        return {
            key: torch.tensor(array, dtype=torch.bool if array.dtype == bool else torch.float32)
            for key, array in arrays.items()
        }

    def loader(
        self, batch_size: int = 256, shuffle: bool = False, seed: int = 0
    ) -> DataLoader[Tensors]:
        """A `DataLoader` that cuts whole batches. The seed and the epoch alone decide their
        order."""
        batches: Any = _Batches(len(self), batch_size, seed if shuffle else None)
        return DataLoader(self, batch_size=None, sampler=batches, generator=torch.Generator())


class _Batches:
    def __init__(self, count: int, size: int, seed: int | None) -> None:
        self._count, self._size, self._seed, self._epoch = count, size, seed, 0

    def set_epoch(self, epoch: int) -> None:
        """Lightning calls this, so that a fit that resumes has the order of an unbroken one."""
        self._epoch = epoch

    def __len__(self) -> int:
        return ceil(self._count / self._size)

    def __iter__(self) -> Iterator[NDArray[np.intp]]:
        order = np.arange(self._count)
        if self._seed is not None:
            np.random.default_rng([self._seed, self._epoch]).shuffle(order)
        self._epoch += 1
        yield from (
            order[start : start + self._size] for start in range(0, self._count, self._size)
        )

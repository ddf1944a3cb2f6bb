"""What neuralforecast's own `fit` needs in order to learn from our windows."""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import torch
from neuralforecast.tsdataset import BaseTimeSeriesDataset
from numpy.typing import NDArray
from pytorch_lightning import Callback

_CHECKS = 10


class CutOnDemand(BaseTimeSeriesDataset):  # type: ignore[misc]
    """Series that are cut a batch at a time. With days of history, all would fill the memory."""

    def __init__(self, cut: Callable[[NDArray[np.intp]], Any], count: int) -> None:
        one = cut(np.arange(1))
        super().__init__(one.temporal_cols, one.max_size, one.min_size, 0, None, one.static_cols)
        self._cut, self.n_groups = cut, count

    def __getitems__(self, rows: Sequence[int]) -> list[Any]:
        batch = self._cut(np.array(rows))
        return [batch[row] for row in range(len(rows))]


class KeepBest(Callback):
    """Leaves a model with the weights whose `error` was least.

    The library could only validate on the end of each training series, which here is its target.
    """

    def __init__(self, error: Callable[[dict[str, torch.Tensor]], float]) -> None:
        self._error, self._least = error, math.inf
        self._best: dict[str, torch.Tensor] | None = None

    def on_train_batch_end(self, trainer: Any, *_: Any, **__: Any) -> None:
        model = trainer.lightning_module
        if (model.max_steps - trainer.global_step) % math.ceil(model.max_steps / _CHECKS):
            return
        with torch.random.fork_rng():  # Predicting seeds torch again.
            error = self._error(model.state_dict())
        if error < self._least:
            self._best, self._least = deepcopy(model.state_dict()), error

    def on_train_end(self, trainer: Any, model: Any) -> None:
        if self._best is not None:
            model.load_state_dict(self._best)

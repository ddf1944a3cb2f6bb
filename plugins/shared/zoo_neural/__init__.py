"""Networks: the training that the built-in ones share, and a way in for a `LightningModule`.

This package is a library for methods, and declares nothing itself.
"""

from zoo_neural._adapter import from_lightning
from zoo_neural._checkpoints import read_checkpoint, write_checkpoint
from zoo_neural._dataset import WindowDataset
from zoo_neural._device import best_device
from zoo_neural._fit import Batch, Network, Schedule, as_batch, rows_of
from zoo_neural._loop import train

__all__ = [
    "Batch",
    "Network",
    "Schedule",
    "WindowDataset",
    "as_batch",
    "best_device",
    "from_lightning",
    "read_checkpoint",
    "rows_of",
    "train",
    "write_checkpoint",
]

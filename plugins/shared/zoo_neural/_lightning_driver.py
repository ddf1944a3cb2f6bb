"""Drives a `Fit` through Lightning, with checkpoints from which an interrupted job resumes."""

from collections.abc import Iterator
from time import monotonic
from typing import Any

import lightning.pytorch as pl
import torch

from zoo_core import Run
from zoo_neural import _trainer
from zoo_neural._checkpoints import read_checkpoint, write_checkpoint
from zoo_neural._fit import Batch, Fit

_SAVED_EVERY_S, _REPORTED_EVERY_S = 5, 30


def drive(fit: Fit, device: str, run: Run) -> None:
    module = _Module(fit, run)
    if module.file and (state := read_checkpoint(module.file)):
        fit.resume(state)
        run.report(f"resuming at update {fit.update:,}")
    if not fit.done:
        terms: dict[str, Any] = {"max_epochs": 1, "gradient_clip_val": fit.schedule.clip_norm}
        pl.Trainer(**_trainer.settings(pl, device) | terms).fit(module, _Batches(fit))
        fit.network.to(device)


class _Batches:
    """It has a length, so that Lightning draws no batch ahead of a checkpoint."""

    def __init__(self, fit: Fit) -> None:
        self._fit, self._count = fit, fit.schedule.updates - fit.update

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Batch]:
        return (self._fit.draw(self._fit.rng) for _ in range(self._count))


class _Module(pl.LightningModule):
    def __init__(self, fit: Fit, run: Run) -> None:
        super().__init__()
        self.network, self._fit, self._run = fit.network, fit, run
        self.file = run.workspace and run.workspace / f"{fit.digest()}.ckpt"
        self._saved = self._reported = -float("inf")

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return self._fit.optimiser

    def training_step(self, batch: Batch) -> torch.Tensor:
        return self.network.loss(*batch)

    def on_train_batch_end(self, *_: Any) -> None:
        fit, now = self._fit, monotonic()
        checked = fit.updated()
        self.trainer.should_stop = fit.done
        if self.file and (fit.done or checked or now - self._saved > _SAVED_EVERY_S):
            write_checkpoint(self.file, fit.state())
            self._saved = now
        if now - self._reported > _REPORTED_EVERY_S:
            self._run.report(f"update {fit.update:,} of at most {fit.schedule.updates:,}")
            self._reported = now

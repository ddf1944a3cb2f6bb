"""A `LightningModule` as a forecaster."""

import inspect
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from copy import copy, deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from zoo_core import InputError, Run, State
from zoo_neural import _trainer
from zoo_neural._checkpoints import read_checkpoint, write_checkpoint
from zoo_neural._dataset import WindowDataset
from zoo_neural._device import best_device
from zoo_tasks.forecast import (
    HISTORY,
    QUANTILE_LEVELS,
    Examples,
    Forecaster,
    LatestAnswer,
    Windows,
    at_levels,
)

_EPOCHS = {"quick": 10, "standard": 50, "paper": 500}
_PATIENCE = 3  # validations without a gain


def from_lightning(
    build: Callable[[int], Any],
    slots: int = HISTORY,
    channels: Sequence[str] = ("glucose",),
    batch_size: int = 256,
    **trainer_arguments: Any,
) -> Forecaster:
    """A forecaster that trains a `LightningModule` on the batches of a `WindowDataset`.

    Its `predict_step` returns the forecast, `(n, steps)` in mg/dL, or a pair of that and the
    quantiles, `(n, steps, levels)`. The levels are its `quantile_levels`, or else the seven of
    `zoo_tasks.forecast.QUANTILE_LEVELS`.

    If it has a `validation_step`, that returns its loss or logs it as "val_loss". The best weights
    are then kept, and training stops after three validations without a gain, unless one of the
    callbacks is an `EarlyStopping`. In a plugin, an interrupted fit resumes from its last epoch.

    Parameters
    ----------
    build
        `build(steps)` makes a new module. A class will do.
    slots
        How many five-minute slots of the past it reads, up to 2,016.
    channels
        Which of `zoo_tasks.glucose.CHANNELS` it reads.
    batch_size
        The windows in a batch.
    trainer_arguments
        For the `Trainer`, such as `callbacks` and `logger`. Without `max_epochs` or `max_steps`,
        the budgets allow 10, 50 and 500 epochs.
    """
    if isinstance(build, torch.nn.Module) or not callable(build):
        raise InputError("from_lightning takes a function that makes the module, or its class.")
    return _Adapter(build, slots, channels, batch_size, trainer_arguments)


class _Adapter:
    """A LightningModule."""

    _has_quantiles = False

    def __init__(
        self,
        build: Callable[[int], Any],
        slots: int,
        channels: Sequence[str],
        batch_size: int,
        arguments: Mapping[str, Any],
    ) -> None:
        self._build, self._cut, self._batch_size = build, (slots, channels), batch_size
        self._arguments = arguments
        name = getattr(getattr(build, "func", build), "__name__", "")
        self.name = name if name.isidentifier() else "lightning"

    def __call__(self) -> "_Adapter":
        """So that it can stand as the factory of a `ModelSpec`."""
        return copy(self)

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        torch.set_num_threads(1)  # The order of its sums depends on them.
        torch.manual_seed(run.seed)
        self._make(train.inputs.steps)
        pl = _package_of(self._module)
        validates = pl.utilities.model_helpers.is_overridden("validation_step", self._module)
        held_out = WindowDataset(valid, *self._cut).loader(self._batch_size) if validates else None
        learning = WindowDataset(train, *self._cut).loader(self._batch_size, True, run.seed)
        watch = type("Watch", (_Watch, pl.Callback), {})(run)
        trainer = pl.Trainer(**self._settings(pl, watch, run))
        file = run.workspace and run.workspace / "last.ckpt"
        if file and not (read_checkpoint(file) or {}).get("state_dict"):
            file.unlink(missing_ok=True)
            file = None
        trainer.fit(self._module, learning, held_out, ckpt_path=file, weights_only=True)
        if validates and watch.checked_at != trainer.global_step:
            trainer.validate(self._module, held_out, verbose=False)
        if watch.best_weights:
            self._module.load_state_dict(watch.best_weights)
        self._module.trainer = None
        self._module.cpu().eval()
        self._has_quantiles = self._answers(valid.inputs[:2]).shape[-1] > 1

    def predict(self, windows: Windows) -> NDArray[Any]:
        return self._latest.of(windows, self._answers, self._batch_size)[..., 0].copy()

    @property
    def predict_quantiles(self) -> Callable[[Windows, Sequence[float]], NDArray[Any]] | None:
        return self._quantiles if self._has_quantiles else None

    def save(self) -> State:
        weights = {name: tensor.numpy() for name, tensor in self._module.state_dict().items()}
        return {"steps": self._steps, "quantiles": self._has_quantiles, "weights": weights}

    def load(self, state: State) -> None:
        torch.set_num_threads(1)
        self._make(state["steps"])
        self._module.load_state_dict({k: torch.tensor(v) for k, v in state["weights"].items()})
        self._module.eval()
        self._has_quantiles = state["quantiles"]

    def _make(self, steps: int) -> None:
        self._steps, self._module, self._latest = steps, self._build(steps), LatestAnswer()

    def _settings(self, pl: Any, watch: "_Watch", run: Run) -> dict[str, Any]:
        settings, given = _trainer.settings(pl, best_device()), dict(self._arguments)
        if not given.keys() & {"max_epochs", "max_steps"}:
            settings["max_epochs"] = _EPOCHS[run.budget]
        callbacks, plugins = (_as_list(given.pop(key, None)) for key in ("callbacks", "plugins"))
        watch.stops = not any(isinstance(each, pl.callbacks.EarlyStopping) for each in callbacks)
        if run.workspace:  # A class of its own, so that it can stand beside the user's.
            keeper = type("Resumable", (pl.callbacks.ModelCheckpoint,), {})
            if not any(isinstance(each, pl.plugins.CheckpointIO) for each in plugins):
                writer = type("Plain", (_PlainCheckpoints, pl.plugins.TorchCheckpointIO), {})
                plugins.append(writer(run.workspace / "last.ckpt"))
            when = {"save_on_train_epoch_end": True, "enable_version_counter": False}
            callbacks.append(keeper(run.workspace, "last", **when))
            settings["default_root_dir"] = run.workspace
        for key, kind in (("checkpointing", "Checkpoint"), ("progress_bar", "ProgressBar")):
            settings[f"enable_{key}"] = any(
                isinstance(c, getattr(pl.callbacks, kind)) for c in callbacks
            )
        return (
            settings
            | given
            | {"callbacks": [watch, *callbacks], "plugins": [*settings["plugins"], *plugins]}
        )

    def _answers(self, windows: Windows) -> NDArray[Any]:
        """`(n, steps, k)`: the forecast, then any quantiles."""
        step, batch = self._module.predict_step, WindowDataset(windows, *self._cut)[:]
        with torch.no_grad():
            answer = step(batch, 0) if len(inspect.signature(step).parameters) > 1 else step(batch)
        forecast, *quantiles = answer if isinstance(answer, tuple | list) else [answer]
        if tuple(forecast.shape) != (due := (len(windows), self._steps)):
            raise InputError(
                f"Its predict_step returned {tuple(forecast.shape)}, and {due} was due."
            )
        return torch.cat([forecast[..., None], *quantiles], dim=-1).float().numpy()

    def _quantiles(self, windows: Windows, levels: Sequence[float]) -> NDArray[Any]:
        own = np.asarray(getattr(self._module, "quantile_levels", QUANTILE_LEVELS))
        found = self._latest.of(windows, self._answers, self._batch_size)[..., 1:]
        if found.shape[-1] != len(own):
            raise InputError(
                f"It gives {found.shape[-1]} quantiles. Name them in its quantile_levels."
            )
        return at_levels(np.sort(found), own, levels)


class _PlainCheckpoints:
    """Writes our own checkpoint with no object in it, so that it can be read back safely."""

    def __init__(self, file: Path) -> None:
        self._file = file.resolve()

    def save_checkpoint(self, checkpoint: dict[str, Any], path: str, **options: Any) -> None:
        if Path(path).resolve() == self._file:
            # `build` makes the module again, so its hyperparameters are not needed.
            write_checkpoint(
                self._file, checkpoint | {"hyper_parameters": {}, "hparams_type": None}
            )
        else:
            super().save_checkpoint(checkpoint, path, **options)  # type: ignore[misc]


class _Watch:
    """A callback that seeds each epoch, keeps the best weights, stops early and reports."""

    def __init__(self, run: Run) -> None:
        self._run, self.stops = run, True
        self.best_weights: dict[str, torch.Tensor] | None = None
        self.best_loss, self.since_best, self.checked_at = math.inf, 0, -1

    def state_dict(self) -> dict[str, Any]:
        return {
            k: getattr(self, k) for k in ("best_weights", "best_loss", "since_best", "checked_at")
        }

    def load_state_dict(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    def on_train_epoch_start(self, trainer: Any, module: Any) -> None:
        entropy = np.random.SeedSequence([self._run.seed, trainer.current_epoch])
        torch.manual_seed(int(entropy.generate_state(1)[0]))

    def on_train_epoch_end(self, trainer: Any, module: Any) -> None:
        best = f", best validation loss {self.best_loss:.4g}" if self.best_weights else ""
        self._run.report(f"epoch {trainer.current_epoch + 1}{best}")

    def on_validation_start(self, trainer: Any, module: Any) -> None:
        self._losses: list[tuple[float, int]] = []

    def on_validation_batch_end(
        self, trainer: Any, module: Any, output: Any, batch: Any, *_: Any
    ) -> None:
        loss = output.get("val_loss", output.get("loss")) if isinstance(output, Mapping) else output
        if isinstance(loss, torch.Tensor) and loss.numel() == 1:
            self._losses.append((float(loss), len(batch["target"])))

    def on_validation_end(self, trainer: Any, module: Any) -> None:
        if trainer.sanity_checking:
            return
        self.checked_at = trainer.global_step
        if not (self.stops and self.since_best >= _PATIENCE):
            loss = self._loss(trainer.callback_metrics)
            self.since_best += 1
            if loss < self.best_loss:
                self.best_weights, self.best_loss = deepcopy(module.state_dict()), loss
                self.since_best = 0
        trainer.should_stop |= self.stops and self.since_best >= _PATIENCE

    def _loss(self, logged: Mapping[str, torch.Tensor]) -> float:
        if "val_loss" not in logged and self._losses:
            losses, counts = zip(*self._losses, strict=True)
            return float(np.average(losses, weights=counts))
        names = [
            name for name in ("val_loss", *logged) if name in logged and name.startswith("val")
        ]
        if not names or (len(names) > 1 and "loss" not in names[0]):
            raise InputError('Its validation_step must return its loss, or log it as "val_loss".')
        return float(logged[names[0]])


def _package_of(module: Any) -> Any:
    """Lightning comes under two names, whose classes do not mix."""
    for name in ("lightning.pytorch", "pytorch_lightning"):
        if name in sys.modules and isinstance(module, sys.modules[name].LightningModule):
            return sys.modules[name]
    raise InputError(f"build(steps) must return a LightningModule, not a {type(module).__name__}.")


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given] if given else []

"""Any model of neuralforecast as a forecaster.

Each window is handed over as a series of its own. On one long series, a gap would have to be filled
from the reading after it, and training would see the future.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_core import InputError, Run, State
from zoo_tasks.forecast import HISTORY, Examples, LatestAnswer, Windows, at_levels, fill_gaps

Array = NDArray[np.floating]
_USUAL_MG_DL, _SPREAD_MG_DL, _CHANGE_MG_DL = 140, 50, 20
_USUAL = {"bolus": 4, "carbs": 40, "steps_taken": 500}
CLOCK = {"hour_sin": np.sin, "hour_cos": np.cos}
_BATCH, _MOST_VALIDATION, _MOST_EPOCHS, _FEWEST_STEPS = 256, 16_384, 20, 200
_QUIET = dict.fromkeys(("logger", "enable_progress_bar", "enable_model_summary"), False)


class Adapter:
    """A model of neuralforecast."""

    _most_windows, _validates = 600_000, True

    def __init__(self, model: Any, arguments: Mapping[str, Any]) -> None:
        if not hasattr(model, "MULTIVARIATE"):
            raise InputError(f"{model!r} is not a model of neuralforecast.")
        self._class = model if isinstance(model, type) else type(model)
        self._arguments = {**({} if model is self._class else model.hparams), **arguments}
        self.name = self._class.__name__
        if model.MULTIVARIATE:
            raise InputError(
                f"{self.name} forecasts all its series together, and here they are windows that "
                "hold each other's answers. Choose a model for one series at a time."
            )

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        import torch

        from zoo_rivals._neuralforecast_training import CutOnDemand, KeepBest

        torch.set_num_threads(1)  # The order of its sums depends on them.
        train = train.sample(self._most_windows, run.seed)
        self._build(train.inputs.steps, run.seed)
        model = self._model
        # A small record would be learnt by heart.
        enough = max(_FEWEST_STEPS, _MOST_EPOCHS * len(train) // model.batch_size)
        if model.max_steps > enough:
            self._build(train.inputs.steps, run.seed, max_steps=enough)
        paths = train.inputs.from_changes(train.changes())
        series = CutOnDemand(lambda rows: self._series(train.inputs[rows], paths[rows]), len(train))
        valid, options = valid.sample(_MOST_VALIDATION, run.seed), self._model.trainer_kwargs
        if self._validates and len(valid):
            keep_best = KeepBest(lambda weights: self._error(weights, valid))
            callbacks = [*(options.get("callbacks") or ()), keep_best]
            self._model.trainer_kwargs = options | {"callbacks": callbacks}
        self._model.fit(series)
        self._model.trainer_kwargs = options

    def _error(self, weights: Mapping[str, Any], valid: Examples) -> float:
        """A twin answers, because a model that is in training cannot."""
        twin = copy(self)
        twin._build(valid.inputs.steps, seed=0)
        twin._model.load_state_dict(weights)
        return float(np.nanmean((twin.predict(valid.inputs) - valid.targets) ** 2))

    def predict(self, windows: Windows) -> Array:
        names = self._model.loss.output_names
        point = next((names.index(name) for name in ("", "-median") if name in names), None)
        if point is None:
            return np.asarray(self._quantiles(windows, [0.5])[..., 0])
        return self._latest.of(windows, self._outputs, 8192)[..., point].copy()

    @property
    def predict_quantiles(self) -> Callable[[Windows, Sequence[float]], Array] | None:
        """If its loss has quantiles."""
        return self._quantiles if hasattr(self, "_model") and len(self._levels()) > 1 else None

    def _quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        own, columns = zip(*sorted(self._levels().items()), strict=True)
        found = np.sort(self._latest.of(windows, self._outputs, 8192)[..., list(columns)])
        return at_levels(found, own, levels) if len(own) > 1 else found

    def _levels(self) -> dict[float, int]:
        """The output that holds each quantile. They have names such as "-lo-90", for 5 %."""
        levels = {}
        for column, name in enumerate(self._model.loss.output_names):
            if band := re.fullmatch(r"-(lo|hi)-([\d.]+)", name):
                levels[0.5 + float(band[2]) / (200 if band[1] == "hi" else -200)] = column
            elif one := re.fullmatch(r"_ql([\d.]+)|-median", name):
                levels[float(one[1] or 0.5)] = column
        return levels

    def _outputs(self, windows: Windows) -> Array:
        self._model.set_test_size(windows.steps)
        centre, scale = self._units(windows)
        found = self._model.predict(self._series(windows, centre))
        return np.asarray(
            centre[..., None] + scale * found.reshape(len(windows), windows.steps, -1)
        )

    def save(self) -> State:
        weights = {name: each.numpy() for name, each in self._model.state_dict().items()}
        return {"steps": self._model.h, "weights": weights}

    def load(self, state: State) -> None:
        import torch

        self._build(state["steps"], seed=0)
        self._model.load_state_dict({k: torch.tensor(v) for k, v in state["weights"].items()})

    def _build(self, steps: int, seed: int, **changed: Any) -> None:
        from lightning_fabric.plugins.environments.lightning import LightningEnvironment

        from zoo_neural import best_device

        usual = {"input_size": HISTORY, "batch_size": _BATCH, "valid_batch_size": 1024}
        fixed: dict[str, Any] = {"h": steps, "random_seed": seed, "devices": 1}
        # It would slide on into each series' targets, and validate on series that have no room.
        fixed |= {"step_size": steps + 1, "windows_batch_size": None, "limit_val_batches": 0}
        fixed |= {"early_stop_patience_steps": -1, "enable_checkpointing": False}
        # Left to itself, Lightning takes a job under SLURM for one part of a distributed training.
        fixed |= {"plugins": [LightningEnvironment()], "accelerator": best_device()}
        self._latest = LatestAnswer()
        self._model = self._class(**usual | _QUIET | self._arguments | fixed | changed)

    def _units(self, windows: Windows) -> tuple[Array, float]:
        """A model that is told the level apart sees changes from it, and learns faster."""
        if "level" in self._model.stat_exog_list:
            return windows.recent("glucose", 1), _CHANGE_MG_DL
        return np.full((len(windows), 1), float(_USUAL_MG_DL)), _SPREAD_MG_DL

    def _series(self, windows: Windows, future: Array) -> Any:
        from neuralforecast.tsdataset import TimeSeriesDataset

        slots, model = self._model.input_size, self._model
        names = ["y", *dict.fromkeys([*model.futr_exog_list, *model.hist_exog_list])]
        table = np.zeros((len(windows), slots + windows.steps, len(names) + 1), np.float32)
        table[:, :slots, 0] = windows.map(lambda batch: fill_gaps(batch.recent("glucose", slots)))
        table[:, slots:, 0], table[..., -1], (centre, scale) = future, 1, self._units(windows)
        table[..., 0] = (table[..., 0] - centre) / scale
        for column, name in enumerate(names[1:], start=1):
            if name in CLOCK:
                hours = windows.time_of_day[:, None] + np.arange(1 - slots, windows.steps + 1) / 12
                table[..., column] = CLOCK[name](hours * (np.pi / 12))
            else:
                amounts = np.fmax(windows.recent(name, slots), 0) / _USUAL.get(name, 1)
                table[:, :slots, column] = np.sqrt(amounts)
        starts = np.arange(len(windows) + 1) * table.shape[1]
        rows, columns = table.reshape(-1, table.shape[2]), [*names, "available_mask"]
        level = (centre - _USUAL_MG_DL) / _SPREAD_MG_DL
        return TimeSeriesDataset(rows, columns, starts, 0, level, pd.Index(["level"]))

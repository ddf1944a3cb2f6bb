"""NHITS and PatchTST from neuralforecast, with settings for glucose."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from msgspec import Meta

from zoo_rivals._neuralforecast import CLOCK, Adapter, Array
from zoo_tasks.forecast import REACH, Windows

_Count = Annotated[int, Meta(ge=1)]
_LEVELS = [round(level, 2) for level in np.linspace(0.05, 0.95, 10).tolist()]
_AS_BLEND: dict[str, Any] = {"most_windows": 600_000, "validate": True, "band": True}


@dataclass(frozen=True, kw_only=True)
class _Settings:
    """The defaults are those of models that were saved without these settings."""

    max_steps: _Count
    input_size: Annotated[int, Meta(ge=12, le=REACH)]
    learning_rate: Annotated[float, Meta(gt=0)]
    most_windows: _Count = 300_000
    validate: bool = False  # whether it keeps the weights that do best on validation data
    band: bool = False  # whether it learns quantiles, and forecasts their mean


@dataclass(frozen=True, kw_only=True)
class NHiTSSettings(_Settings):
    hidden: _Count
    logs: bool = True  # whether it is given boluses and meals
    clock: bool = True


@dataclass(frozen=True, kw_only=True)
class PatchTSTSettings(_Settings):
    hidden: Annotated[int, Meta(ge=4, multiple_of=4)]
    encoder_layers: _Count
    patch_len: _Count
    stride: _Count
    revin: bool = False  # whether each window is normalised, which hides the level of glucose


class _Rival(Adapter):
    def __init__(self, model: Any, settings: _Settings, own: Mapping[str, Any]) -> None:
        from neuralforecast.losses.pytorch import MSE, MQLoss

        shared = {k: getattr(settings, k) for k in ("max_steps", "input_size", "learning_rate")}
        loss = MQLoss(quantiles=_LEVELS) if settings.band else MSE()
        fixed = {"loss": loss, "num_lr_decays": 6, "scaler_type": "identity"}
        super().__init__(model, {**shared, **fixed, **own})
        self._most_windows, self._validates = settings.most_windows, settings.validate
        self._band = settings.band

    def predict(self, windows: Windows) -> Array:
        if not self._band:
            return super().predict(windows)
        return np.asarray(self._quantiles(windows, _LEVELS).mean(axis=-1))


class NHiTS(_Rival):
    budgets: ClassVar = {
        budget: NHiTSSettings(
            max_steps=steps, input_size=slots, learning_rate=rate, hidden=hidden, **_AS_BLEND
        )
        for budget, steps, slots, rate, hidden in (
            ("quick", 600, 72, 2e-3, 128),
            ("standard", 6000, 288, 1e-3, 256),
            ("paper", 20_000, 576, 1e-3, 512),
        )
    }

    def __init__(self, settings: NHiTSSettings) -> None:
        from neuralforecast.models import NHITS

        own = {
            "mlp_units": 3 * [[settings.hidden] * 2],
            "hist_exog_list": ["bolus", "carbs"] * settings.logs,
            "futr_exog_list": list(CLOCK) * settings.clock,
            "stat_exog_list": ["level"],
        }
        super().__init__(NHITS, settings, own)


class PatchTST(_Rival):
    budgets: ClassVar = {
        budget: PatchTSTSettings(
            max_steps=steps,
            input_size=slots,
            learning_rate=2e-3,
            hidden=hidden,
            encoder_layers=layers,
            patch_len=patch,
            stride=stride,
            **_AS_BLEND,
        )
        for budget, steps, slots, patch, stride, hidden, layers in (
            ("quick", 600, 72, 12, 6, 32, 1),
            ("standard", 6000, 288, 24, 24, 64, 2),
            ("paper", 20_000, 288, 24, 12, 128, 3),
        )
    }

    def __init__(self, settings: PatchTSTSettings) -> None:
        from neuralforecast import models

        sizes = {"hidden_size": settings.hidden, "linear_hidden_size": 2 * settings.hidden}
        same = ("encoder_layers", "patch_len", "stride", "revin")
        own = {key: getattr(settings, key) for key in same} | sizes
        own |= {"n_heads": 4, "dropout": 0.0, "fc_dropout": 0.0}
        super().__init__(models.PatchTST, settings, own)

"""General-purpose forecasters from other libraries. Each needs an extra."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from zoo_core import Checkpoint, ModelSpec, hookimpl

if TYPE_CHECKING:
    from zoo_tasks.forecast import Forecaster

__all__ = ["from_neuralforecast"]

_LIBRARIES = {"foundation": "chronos", "nixtla": "neuralforecast"}
_SLOTS_AN_HOUR = 12


def from_neuralforecast(model: Any, **arguments: Any) -> "Forecaster":
    """A forecaster from one of neuralforecast's: `from_neuralforecast(TiDE, max_steps=500)`.

    It takes a class or an unfitted model. The task sets `h`. `hist_exog_list` may name channels,
    `futr_exog_list` "hour_sin" and "hour_cos", and `stat_exog_list` "level", the last reading.
    """
    from zoo_rivals._neuralforecast import Adapter

    return Adapter(model, arguments)


def _history_hours(settings: Mapping[str, Any]) -> float:
    return float(settings.get("slots") or settings.get("input_size", 0)) / _SLOTS_AN_HOUR


def _rival(
    name: str, extra: str, factory: str, summary: str, citation: str, hub: tuple[str, int] = ("", 0)
) -> ModelSpec:
    locator, (source, size_mb) = "zoo_rivals._hub:locate", hub
    weights = Checkpoint(source=source, locator=locator, size_mb=size_mb, licence="Apache 2.0")
    return ModelSpec(
        name=name,
        kind="forecast",
        factory=f"zoo_rivals.{factory}",
        manual="methods/rivals",
        summary=summary,
        citation=citation,
        default=False,
        outside_rival=True,
        zero_shot=name in ("chronos-2", "chronos-bolt", "timesfm"),
        history_hours=_history_hours,
        uses=["bolus", "carbs"] if name == "nhits" else [],
        requires={_LIBRARIES[extra]: f'pip install ".[{extra}]"'},
        checkpoint=weights if source else None,
    )


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _rival(
            "chronos-2",
            "foundation",
            "_chronos:Chronos2",
            "Amazon's pretrained transformer of 120 million weights, with no training here.",
            "Ansari et al. (2025), Chronos-2: From Univariate to Universal Forecasting",
            ("amazon/chronos-2", 478),
        ),
        _rival(
            "chronos-bolt",
            "foundation",
            "_chronos:ChronosBolt",
            "Amazon's Chronos-Bolt (small), of 48 million weights, with no training here.",
            "Ansari et al. (2024), Chronos: Learning the Language of Time Series",
            ("amazon/chronos-bolt-small", 191),
        ),
        _rival(
            "chronos-tuned",
            "foundation",
            "_chronos_tuned:ChronosTuned",
            "Amazon's Chronos-Bolt (tiny), of 9 million weights, fine-tuned on the training part.",
            "Ansari et al. (2024), Chronos: Learning the Language of Time Series",
            ("amazon/chronos-bolt-tiny", 35),
        ),
        _rival(
            "timesfm",
            "foundation",
            "_timesfm:TimesFM",
            "Google's TimesFM 2.5, a transformer of 230 million weights, with no training here.",
            "Das et al. (2024), A Decoder-Only Foundation Model for Time-Series Forecasting",
            ("google/timesfm-2.5-200m-transformers", 925),
        ),
        _rival(
            "nhits",
            "nixtla",
            "_nixtla:NHiTS",
            "Stacks of perceptrons at several time scales, from neuralforecast.",
            "Challu et al. (2023), NHITS: Neural Hierarchical Interpolation for Time Series "
            "Forecasting",
        ),
        _rival(
            "patchtst",
            "nixtla",
            "_nixtla:PatchTST",
            "A transformer on patches of the glucose series, from neuralforecast.",
            "Nie et al. (2023), A Time Series is Worth 64 Words: Long-term Forecasting with "
            "Transformers",
        ),
    ]

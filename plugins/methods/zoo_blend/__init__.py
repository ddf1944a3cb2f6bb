"""Our own models: the forecaster `blend`, two other forms of it, and two that warn of lows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from zoo_core import ModelSpec, hookimpl

__all__: list[str] = []

_spec = partial(ModelSpec, manual="methods/blend", in_house=True)
_OPEN_CGM = (
    *("t1d-uom", "azt1d", "brist1d", "physiocgm", "hall2018", "nl-adolescents"),
    *("shanghai-t1dm", "shanghai-t2dm", "big-ideas"),
)


def _history_hours(settings: Mapping[str, Any]) -> float:
    return 168 if settings.get("week") else 6


def _logs(settings: Mapping[str, Any]) -> list[str]:
    logs = ["bolus", "carbs", "basal", "steps_taken", "active_minutes"]
    return logs if settings.get("logs", True) else []


def _logs_and_therapy(settings: Mapping[str, Any]) -> list[str]:
    """The size of a dose's effect starts from the person's whole daily insulin."""
    return list(dict.fromkeys([*_logs(settings), "basal", "long_insulin"]))


@hookimpl
def zoo_models() -> list[ModelSpec]:
    return [
        _spec(
            name="blend",
            history_hours=_history_hours,
            kind="forecast",
            factory="zoo_blend._blend:Blend",
            summary="Networks and boosted trees on every channel and a week of the person's own "
            "past, with a calibrated band.",
            uses=_logs,
            weights="zoo_blend:blend.safetensors",
        ),
        _spec(
            name="blend-causal",
            history_hours=_history_hours,
            kind="forecast",
            factory="zoo_blend._causal:Causal",
            summary="As blend, but the last half hour's doses and meals act by physiological "
            "curves, so that insulin always lowers the forecast.",
            needs=["bolus", "carbs"],
            uses=_logs_and_therapy,
            default=False,
        ),
        _spec(
            name="pretrained",
            history_hours=168,
            kind="forecast",
            factory="zoo_blend._pretrained:Pretrained",
            summary="A small glucose-only blend, trained on the nine cohorts of open-cgm, whose "
            "credits it carries. It learns nothing more.",
            pretrained_on=_OPEN_CGM,
            weights="zoo_blend:pretrained.safetensors",
            default=False,
        ),
        _spec(
            name="pretrained-tuned",
            history_hours=168,
            kind="forecast",
            factory="zoo_blend._pretrained:Tuned",
            summary="The shipped model, fine-tuned on the data at hand. It keeps its own weights "
            "where validation says that they are better.",
            pretrained_on=_OPEN_CGM,
            default=False,
        ),
        _spec(
            name="blend-alert",
            history_hours=_history_hours,
            kind="low-alert",
            factory="zoo_blend._alert:BlendAlert",
            summary="The networks and trees of blend, taught to tell when a low is about to begin.",
            uses=_logs,
            weights="zoo_blend:blend-alert.safetensors",
        ),
        _spec(
            name="week-risk",
            kind="risk",
            factory="zoo_blend._risk:WeekRisk",
            summary="Logistic regression on the lows, highs and habits of the week before.",
            needs=["glucose"],
            weights="zoo_blend:night.safetensors",
        ),
    ]

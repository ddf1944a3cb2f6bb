"""`zoo predict`: a saved forecaster, used on one moment of a person's own record."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from zoo_core import CommandSpec, hookimpl

if TYPE_CHECKING:
    from zoo_predict._forecast import Forecast
    from zoo_predict._prediction import Prediction, Refusal, predict

__all__ = ["Forecast", "Prediction", "Refusal", "predict"]


def __getattr__(name: str) -> Any:
    """Every command imports this module for its spec, so the rest loads on first use."""
    if name in __all__:
        return resolve_name(f"{__name__}._prediction:{name}")
    raise AttributeError(f"module '{__name__}' has no attribute {name!r}")


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    summary = "Forecast glucose from the end of your own record."
    return [CommandSpec(name="predict", factory="zoo_predict._command:command", summary=summary)]

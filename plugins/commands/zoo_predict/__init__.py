"""`zoo predict`: a saved forecaster, used on one moment of a person's own record."""

import lazy_loader

from zoo_core import CommandSpec, hookimpl

# Every command imports this module for its spec, so the rest loads on first use.
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


@hookimpl
def zoo_commands() -> list[CommandSpec]:
    summary = "Forecast glucose from the end of your own record."
    factory, section = "zoo_predict._command:command", "Use a trained model"
    return [CommandSpec(name="predict", factory=factory, summary=summary, section=section)]

"""A model's settings: those of its budget, changed by those that the user gives."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import msgspec

from zoo_core._messages import InputError
from zoo_core._protocols import SupportsBudgets, implements
from zoo_core._run import Budget
from zoo_core._specs import ModelSpec

Settings = dict[str, Any]


def configure(
    spec: ModelSpec, budget: Budget, overrides: Mapping[str, Any]
) -> tuple[Callable[[], Any], Settings]:
    """A function that makes the model, and all the settings that it will have."""
    factory = spec.load()
    settings = _defaults(factory, budget) | dict(overrides)
    if not implements(factory, SupportsBudgets):
        _check_types(spec.name, factory, overrides)
        return partial(factory, **overrides), _as_json(settings)
    try:
        chosen = msgspec.convert(settings, type(factory.budgets[budget]))
    except msgspec.ValidationError as error:
        raise InputError(f"Bad setting for '{spec.name}': {error}.".replace("$.", "")) from error
    return partial(spec.load(), chosen), _as_json(asdict(chosen))


def check(spec: ModelSpec, budget: Budget, offered: Mapping[str, Any]) -> list[str]:
    """The names of a model's settings, after checking those of `offered` that are among them."""
    names = list(_defaults(spec.load(), budget))
    configure(spec, budget, {key: offered[key] for key in offered if key in names})
    return names


def _check_types(model: str, factory: Any, overrides: Mapping[str, Any]) -> None:
    """Check plain values against the annotations of the factory's arguments, where it has any."""
    for name, value in overrides.items():
        try:
            parameter = inspect.signature(factory, eval_str=True).parameters[name]
            annotated = parameter.annotation is not parameter.empty
            if annotated and type(value) in (bool, int, float, str, list):
                msgspec.convert(value, parameter.annotation)
        except msgspec.ValidationError as error:
            raise InputError(f"Bad setting for '{model}': {error} - at `{name}`.") from error
        except (KeyError, NameError, TypeError):
            continue


def _defaults(factory: Any, budget: Budget) -> Settings:
    if implements(factory, SupportsBudgets):
        chosen = factory.budgets[budget]
        return {field.name: getattr(chosen, field.name) for field in fields(chosen)}
    return {
        name: None if parameter.default is parameter.empty else parameter.default
        for name, parameter in inspect.signature(factory).parameters.items()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def _as_json(settings: Settings) -> Settings:
    return msgspec.json.decode(msgspec.json.encode(settings, enc_hook=repr), type=Settings)

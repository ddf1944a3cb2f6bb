"""Describes the public interface. To record a release's: `python -m support.interface`."""

import inspect
import json
import pkgutil
from dataclasses import is_dataclass
from functools import cache
from importlib import import_module

import click

import zoo_core
from zoo_core import CommandSpec, DatasetSpec, MetricSpec, ModelSpec, ReaderSpec, TaskSpec
from zoo_core.referee import Referee

# Public functions return these, though no `__all__` names them.
RETURNED = {"Inspection", "Overview", "Predictability", "Replay", "Summary"}
_KEPT_DUNDERS = ("__call__", "__getitem__", "__iter__", "__len__")
_PLAIN = str | int | float | tuple | None


def exports():
    """All that a public module names in its `__all__`, by its full name."""
    public = (module for module in _modules() if "._" not in module.__name__)
    return {f"{m.__name__}.{n}": getattr(m, n) for m in public for n in getattr(m, "__all__", ())}


@cache
def describe():
    """By name, what a program may rely on: a list of parameters, or else a value or its kind."""
    found = {}
    for name, thing in exports().items():
        found |= _members(name, thing)
    for module in _modules():
        for name in RETURNED & vars(module).keys():
            found |= _members(f"returned {name}", vars(module)[name])
    for name, spec in zoo_core.catalogue(CommandSpec).items():
        found |= _options(f"zoo {name}", spec.load())
    for kind in (TaskSpec, DatasetSpec, ModelSpec, MetricSpec, ReaderSpec):
        for spec in zoo_core.catalogue(kind).values():
            found |= _declared(f"{kind.__name__} {spec.kind} {spec.name}", spec)
    return dict(sorted(found.items()))


def breaks(released, current):
    """What a program written against `released` could trip on."""
    found = []
    for name, before in released.items():
        now = current.get(name)
        if now is None:
            found.append(f"{name} is gone")
        elif isinstance(before, list) and isinstance(now, list):
            found += [f"{name}: {fault}" for fault in _changed_parameters(before, now)]
        elif before != now:
            found.append(f"{name} was {before}, and is {now}")
    return found


def _changed_parameters(before, now):
    """A parameter is "name" or "name=default". A "*" ends those that may go by position."""
    old, new = (
        dict(each.partition("=")[::2] for each in side if each != "*") for side in (before, now)
    )
    for name, default in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif default and new[name] != default:
            yield f"the default of {name} was {default}"
    for name in new.keys() - old.keys():
        if not new[name] and not name.startswith("*"):
            yield f"{name} is new, and required"
    ordered, still = (
        [each.partition("=")[0] for each in side[: [*side, "*"].index("*")] if each[:2] != "**"]
        for side in (before, now)
    )
    if still[: len(ordered)] != ordered:
        yield f"the order was {', '.join(ordered)}"


def _modules():
    for package in (each.name for each in pkgutil.iter_modules() if each.name.startswith("zoo_")):
        yield (top := import_module(package))
        for each in pkgutil.walk_packages(top.__path__, f"{package}."):
            yield import_module(each.name)


def _members(name, thing):
    if inspect.isfunction(thing):
        return {name: _parameters(thing)}
    if not inspect.isclass(thing) or not thing.__module__.startswith("zoo_"):
        return {name: repr(thing) if isinstance(thing, _PLAIN) else "value"}
    ours = [each for each in thing.__mro__ if each.__module__.startswith("zoo_")]
    made = is_dataclass(thing) or any("__init__" in vars(each) for each in ours)
    found = {name: _parameters(thing) if made else "class"}
    attributes = {key for each in ours for key in [*vars(each), *inspect.get_annotations(each)]}
    attributes |= vars(Referee(object, None)).keys() if thing is Referee else set()
    for key in attributes:
        if not key.startswith("_") or key in _KEPT_DUNDERS:
            member = getattr(thing, key, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            found[f"{name}.{key}"] = _parameters(member) if is_method else "value"
    return found


def _parameters(function):
    listed = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        default = repr(each.default) if isinstance(each.default, _PLAIN) else "..."
        if not each.name.startswith("_"):
            listed.append(stars + each.name + ("" if each.default is each.empty else f"={default}"))
    return listed


def _options(name, command):
    def spelt(parameter, word):
        default = parameter.default if isinstance(parameter.default, _PLAIN) else None
        return word if parameter.required else f"{word}={default!r}"

    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    options = {flag: each for each in command.params if each not in arguments for flag in each.opts}
    words = [spelt(each, f"argument {number}") for number, each in enumerate(arguments)]
    found = {name: [*words, "*", *(spelt(each, flag) for flag, each in options.items())]}
    for flag, each in options.items():
        found[f"{name} {flag}"] = "flag" if each.is_flag else "takes a value"
        found |= {f"{name} {flag} again": "value"} if each.multiple else {}
        found |= {f"{name} {flag} {word}": "value" for word in getattr(each.type, "choices", ())}
    return found


def _declared(name, spec):
    settings = list(getattr(spec, "settings", ()))
    if isinstance(spec, ModelSpec):
        budgets = getattr(spec.load(), "budgets", None)
        settings = list(vars(budgets["quick"]) if budgets else _parameters(spec.load()))
    return {name: ["*", *(f"{key.partition('=')[0]}=..." for key in settings if key != "*")]}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in describe().items())
    print("{\n" + ",\n".join(lines) + "\n}")

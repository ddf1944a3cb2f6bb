"""Finds the installed plugins and collects what they declare."""

import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import entry_points
from typing import Any, TypeVar

import pluggy

from zoo_core import _hooks as hooks, _specs as specs
from zoo_core._messages import InputError, describe

log = logging.getLogger("zoo")
S = TypeVar("S", bound=specs.Spec)

NOUNS: dict[type[specs.Spec], str] = {
    specs.TaskSpec: "task",
    specs.DatasetSpec: "dataset",
    specs.ModelSpec: "model",
    specs.MetricSpec: "metric",
    specs.ReaderSpec: "reader",
    specs.ReportSpec: "report",
    specs.CommandSpec: "command",
}


def catalogue(spec_type: type[S]) -> dict[str, S]:
    """Everything of one type that plugins declare, by name: `catalogue(ModelSpec)`.

    Metrics of different kinds may share a name. All but the first then stand under "kind/name".
    """
    return dict(_declared(NOUNS[spec_type]))


def find(spec_type: type[S], name: str) -> S:
    """One spec by name, or an error that suggests the nearest."""
    declared = catalogue(spec_type)
    if name not in declared:
        raise InputError.unknown(NOUNS[spec_type], name, declared)
    return declared[name]


@cache
def _manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("zoo")
    manager.add_hookspecs(hooks)
    # Ours go first, so that no plugin can take the name of a baseline.
    points = entry_points(group="zoo")
    for point in sorted(points, key=lambda p: p.dist is None or p.dist.name != "vitalzoo"):
        with _contained(point.value):
            manager.register(point.load(), name=point.value)
    return manager


@cache
def _declared(noun: str) -> dict[str, Any]:
    [spec_type], declared = [key for key in NOUNS if NOUNS[key] == noun], dict[str, Any]()
    for implementation in getattr(_manager().hook, f"zoo_{noun}s").get_hookimpls():
        plugin = implementation.plugin_name
        with _contained(plugin):
            for spec in implementation.function() or ():
                if not isinstance(spec, spec_type):
                    raise TypeError(f"zoo_{noun}s must return a list of {spec_type.__name__}")
                if declared.setdefault(_key(spec, declared.get(spec.name)), spec) is not spec:
                    log.warning(f"The {noun} '{spec.name}' of {plugin} is ignored: name taken.")
    if spec_type is specs.TaskSpec:
        return {name: _completed(task) for name, task in declared.items()}
    return declared


def _completed(task: specs.TaskSpec) -> specs.TaskSpec:
    """The task with the default datasets and the baselines that other plugins declare for it."""

    def in_order(declared: Mapping[str, Mapping[str, int]]) -> tuple[str, ...]:
        places = {
            name: place
            for name, tasks in declared.items()
            for pattern, place in tasks.items()
            if fnmatchcase(task.name, pattern)
        }
        return tuple(sorted(places, key=places.__getitem__))

    readable = (d for d in catalogue(specs.DatasetSpec).values() if d.kind == task.data_kind)
    datasets = in_order({dataset.name: dataset.default_for for dataset in readable})
    baselines = in_order({m.name: m.baseline_for for m in catalogue(specs.ModelSpec).values()})
    return replace(task, datasets=task.datasets or datasets, baselines=task.baselines or baselines)


def _key(spec: specs.Spec, namesake: Any) -> str:
    if isinstance(spec, specs.MetricSpec) and namesake and namesake.kind != spec.kind:
        return f"{spec.kind}/{spec.name}"
    return spec.name


@contextmanager
def _contained(plugin: str) -> Iterator[None]:
    """Turn a plugin's error into a warning, and keep what it prints out of JSON output."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        log.warning(f"The plugin {plugin} could not be loaded. {describe(error)}")

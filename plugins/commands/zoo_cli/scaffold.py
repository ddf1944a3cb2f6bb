"""Writes a new plugin from the files in `template`."""

import re
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from zoo_core import DatasetSpec, InputError, MetricSpec, ModelSpec, catalogue, write_atomically

_FILES = {
    "pyproject.txt": "pyproject.toml",
    "$noun-init.txt": "$package/__init__.py",
    "$template.txt": "$package/$noun.py",
    "$noun-test.txt": "tests/test_$package.py",
}


_SPECS: dict[str, Any] = {"model": ModelSpec, "dataset": DatasetSpec, "metric": MetricSpec}


class Scaffold(NamedTuple):
    kind: str
    factory: str
    task: str  # to try it on
    rival: str
    summary: str
    noun: str = "model"


TEMPLATES = {
    "forecast": Scaffold(
        "forecast",
        "Forecaster",
        "forecast30",
        "ridge",
        "The recent trend goes on, by as much as it did in training.",
    ),
    "lightning": Scaffold(
        "forecast",
        "forecaster",
        "forecast30",
        "ridge",
        "A small network on the last two hours, as its template has it.",
    ),
    "risk": Scaffold(
        "risk",
        "RiskModel",
        "hypo-night",
        "prevalence",
        "The lower the last day went, the greater the risk.",
    ),
    "control": Scaffold(
        "control",
        "Controller",
        "control",
        "pid",
        "The steady rate, in proportion to the last reading.",
    ),
    "dataset": Scaffold("glucose", "load", "forecast30", "ridge", "Invented waves.", "dataset"),
    "metric": Scaffold("forecast", "score", "forecast30", "ridge", "The mean error.", "metric"),
}


def names_of(name: str) -> tuple[str, str]:
    """The model's name and the package's: "zoo-my-idea" and "my-idea" are the same plugin."""
    model = re.sub("^zoo[-_]", "", name)
    return model, "zoo_" + model.lower().replace("-", "_")


def write_plugin(name: str, folder: Path, template: str) -> str:
    """Returns the name of what it declares."""
    model, package = names_of(name)
    if len(model) > 40 or not re.fullmatch("[A-Za-z]([-_]?[A-Za-z0-9])*", model):
        raise InputError(
            f"'{name}' will not do as a name. Use up to 40 letters, digits and hyphens, beginning "
            "with a letter, as in my-forecaster."
        )
    noun = TEMPLATES[template].noun
    if model == "all" or model in catalogue(_SPECS[noun]) or find_spec(package):
        raise InputError(f"The name '{model}' is taken, by a {noun} or by the package {package}.")
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Choose another name, or give --out.")
    words = {"model": model, "package": package, "project": package.replace("_", "-")}
    words |= TEMPLATES[template]._asdict() | {"template": template}
    words["summary"] = f"TODO: say what it is. {words['summary']}"  # No row is published with that.
    for source, target in _FILES.items():
        file = Path(__file__).with_name("template") / Template(source).substitute(words)
        text = file.read_text("utf-8")
        path, content = (Template(part).substitute(words) for part in (target, text))
        write_atomically(folder / path, content.encode())
    return model

"""Saved models: a safetensors file of arrays, with a card in its header. No code is stored."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import safetensors.numpy
from numpy.typing import NDArray

from zoo_core._messages import InputError, describe
from zoo_core._plugins.interfaces import DatasetFacts, State
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.settings import configure
from zoo_core._plugins.specs import ModelSpec, Origin
from zoo_core._results.result import Environment, Score, Status
from zoo_core._results.store import write_atomically
from zoo_core._terms import Budget

_FORMAT = 1
Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True)
class Card:
    """What a saved model is, what it learnt from, and how it scored on that data's test part."""

    format: int = _FORMAT
    model: str
    kind: str
    task: str
    dataset: str
    origin: Origin
    credit: str | None
    licence: str | None
    data: DatasetFacts
    subjects: Sequence[str]  # labels, in the order in which the model numbers them
    budget: Budget
    seed: int
    overrides: dict[str, Any]
    settings: dict[str, Any]
    status: Status
    reason: str | None
    metrics: dict[str, Score]
    environment: Environment | None
    finished: str
    registered: bool = True  # False for an object, which no plugin can make again

    @property
    def simulated(self) -> bool:
        return self.origin == "simulated" or self.data.simulated


@dataclass(frozen=True)
class SavedModel:
    card: Card
    model: Any  # fitted


def arrays_of(model: Any, unfitted: Any = None) -> Arrays:
    """What `model.save()` returns, or else its attributes, less the text of an `unfitted` one."""
    given = {k: v for k, v in vars(unfitted).items() if isinstance(v, str)} if unfitted else {}
    own = {} if hasattr(model, "save") else vars(model)
    own = {k: v for k, v in own.items() if not (isinstance(v, str) and given.get(k) == v)}
    return dict(_flattened(model.save() if hasattr(model, "save") else own, ""))


def _flattened(state: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    for key, value in state.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}/")
        elif (
            isinstance(value, np.ndarray | np.generic | int | float)
            and np.asarray(value).dtype.kind in "biuf"
        ):
            yield f"{prefix}{key}", np.array(value, order="C")
        else:
            raise InputError(
                f"It cannot be saved: '{prefix}{key}' is a {type(value).__name__}, and only "
                "numbers and arrays are stored. Give it `save()` and `load(state)` methods."
            )


def _nested(arrays: Arrays) -> State:
    state: State = {}
    for name, array in arrays.items():
        *parents, key = name.split("/")
        branch = state
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[key] = array if array.ndim else array.item()
    return state


def write(path: Path, card: Card, arrays: Arrays) -> None:
    text = msgspec.json.encode(card).decode()
    header = {"vitalzoo": str(_FORMAT), "card": text, "sha256": _checksum(text, arrays)}
    write_atomically(path, safetensors.numpy.save(arrays, header))


def _checksum(card: str, arrays: Arrays) -> str:
    digest = sha256(card.encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def load_model(source: str | os.PathLike[str], into: Any = None) -> SavedModel:
    """Load a file that `zoo train` wrote, or by name a model that a plugin ships trained.

    What was saved from an object is loaded `into` a new, unfitted one.
    """
    installed = catalogue(ModelSpec)
    path = _located(source, installed)
    card, arrays = _read(path)
    if into is None and not card.registered:
        raise InputError(
            f"{path} was saved from an object, and holds no code. In Python, give a new one: "
            f"zoo_core.load_model(PATH, into={card.model}())."
        )
    if into is None and card.model not in installed:
        raise InputError(f"{path} needs the model '{card.model}', whose plugin is not installed.")
    try:
        if (model := into) is None:
            spec = installed[card.model]
            settings = card.overrides
            if budgets := getattr(spec.load(), "budgets", None):
                # A setting that came after it was saved has its plain default, not the budget's.
                later = fields(budgets[card.budget])
                settings = {f.name: f.default for f in later if f.default is not MISSING}
                settings |= card.settings
            model = configure(spec, card.budget, settings)[0]()
        (model.load if hasattr(model, "load") else vars(model).update)(_nested(arrays))
    except Exception as error:
        raise InputError(
            f"{path} does not fit the installed '{card.model}'. {describe(error)}"
        ) from error
    return SavedModel(card, model)


def _located(source: str | os.PathLike[str], installed: Mapping[str, ModelSpec]) -> Path:
    shipped = {name: spec.weights for name, spec in installed.items() if spec.weights}
    if isinstance(source, str) and source in shipped:
        package, _, name = shipped[source].partition(":")
        return Path(str(files(package) / name))
    if not Path(source).is_file():
        raise InputError(
            f"There is no saved model at {source}. Make one with `zoo train`, or name one that is "
            f"shipped: {', '.join(shipped)}."
        )
    return Path(source)


def _read(path: Path) -> tuple[Card, Arrays]:
    try:
        with safetensors.safe_open(path, "np") as file:
            header = file.metadata() or {}
            version = int(header["vitalzoo"])
            arrays = file.get_tensors() if version == _FORMAT else {}
        if version == _FORMAT and header["sha256"] == _checksum(header["card"], arrays):
            return msgspec.json.decode(header["card"], type=Card), arrays
    except (
        OSError,
        KeyError,
        TypeError,
        ValueError,
        safetensors.SafetensorError,
        msgspec.DecodeError,
    ) as error:
        raise InputError(
            f"{path} is damaged, or is not a saved model. {describe(error)}"
        ) from error
    if version != _FORMAT:
        raise InputError(f"{path} has model format {version}, and this vitalzoo reads {_FORMAT}.")
    raise InputError(f"{path} is damaged: its content does not match its checksum.")

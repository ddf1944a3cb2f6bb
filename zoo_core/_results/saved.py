"""Saved models: a safetensors file of arrays, with a card in its header. No code is stored."""

import filecmp
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, dataclass, field, fields
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import msgspec
import safetensors.numpy
from safetensors import SafetensorError

from zoo_core._implements import implements
from zoo_core._messages import InputError, describe
from zoo_core._plugins.interfaces import DatasetFacts, SupportsBudgets
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.settings import configure
from zoo_core._plugins.specs import ModelSpec, Origin
from zoo_core._results.result import Environment, Score, Status
from zoo_core._results.state import Arrays, restore
from zoo_core._results.store import write_atomically
from zoo_core._run import Budget

_FORMAT = 1
_UNREADABLE = (OSError, KeyError, TypeError, ValueError, SafetensorError, msgspec.DecodeError)
MARKS = ".marks"  # the name of the array by which its training data can be recognised
_loaded = WeakValueDictionary[int, Any]()


@dataclass(frozen=True, kw_only=True)
class Card:
    """What a saved model is, what it learnt from, and how it scored on that data's test part."""

    format: int = _FORMAT  #: The version of the file.
    model: str  #: The model's name.
    kind: str  #: Its kind, such as "forecast".
    task: str  #: The task that it was trained for.
    dataset: str  #: The dataset that it was trained on.
    origin: Origin  #: That dataset's origin.
    credit: str | None  #: Who made that dataset, and anything else that the model has learnt from.
    licence: str | None  #: Their licences.
    data: DatasetFacts  #: Its digest, size and warnings.
    subjects: Sequence[str]  #: The subjects' labels, in the order in which the model numbers them.
    budget: Budget  #: "quick", "standard" or "paper".
    seed: int  #: The seed of its training.
    overrides: dict[str, Any]  #: The settings that the user gave.
    settings: dict[str, Any]  #: All its settings.
    status: Status  #: That of its result: "ok" or "unranked".
    reason: str | None  #: Why it was unranked.
    metrics: dict[str, Score]  #: Its scores on the test part.
    environment: Environment | None  #: The hardware, and the libraries' versions.
    finished: str  #: When it was made, in ISO 8601 and UTC.
    registered: bool = True  #: False for an object, which no plugin can make again.
    fit_seconds: float | None = None  #: How long it took to fit.
    warnings: Sequence[str] = ()  #: What the model had to say while it was fitted.

    @property
    def simulated(self) -> bool:
        """Whether it was trained on simulated data."""
        return self.origin == "simulated" or self.data.simulated


@dataclass(frozen=True)
class SavedModel:
    """A fitted model with its card, as `load_model` returns it."""

    card: Card  #: What it is, and what it learnt from.
    model: Any  #: It has the methods of its kind, such as `predict`.
    _marks: bytes | None = field(default=None, repr=False, compare=False)
    _shipped_as: str | None = field(default=None, repr=False, compare=False)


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

    Parameters
    ----------
    source
        A path, or a name such as "pretrained".
    into
        A new, unfitted object. Needed for a model that was saved from an object, since no code is
        stored.

    Raises
    ------
    InputError
        If the file is missing, damaged or of a later format, or if its plugin is not installed.

    Examples
    --------
    >>> load_model("pretrained").card.dataset
    'open-cgm'
    """
    installed = catalogue(ModelSpec)
    path = located(source, installed)
    card, arrays = read(path)
    if into is None:
        spec_of(card, path)
    try:
        model = new_model(card) if into is None else into
        restore(model, arrays)
    except Exception as error:
        raise InputError(
            f"{path} does not fit the installed '{card.model}'. {describe(error)}"
        ) from error
    with suppress(TypeError):  # An object with slots may allow no weak reference.
        _loaded[id(model)] = model
    return SavedModel(card, model, marks_in(arrays), shipped_as(path))


def was_loaded(model: object) -> bool:
    return id(model) in _loaded


def spec_of(card: Card, path: Path) -> ModelSpec:
    if not card.registered:
        raise InputError(
            f"{path} was saved from an object, and holds no code. In Python, give a new one: "
            f"zoo_core.load_model(PATH, into={card.model}())."
        )
    if card.model not in (installed := catalogue(ModelSpec)):
        raise InputError(f"{path} needs the model '{card.model}', whose plugin is not installed.")
    return installed[card.model]


def new_model(card: Card) -> Any:
    """An unfitted model with the card's settings."""
    spec, settings = catalogue(ModelSpec)[card.model], card.overrides
    if implements(factory := spec.load(), SupportsBudgets):
        # A setting added since the file was saved takes its field's default, which keeps the old
        # behaviour. The budget's value might not.
        later = fields(factory.budgets[card.budget])
        settings = {f.name: f.default for f in later if f.default is not MISSING} | card.settings
    return configure(spec, card.budget, settings)[0]()


def marks_in(arrays: Arrays) -> bytes | None:
    return arrays[MARKS].tobytes() if MARKS in arrays else None


def shipped_as(path: Path) -> str | None:
    """The model whose plugin ships this file, or a copy of it."""
    for name, file in _shipped(catalogue(ModelSpec)).items():
        if file.is_file() and filecmp.cmp(file, path):
            return name
    return None


def _shipped(installed: Mapping[str, ModelSpec]) -> dict[str, Path]:
    places = {name: spec.weights.partition(":") for name, spec in installed.items() if spec.weights}
    return {name: Path(str(files(package) / file)) for name, (package, _, file) in places.items()}


def located(source: str | os.PathLike[str], installed: Mapping[str, ModelSpec]) -> Path:
    shipped = _shipped(installed)
    if isinstance(source, str) and source in shipped:
        return shipped[source]
    if not Path(source).is_file():
        raise InputError(
            f"There is no saved model at {source}. Make one with `zoo train`, or name one that is "
            f"shipped: {', '.join(shipped)}."
        )
    return Path(source)


def read(path: Path) -> tuple[Card, Arrays]:
    try:
        with safetensors.safe_open(path, "np") as file:
            header = file.metadata() or {}
            version = int(header["vitalzoo"])
            arrays = file.get_tensors() if version == _FORMAT else {}
        if version == _FORMAT and header["sha256"] == _checksum(header["card"], arrays):
            return msgspec.json.decode(header["card"], type=Card), arrays
    except _UNREADABLE as error:
        raise InputError(
            f"{path} is damaged, or is not a saved model. {describe(error)}"
        ) from error
    if version != _FORMAT:
        raise InputError(f"{path} has model format {version}, and this vitalzoo reads {_FORMAT}.")
    raise InputError(f"{path} is damaged: its content does not match its checksum.")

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
from safetensors import SafetensorError

from zoo_core._implements import implements
from zoo_core._messages import InputError, describe
from zoo_core._plugins.interfaces import DatasetFacts, State, Storable, SupportsBudgets
from zoo_core._plugins.registry import catalogue
from zoo_core._plugins.settings import configure
from zoo_core._plugins.specs import ModelSpec, Origin
from zoo_core._results.result import Environment, Score, Status
from zoo_core._results.store import write_atomically
from zoo_core._run import Budget

_FORMAT = 1
_UNREADABLE = (OSError, KeyError, TypeError, ValueError, SafetensorError, msgspec.DecodeError)
Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True)
class Card:
    """What a saved model is, what it learnt from, and how it scored on that data's test part."""

    format: int = _FORMAT  #: The version of the file.
    model: str  #: The model's name.
    kind: str  #: Its kind, such as "forecast".
    task: str  #: The task that it was trained for.
    dataset: str  #: The dataset that it was trained on.
    origin: Origin  #: That dataset's origin.
    credit: str | None  #: Who made that dataset.
    licence: str | None  #: That dataset's licence.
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

    @property
    def simulated(self) -> bool:
        """Whether it was trained on simulated data."""
        return self.origin == "simulated" or self.data.simulated


@dataclass(frozen=True)
class SavedModel:
    """A fitted model with its card, as `load_model` returns it."""

    card: Card  #: What it is, and what it learnt from.
    model: Any  #: It has the methods of its kind, such as `predict`.


def arrays_of(model: Any, unfitted: Any = None) -> Arrays:
    """What `model.save()` returns, or else its attributes, as arrays by name.

    Text cannot be stored. An attribute is left out if it holds the same text as in `unfitted`.
    """
    if implements(model, Storable, "save"):
        return dict(_flattened(model.save(), ""))
    given = {k: v for k, v in vars(unfitted).items() if isinstance(v, str)} if unfitted else {}
    own = {k: v for k, v in vars(model).items() if not (isinstance(v, str) and given.get(k) == v)}
    return dict(_flattened(own, ""))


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
            if implements(factory := spec.load(), SupportsBudgets):
                # A setting added since the file was saved takes its field's default, which keeps
                # the old behaviour. The budget's value might not.
                later = fields(factory.budgets[card.budget])
                settings = {f.name: f.default for f in later if f.default is not MISSING}
                settings |= card.settings
            model = configure(spec, card.budget, settings)[0]()
        (model.load if implements(model, Storable, "load") else vars(model).update)(_nested(arrays))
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
    except _UNREADABLE as error:
        raise InputError(
            f"{path} is damaged, or is not a saved model. {describe(error)}"
        ) from error
    if version != _FORMAT:
        raise InputError(f"{path} has model format {version}, and this vitalzoo reads {_FORMAT}.")
    raise InputError(f"{path} is damaged: its content does not match its checksum.")

"""Saved models: a safetensors file of arrays, with a card in its header. No code is stored."""

import filecmp
import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cached_property
from hashlib import sha256
from importlib.resources import files
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self
from weakref import finalize

import msgspec
import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from zoo_core._messages import InputError, describe
from zoo_core._protocols import DatasetFacts, SupportsBudgets, implements
from zoo_core._registry import catalogue
from zoo_core._result import Environment, Score, Status, Training
from zoo_core._run import Budget
from zoo_core._runner.fingerprint import digest
from zoo_core._runner.state import Arrays, restore, unpacked_under
from zoo_core._runner.store import write_atomically
from zoo_core._settings import configure
from zoo_core._specs import ModelSpec, Origin, TaskSpec

_FORMAT = 1
_UNREADABLE = (OSError, KeyError, TypeError, ValueError, SafetensorError, msgspec.DecodeError)
TRAINING_HASHES = ".marks"  # the name of that array in a file
KEPT, TEST = ".kept/", ".test/"  # how the names of those arrays begin
_AGREEING = 0.75
log = logging.getLogger("zoo")
_loaded: dict[int, "SavedModel"] = {}  # by the id of each model that `load_model` made


@dataclass(frozen=True, kw_only=True)
class Card:
    """What a saved model is, what it learnt from, and how it scored on that data's test part."""

    format: int = _FORMAT  #: The version of the file.
    model: str  #: The model's name.
    kind: str  #: The model's kind.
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
    purpose: str | None = None  #: The question that it answers.
    not_for: str | None = None  #: What it must not be used for.
    inputs: str | None = None  #: What it takes and returns, with the units.
    usage: str | None = None  #: A line of Python that uses it, as `model`.
    concerns_doses: bool = False  #: If true, its `caution` is given wherever it is loaded.
    weights_licence: str | None = None  #: The licence of the file itself.
    command: str | None = None  #: The command that made it.

    @property
    def simulated(self) -> bool:
        """Whether it was trained on simulated data."""
        return self.origin == "simulated" or self.data.simulated

    @property
    def caution(self) -> str | None:
        """What anyone who loads a model that concerns doses must be told."""
        origin = "simulated patients alone" if self.simulated else "what some people did"
        said = f"'{self.model}' was trained on {origin}. {self.not_for}"
        return said if self.concerns_doses else None


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A fitted model with its card: a file of `zoo train`, a kept fit, or shipped weights."""

    card: Card  #: What it is, and what it learnt from.
    arrays: Arrays = field(repr=False)  #: What it has learnt.
    shipped_as: str | None = None  #: The name under which a plugin ships it, if one does.
    _stored_card: str = field(default="", repr=False)  # as the release that saved it wrote it

    @cached_property
    def model(self) -> Any:
        """The model itself, with the methods of its kind, such as `predict`."""
        return self.restored()

    @property
    def name(self) -> str:
        """The name under which it is shipped, or else that of its model."""
        return self.shipped_as or self.card.model

    @cached_property
    def kept(self) -> dict[str, Any]:
        """What its task saved beside it, such as the threshold of an alert."""
        return unpacked_under(KEPT, self.arrays)

    def predict(self, *inputs: Any, **named: Any) -> Any:
        """Its answer for plain arrays, which `card.inputs` describes. It comes with no warnings.

        Some kinds have more, such as `predict_quantiles` and `predict_score`.

        Examples
        --------
        >>> load_model("pretrained").predict([[118, 121, 125, 131, 134]]).shape
        (1, 24)
        """
        return self.in_use.predict(*inputs, **named)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("predict_"):
            raise AttributeError(f"'SavedModel' object has no attribute '{name}'")
        return getattr(self.in_use, name)

    @property
    def in_use(self) -> Any:
        """The model behind its task's `trained`, which turns arrays into its inputs."""
        task = catalogue(TaskSpec).get(self.card.task)
        if not (task and task.trained):
            raise InputError(f"No installed '{self.card.task}' takes arrays. Use `model` instead.")
        return resolve_name(task.trained)(self)

    def holding(self, model: Any) -> Self:
        """A copy whose `model` is this object."""
        vars(copy := replace(self))["model"] = model
        return copy

    def check(self) -> None:
        """Raise `InputError` unless the model gives the answers that its file's test records."""
        if not (test := unpacked_under(TEST, self.arrays)):
            return
        misfit = f"The installed '{self.card.model}' fails the test in its file"
        try:
            found = self.in_use.trial(**test["inputs"])
        except Exception as error:
            raise InputError(f"{misfit}. {describe(error)}") from error
        if method := first_difference(test["answers"], found):
            raise InputError(f"{misfit}: its `{method}` answers differently.")

    @property
    def training_hashes(self) -> Any:
        """The hashes by which its training data is recognised. None if its file has none."""
        return self.arrays.get(TRAINING_HASHES)

    @property
    def training(self) -> Training:
        """What it learnt from, as a result records that."""
        which = digest(msgspec.json.decode(self._stored_card) if self._stored_card else self.card)
        training = msgspec.convert(self.card, Training, from_attributes=True)
        return replace(training, saved=which)

    @property
    def checksum(self) -> str:
        """A hash of its card and its arrays."""
        checksum = sha256(self._stored_card.encode())
        for name, array in sorted(self.arrays.items()):
            checksum.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
        return checksum.hexdigest()

    def spec(self) -> ModelSpec:
        """The spec of its model. Raises `InputError` if no installed plugin has one."""
        name = self.card.model
        if not self.card.registered:
            raise InputError(
                f"'{name}' was saved from an object, and its file holds no code. In Python, give a "
                f"new one: zoo_core.load_model(PATH, into={name}())."
            )
        if name not in catalogue(ModelSpec):
            raise InputError(f"The file needs the model '{name}', whose plugin is not installed.")
        return catalogue(ModelSpec)[name]

    def restored(self, into: Any = None) -> Any:
        """A new model, or the unfitted one given, with what was learnt."""
        card, spec = self.card, self.spec() if into is None else None
        try:
            model = (
                into if spec is None else configure(spec, card.budget, _settings(card, spec))[0]()
            )
            restore(model, self.arrays)
        except Exception as error:
            misfit = f"The file does not fit the installed '{card.model}'. {describe(error)}"
            raise InputError(misfit) from error
        return model

    def write(self, path: Path) -> None:
        """Save it as a safetensors file."""
        stored = replace(self, _stored_card=msgspec.json.encode(self.card).decode())
        header = {"vitalzoo": str(_FORMAT), "card": stored._stored_card, "sha256": stored.checksum}
        write_atomically(path, safetensors.numpy.save(self.arrays, header))

    @classmethod
    def read(cls, source: str | os.PathLike[str]) -> Self:
        """Read a file, or one that is shipped under this name, without importing its model."""
        shipped = _shipped()
        path = shipped.get(source, Path(source)) if isinstance(source, str) else Path(source)
        if not path.is_file():
            raise InputError(
                f"There is no saved model at {source}. Make one with `zoo train`, or name one that "
                f"is shipped: {', '.join(shipped)}."
            )
        name = next(
            (n for n, at in shipped.items() if at.is_file() and filecmp.cmp(at, path)), None
        )
        try:
            with safetensors.safe_open(path, "np") as file:
                header = file.metadata() or {}
                if (version := int(header["vitalzoo"])) == _FORMAT:
                    card = msgspec.json.decode(header["card"], type=Card)
                    saved = cls(card, file.get_tensors(), name, header["card"])
        except _UNREADABLE as error:
            raise InputError(
                f"{path} is damaged, or is not a saved model. {describe(error)}"
            ) from error
        if version != _FORMAT:
            raise InputError(
                f"{path} has model format {version}, and this vitalzoo reads {_FORMAT}."
            )
        if saved.checksum != header.get("sha256"):
            raise InputError(f"{path} is damaged: its content does not match its checksum.")
        return saved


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
        If the file is missing, damaged or of a later format, if its plugin is not installed, or
        if the model fails the test that the file holds.

    Examples
    --------
    >>> load_model("pretrained").card.dataset
    'open-cgm'
    """
    saved = SavedModel.read(source)
    saved = saved.holding(model := saved.restored(into))
    saved.check()
    if caution := saved.card.caution:
        log.warning(caution)
    with suppress(TypeError):  # An object with slots may allow no weak reference.
        finalize(model, _loaded.pop, id(model), None)
        _loaded[id(model)] = replace(saved)  # A copy that does not keep the model alive.
    return saved


def with_its_card(model: Any) -> Any:
    """The `SavedModel` whose `model` this is. Anything else is returned as it is."""
    return _loaded[id(model)].holding(model) if id(model) in _loaded else model


def trained_models() -> dict[str, tuple[Card, int]]:
    """The card, and the size in bytes, of each model that a plugin ships trained."""
    found = {}
    for name, path in _shipped().items():
        try:
            with safetensors.safe_open(path, "np") as file:
                card = msgspec.json.decode(file.metadata()["card"], type=Card)
            found[name] = card, path.stat().st_size
        except _UNREADABLE as error:
            log.warning(f"The trained '{name}' cannot be read. {describe(error)}")
    return found


def _shipped() -> dict[str, Path]:
    places = {m.name: m.weights.partition(":") for m in catalogue(ModelSpec).values() if m.weights}
    return {name: Path(str(files(package) / file)) for name, (package, _, file) in places.items()}


def first_difference(due: Mapping[str, Any], found: Mapping[str, Any]) -> str | None:
    """The first method whose answers differ by over one part in 1,000.

    A few may, since another processor's rounding can make a neighbouring bin or action win.
    """
    for method, answers in due.items():
        ours, theirs = np.asarray(found.get(method, ()), float), np.asarray(answers, float)
        size = np.abs(theirs[np.isfinite(theirs)]).max(initial=0)
        if ours.shape != theirs.shape:
            return method
        if np.isclose(ours, theirs, 0, 1e-3 * size, equal_nan=True).mean() < _AGREEING:
            return method
    return None


def _settings(card: Card, spec: ModelSpec) -> dict[str, Any]:
    """A setting added since the file was saved takes its field's default, and not the budget's."""
    if not implements(factory := spec.load(), SupportsBudgets):
        return card.overrides
    known = fields(factory.budgets[card.budget])
    return {
        each.name: each.default for each in known if each.default is not MISSING
    } | card.settings

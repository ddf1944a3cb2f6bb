"""What a model has learnt, as named arrays and back."""

import io
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from hashlib import sha256
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from zoo_core._messages import InputError
from zoo_core._protocols import State, Storable, implements

Arrays = dict[str, NDArray[Any]]
_STRUCTURE = ".structure"  # JSON, which says how the arrays nest. Names with a dot first are ours.
_SEQUENCES = {"list": list, "tuple": tuple}
_MOST_SETTINGS = 100  # numbers
_LONGEST_TEXT = 5000  # characters. A docstring is shorter.


class Unsaveable(InputError):  # noqa: N818
    """A model holds something that no file can."""


def arrays_of(model: Any, unfitted: Any = None) -> Arrays:
    """What `model.save()` returns, or else its attributes.

    A dataclass that the `unfitted` model has too, such as its settings, is left out.
    """
    if implements(model, Storable, "save"):
        return packed(model.save())
    before = {} if unfitted is None else vars(unfitted)

    def is_given(name: str, value: Any) -> bool:
        return is_dataclass(value) and cloudpickle.dumps(value) == cloudpickle.dumps(
            before.get(name)
        )

    return packed({name: value for name, value in vars(model).items() if not is_given(name, value)})


def learnt_numbers(model: Any) -> str | None:
    """A hash of the numbers within any object. None if they are few enough to be its settings."""
    counter = _NumberCounter()
    with suppress(Exception):  # A fitted model may hold what cannot be pickled.
        counter.dump(model)
        return counter.hash.hexdigest() if counter.count >= _MOST_SETTINGS else None
    return None


class _NumberCounter(cloudpickle.Pickler):  # type: ignore[misc]
    """Walks an object as pickle does. Tensors reach it as bytes, and a booster's trees as text."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.count, self.hash = 0, sha256()

    def persistent_id(self, value: Any) -> int | None:
        if isinstance(value, str) and value == "n_features_in_":  # A fitted scikit-learn estimator
            self.count += _MOST_SETTINGS
        if isinstance(value, str) and len(value) > _LONGEST_TEXT:
            value = value.encode()
        if isinstance(value, bytes):
            value = np.frombuffer(value, np.float64, len(value) // 8)
        if isinstance(value, float | np.number | np.ndarray) and np.asarray(value).dtype != object:
            self.count += np.size(value)
            self.hash.update(np.asarray(value).tobytes())
            return 0
        return 0 if isinstance(value, CodeType) else None


def restore(model: Any, arrays: Arrays) -> None:
    """Give a new model the state from which `arrays_of` made these arrays."""
    (model.load if implements(model, Storable, "load") else vars(model).update)(unpacked(arrays))


def packed(state: State) -> Arrays:
    arrays: Arrays = {}

    def described(value: Any, path: str) -> list[Any]:
        inner = f"{path}/" if path else ""
        if value is None or isinstance(value, str):
            return ["plain", value]
        if isinstance(value, Mapping):
            pairs = value.items()
            return ["dict", [[_key(k), described(v, f"{inner}{k}")] for k, v in pairs]]
        if type(value) in _SEQUENCES.values():
            items = [described(item, f"{inner}{n}") for n, item in enumerate(value)]
            return [type(value).__name__, items]
        numeric = isinstance(value, np.ndarray | np.generic | int | float)
        if not numeric or np.asarray(value).dtype.kind not in "biuf":
            raise Unsaveable(
                f"It cannot be saved: '{path}' is a {type(value).__name__}, and only numbers, "
                "arrays, text, lists and dictionaries are stored. Give it `save()` and "
                "`load(state)` methods."
            )
        while path in arrays or path.startswith(".") or path == "__metadata__":
            path = f"_{path}"
        arrays[path] = np.array(value, order="C")
        if isinstance(value, np.ndarray):
            return ["array", path]
        return ["scalar" if isinstance(value, np.generic) else "number", path]

    structure = json.dumps(described(state, "")).encode()
    return arrays | {_STRUCTURE: np.frombuffer(structure, np.uint8)}


def unpacked(arrays: Arrays) -> State:
    def built(kind: str, content: Any) -> Any:
        if kind == "dict":
            return {_as_key(key): built(*value) for key, value in content}
        if kind in _SEQUENCES:
            return _SEQUENCES[kind](built(*item) for item in content)
        if kind == "plain":
            return content
        array = arrays[content]
        return array if kind == "array" else array[()] if kind == "scalar" else array.item()

    if _STRUCTURE not in arrays:
        return _nested(arrays)
    state: State = built(*json.loads(arrays[_STRUCTURE].tobytes()))
    return state


def packed_under(prefix: str, state: State) -> Arrays:
    """For a further state in the same file."""
    return {prefix + name: array for name, array in packed(state).items()} if state else {}


def unpacked_under(prefix: str, arrays: Arrays) -> State:
    return unpacked({n.removeprefix(prefix): a for n, a in arrays.items() if n.startswith(prefix)})


def _key(key: Any) -> Any:
    if isinstance(key, tuple):
        return list(map(_key, key))
    key = key.item() if isinstance(key, np.generic) else key
    if key is None or isinstance(key, str | int | float):
        return key
    raise Unsaveable(f"It cannot be saved: a dictionary's key is a {type(key).__name__}.")


def _as_key(key: Any) -> Any:
    return tuple(map(_as_key, key)) if isinstance(key, list) else key


def _nested(arrays: Arrays) -> State:
    """For a file of 0.1.0 or 0.2.0, in which the names alone say how the arrays nest."""
    state: State = {}
    for name, array in arrays.items():
        *parents, key = name.split("/")
        branch = state
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[key] = array if array.ndim else array.item()
    return state

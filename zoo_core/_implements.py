"""Tells whether a task, an outcome or a model has one of the optional abilities."""

import inspect
import logging
from typing import Any, TypeGuard, TypeVar

P = TypeVar("P")


def implements(candidate: object, protocol: type[P], *members: str) -> TypeGuard[P]:
    """Whether an object has what a `Protocol` adds to its bases, or only the `members` named.

    A method of the right name is not enough. It must accept the protocol's arguments, and must not
    be inherited from scikit-learn, whose `score(X, y)` means something else. One that takes other
    arguments may be a slip, so the model's result mentions it.

    Examples
    --------
    >>> from sklearn.base import RegressorMixin
    >>> from zoo_tasks.low_alert import Warner
    >>> implements(RegressorMixin(), Warner, "score")
    False
    """
    own = [name for name in (*vars(protocol), *inspect.get_annotations(protocol)) if name[0] != "_"]
    return all(_has(candidate, name, getattr(protocol, name, None)) for name in members or own)


def _has(candidate: object, name: str, declared: Any) -> bool:
    found: Any = getattr(candidate, name, None)
    if not inspect.isfunction(declared):
        return found is not None and not inspect.isroutine(found)
    if not callable(found) or str(getattr(found, "__module__", "")).startswith("sklearn."):
        return False
    arguments = list(inspect.signature(declared).parameters)[1:]
    try:
        inspect.signature(found).bind(*arguments)
    except (TypeError, ValueError):
        expected = f"{name}({', '.join(arguments)})"
        logging.getLogger("zoo.model").warning(f"Its `{name}` is not used: it is not `{expected}`.")
        return False
    return True

"""JSON objects as columns of text, so that they are read as any table is."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_datasets.reading._numbers import number
from zoo_datasets.reading._words import LONG_ACTING

Record = dict[str, Any]


@dataclass(frozen=True)
class Records:
    """JSON objects, whose keys are asked for and accounted for as a table's columns are."""

    items: list[Record]
    asked: set[str] = field(default_factory=set)

    def __getitem__(self, key: str) -> "pd.Series[str]":
        self.asked.add(key)
        return column(self.items, key)

    def unasked(self) -> Iterator[tuple[str, Callable[[], "pd.Series[str]"]]]:
        for key in sorted(set[str]().union(*self.items) - self.asked):
            yield key, partial(column, self.items, key)


def records_of(parsed: Any) -> Iterator[Record]:
    """The objects of a list, or of the lists in an object that wraps them."""
    lists = [v for v in parsed.values() if isinstance(v, list)] if isinstance(parsed, dict) else []
    for items in lists or [parsed if isinstance(parsed, list) else [parsed]]:
        yield from (item for item in items if isinstance(item, dict))


def column(records: list[Record], key: str) -> "pd.Series[str]":
    texts = ["" if (value := record.get(key)) is None else _text(value) for record in records]
    return pd.Series(texts, dtype="str")


def _text(value: Any) -> str:
    if isinstance(value, dict) and str(next(iter(value), "")).startswith("$"):
        return _text(next(iter(value.values())))  # MongoDB writes {"$numberLong": "…"}.
    text = json.dumps(value) if isinstance(value, dict | list) else str(value).strip()
    return text if text.isascii() else text.encode(errors="replace").decode()


def nested(value: Any, *keys: str) -> Any:
    """What lies under some keys of a value, which may be JSON in a string. None if nothing does."""
    with suppress(ValueError, RecursionError):
        value = json.loads(value) if isinstance(value, str) else value
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def long_acting_units(injections: "pd.Series[str]") -> NDArray[np.float64]:
    """The long-acting part of each dose, from xDrip's list of each pen's insulin and units."""
    units = np.zeros(len(injections))
    for row in np.flatnonzero(injections.str.len() > 2):
        for pen in records_of(nested(injections.iloc[row])):
            if re.search(LONG_ACTING, str(pen.get("insulin")).lower()):
                units[row] += number(str(pen.get("units")))
    return units

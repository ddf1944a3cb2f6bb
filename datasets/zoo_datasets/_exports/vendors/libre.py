"""LibreView and the older Libre desktop file.

Columns go by name where the language is known. Otherwise they go by their order, which is the same
in every language.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo_datasets._exports.plain.people import gathered
from zoo_datasets.reading import Document, Ledger, Log, Table, words
from zoo_datasets.reading._words import ANY_UNIT, FAST_ACTING, LONG_ACTING

_HISTORY, _SCAN, _STRIP, _KETONE, _INSULIN, _FOOD, _NOTE = range(7)
_SERVINGS = rf"\({words('servings')}"
_TIME = rf"^(?!.*(previous|updated|vorherig|aktualis)).*({words('timestamp')}$|^time$)"


def read(document: Document) -> list[Log] | None:
    table = document.table(_is_header)
    if table is None:
        return None
    with_unit = table.find(ANY_UNIT)
    history = (table.find(rf"{words('history')}.*({ANY_UNIT})") or with_unit)[0]
    scan = (table.find(rf"scan.*({ANY_UNIT})") or [at for at in with_unit if at != history])[0]
    record_type = table.column(words("record_type"), otherwise=history - 1)
    if not _are_record_types(record_type.head(200), (table[history] + table[scan]).head(200)):
        return None
    ledger = Ledger(document, table.column(_TIME, otherwise=history - 2))
    kind = ledger.numbers(record_type)
    for at in (history, scan):  # In 2018 the history could have the record type of a scan.
        ledger.take_glucose(table[at], table.headings[at], np.isin(kind, (_HISTORY, _SCAN)))
    _doses_and_meals(document, table, ledger, kind, history)
    ledger.leave_out("insulin: no number of units", kind == _INSULIN)
    ledger.leave_out("carbs: no number of grams", kind == _FOOD)
    ledger.leave_out("test strip", (kind == _STRIP) | (kind == _KETONE))
    ledger.leave_out("note", kind == _NOTE)
    return gathered(document, table, ledger)


def _is_header(cells: Sequence[str]) -> bool:
    return len(cells) >= 4 and sum(bool(re.search(ANY_UNIT, cell)) for cell in cells) >= 2


def _are_record_types(types: "pd.Series[str]", readings: "pd.Series[str]") -> bool:
    digit, sensor = (types.str.fullmatch(rf"{d}([.,]0+)?") for d in (r"\d", "[01]"))
    return bool(digit.mean() > 0.7 and (sensor == (readings != "")).mean() > 0.7)


def _doses_and_meals(
    document: Document, table: Table, ledger: Ledger, kind: np.ndarray, history: int
) -> None:
    # Servings have two columns, one or none, so the strip is the eleventh, the tenth or the ninth.
    by_place = () if table.find(rf"{FAST_ACTING}.*\)$") else table.find(ANY_UNIT)
    strip = next((at for at in by_place if at - history in (9, 10, 11)), None)

    def column(name: str, place: int) -> "pd.Series[str]":
        """One whose heading ends in a unit, as the columns of mere ticks do not."""
        return table.column(rf"{name}.*\)$", otherwise=None if strip is None else place)

    rapid = column(rf"({FAST_ACTING}).*\(", history + 3)
    insulin, food = kind == _INSULIN, kind == _FOOD
    ledger.take("bolus", rapid, insulin)
    ledger.take("long_insulin", column(rf"({LONG_ACTING}).*\(", (strip or 0) - 2), insulin)
    grams = column(rf"\({words('grams')}", history + 5)
    ledger.take("carbs", grams, food | insulin)
    servings, size = (ledger.numbers(table[name]) for name in (_SERVINGS, "per serving"))
    in_servings = (food | insulin) & (grams == "").to_numpy() & (servings > 0)
    ledger.take_values("carbs", servings * size, in_servings & (size > 0))
    if (in_servings & ~(size > 0)).any():
        document.warnings.append("Some food is in servings of no stated size, and is left out.")
    # A reader's dose calculator gives the meal, the correction and the user's change apart.
    names = "meal_insulin", "correction_insulin", "user_change"
    parts = [column(words(name), (strip or 0) + 2 + n) for n, name in enumerate(names)]
    ledger.take_values("bolus", ledger.total(*parts), insulin & (rapid == ""))
    if strip is None and not table.find(FAST_ACTING) and (insulin | food).any():
        document.warnings.append("Its columns of insulin and food are not where Libre puts them.")

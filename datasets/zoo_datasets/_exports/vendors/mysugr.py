"""mySugr's CSV export. Headings follow the language, and their order does not."""

import re
from collections.abc import Sequence

import numpy as np

from zoo_datasets.reading import Document, Ledger, Log
from zoo_datasets.reading._left import warn_of_left
from zoo_datasets.reading._words import ANY_UNIT

_GLUCOSE, _PEN, _LONG, _PUMP, _MEAL, _CORRECTION, _PERCENT, _MINUTES, _CARBS = range(3, 12)


def read(document: Document) -> list[Log] | None:
    table = document.table(_is_header)
    if table is None:
        return None
    ledger = Ledger(document, table[0], table[1])
    ledger.take_glucose(table[_GLUCOSE], table.headings[_GLUCOSE])
    ledger.take("long_insulin", table[_LONG])
    by_purpose = ledger.total(table[_MEAL], table[_CORRECTION])
    by_device = ledger.total(table[_PEN], table[_PUMP])
    ledger.take_values("bolus", np.where(by_purpose == 0, by_device, by_purpose), True)
    if in_grams := re.search(r"(\b1|\(g(r\w*)?)\)$", table.headings[_CARBS]):
        ledger.take("carbs", table[_CARBS])
    warn_of_left(
        document, table, {*range(len(table.headings))} - {_PERCENT, -1 if in_grams else _CARBS}
    )
    document.warnings.append("Its readings are finger-sticks, which are too few to forecast from.")
    return [ledger.log()]


def _is_header(cells: Sequence[str]) -> bool:
    """The carbohydrate's heading ends as in "(Grams, Factor 1)"."""
    return bool(
        len(cells) > _CARBS
        and re.search(ANY_UNIT, cells[_GLUCOSE])
        and (re.search(r"\(.+ \d+([.,]\d+)?\)$", cells[_CARBS]) or cells[2] == "tags")
    )

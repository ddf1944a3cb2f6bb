"""mySugr's CSV export. Columns go by their English names, and in other languages by place."""

import re
from collections.abc import Sequence

import numpy as np

from zoo_datasets.reading import Document, Ledger, Log
from zoo_datasets.reading._words import ANY_UNIT

_COLUMNS = ["^date$", "^time$", "^tags$", ANY_UNIT, r"\(pen\)", "^basal inj", r"\(pump\)"]
_COLUMNS += [r"\(meal\)", r"\(correction\)", "percentage", r"\(minutes\)", "^meal carb"]


def read(document: Document) -> list[Log] | None:
    table = document.table(_is_header)
    if table is None:
        return None
    at = [[*table.find(name), place][0] for place, name in enumerate(_COLUMNS)]
    date, clock, _, glucose, pen, long, pump, meal, correction = (table[n] for n in at[:9])
    ledger = Ledger(document, date, clock)
    ledger.take_glucose(glucose, table.headings[at[3]])
    ledger.take("long_insulin", long)
    by_purpose, by_device = ledger.total(meal, correction), ledger.total(pen, pump)
    ledger.take_values("bolus", np.where(by_purpose == 0, by_device, by_purpose), True)
    ledger.leave_out("basal: a percentage of no stated rate", table[at[9]] != "")
    if re.search(r"(\b1|\(g(r\w*)?)\)$", table.headings[at[11]]):
        ledger.take("carbs", table[at[11]])
    else:
        ledger.leave_out("carbs: in exchanges, whose size is not given", table[at[11]] != "")
    document.warnings.append("Its readings are finger-sticks, which are too few to forecast from.")
    return [ledger.log()]


def _is_header(cells: Sequence[str]) -> bool:
    """The carbohydrate's heading ends as in "(Grams, Factor 1)"."""
    if {"tags", "basal injection units"} <= set(cells):
        return True
    ending = len(cells) > 11 and re.search(r"\(.+ \d+([.,]\d+)?\)$", cells[11])
    return len(cells) > 11 and bool(
        re.search(ANY_UNIT, cells[3]) and (ending or cells[2] == "tags")
    )

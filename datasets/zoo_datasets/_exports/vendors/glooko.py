"""Glooko: a CSV file for each kind. Headings follow the language, and their order does not."""

import re

import numpy as np

from zoo_datasets.reading import Document, Ledger, Log, says
from zoo_datasets.reading._left import unread, warn_of_left

_TITLE = r"[^:]{2,20}:.*\t[^:\t]+: ?\w.{5,25} ?[-–] ?\w.{5,25}"  # a name and a range of dates
_NOT_READ = {"bg": "test strip", "insulin": "insulin: a day's total"}


def read(document: Document) -> list[Log] | None:
    title, header = [*document.first_rows, [], []][:2]
    if not re.match(_TITLE, "\t".join(filter(None, title))) or sum(map(bool, header)) < 2:
        return None
    named = re.search(r"([a-z]+)_data(_\d+)?\b", document.name.lower())
    if not named and not re.search("cgm", header[1]):
        return None
    kind, person = named[1] if named else "cgm", title[0]
    if (table := document.table(lambda cells: cells == header)) is None:
        return [Log(export=person)]
    if kind not in ("cgm", "bolus", "basal"):
        if kind not in _NOT_READ:
            warn_of_left(document, table)
        return [unread(table, _NOT_READ.get(kind, "another kind of record"), person)]

    ledger = Ledger(document, table[0])
    if kind == "cgm":
        low, high = (0.1, 111.1) if "mmol" in table.headings[1] else (1, 2001)  # its codes
        values = ledger.numbers(table[1])
        cells = table[1].mask(values == low, "Low").mask(values == high, "High")
        ledger.take_glucose(cells, table.headings[1])
    elif kind == "basal":
        stopped = says(table[1], "susp|unterbr|angehalt|stop") & (table[4] == "")
        ledger.take_basal(
            np.where(stopped, 0, ledger.numbers(table[4])), ledger.numbers(table[2]), True
        )
    else:
        ledger.take("carbs", table[3])
        ledger.take("wizard_carbs", table[3])
        ledger.take("bolus", table[5])
        if (ledger.numbers(table[7]) > 0).any():
            document.warnings.append("An extended bolus has no duration, and counts at its start.")
    return [ledger.log(export=person)]

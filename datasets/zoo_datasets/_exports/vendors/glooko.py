"""Glooko: a CSV file for each kind. Headings follow the language, and their order does not."""

import re

import numpy as np

from zoo_datasets.reading import Document, Ledger, Log, Table, says
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._left import unread, warn_of_left
from zoo_datasets.reading._words import FAST_ACTING, LONG_ACTING

_TITLE = r"[^:]{2,20}:.*\t[^:\t]+: ?\w.{5,25} ?[-–] ?\w.{5,25}"  # a name and a range of dates
_READ = ("cgm", "bolus", "basal", "manual_insulin", "carbs")


def read(document: Document) -> list[Log] | None:
    title, header = [*document.first_rows, [], []][:2]
    if not re.match(_TITLE, "\t".join(filter(None, title))) or sum(map(bool, header)) < 2:
        return None
    named = re.search(r"(manual_insulin|[a-z]+)_data(_\d+)?\b", document.name.lower())
    if not named and not re.search("cgm", header[1]):
        return None
    kind, person = named[1] if named else "cgm", title[0]
    if (table := document.table(lambda cells: cells == header)) is None:
        return [Log(export=person)]
    if kind == "insulin":
        return [_daily_totals(document, table, person)]
    if kind not in _READ:
        if kind != "bg":
            warn_of_left(document, table)
        return [unread(table, "test strip" if kind == "bg" else "another kind of record", person)]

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
    elif kind == "carbs":
        ledger.take("carbs", table[1])
    elif kind == "manual_insulin":
        insulin = table[1] + " " + table[3]  # its name, and its type
        long, fast = says(insulin, LONG_ACTING), says(insulin, f"{FAST_ACTING}|bolus")
        ledger.take("long_insulin", table[2], long & ~fast)
        ledger.take("bolus", table[2], fast & ~long)
        ledger.leave_out("insulin: neither fast- nor long-acting", True)
    else:
        ledger.take("carbs", table[3])
        ledger.take("wizard_carbs", table[3])
        ledger.take("bolus", table[5])
        if (ledger.numbers(table[7]) > 0).any():
            document.warnings.append("An extended bolus has no duration, and counts at its start.")
    return [ledger.log(export=person)]


def _daily_totals(document: Document, table: Table, person: str) -> Log:
    """They have no times within the day, and serve only to check the basal that is read."""
    log = unread(table, "insulin: a day's total", person)
    if (given := says(table[3], "^[0-9.,]*[1-9]")).any():
        ledger = Ledger(document, table[0])
        log.events["daily_basal"] = Events(ledger.times, ledger.numbers(table[3])).only(given)
    return log

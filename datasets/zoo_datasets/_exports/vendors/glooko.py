"""Glooko: a CSV file for each kind. Columns go by name where that is known, or else by place."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from zoo_core import InputError
from zoo_datasets.reading import Document, Ledger, Log, Table, says, words
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._left import unread
from zoo_datasets.reading._words import ANY_UNIT, FAST_ACTING, LONG_ACTING

_RANGE = r": ?\w.{5,25}\d ?[-–] ?\w.{5,25}"  # of dates. The title has a name, and then this.
_DELIVERED = rf"insulin\w* {words('delivered')}|{words('delivered')}\w* insulin"
_GRAMS = r"\(g\)"


def read(document: Document) -> list[Log] | None:
    title, header = [*document.first_rows, [], []][:2]
    cells = sorted(filter(None, title), key=lambda cell: bool(re.search(_RANGE, cell)))
    if (
        not re.match(rf"[^:]{{2,20}}:.*\t[^:\t]+{_RANGE}", "\t".join(cells))
        or sum(map(bool, header)) < 2
    ):
        return None
    named = re.search(r"(manual_insulin|[a-z]+)_data(_\d+)?\b", document.name.lower())
    if not named and not any("cgm" in cell for cell in header):
        return None
    kind, person = named[1] if named else "cgm", cells[0]
    if (table := document.table(lambda cells: cells == header)) is None:
        return [Log(export=person)]
    if kind not in (*_READ, "insulin", "bg"):
        return [Log(left_out=Counter({"another kind of record": len(table.rows)}), export=person)]
    if kind == "bg":
        return [unread(table, "test strip", person)]
    when = table.column(f"^{words('timestamp')}$", otherwise=0)
    if not when.str.contains(r"\d[:.h]\d\d.*\d|\d.*\d[:.h]\d\d").any():
        raise InputError("Its columns are not in Glooko's order, and their headings are not known.")
    if kind == "insulin":
        return [_daily_totals(document, table, when, person)]
    _READ[kind](table, ledger := Ledger(document, when))
    # A pump and a phone may each upload one sensor's readings, on their own clocks.
    logs = ledger.logs(table["seri"])
    return [replace(log, subject=None, device=log.subject or None, export=person) for log in logs]


def _readings(table: Table, ledger: Ledger) -> None:
    at = [*table.find(ANY_UNIT), 1][0]
    cells = table[at].mask(ledger.numbers(table[at]) == 1, "Low")  # Elsewhere 1 is an error code.
    ledger.take_glucose(cells, table.headings[at])


def _basal(table: Table, ledger: Ledger) -> None:
    rate, minutes = table.column("^rate", otherwise=4), table.column(r"\(min", otherwise=2)
    stopped = says(table.column("typ", otherwise=1), words("suspend")) & (rate == "")
    ledger.take_basal(np.where(stopped, 0, ledger.numbers(rate)), ledger.numbers(minutes), True)
    table.asked.update(table.find(_DELIVERED))  # It follows from the rate.


def _pens(table: Table, ledger: Ledger) -> None:
    insulin = table.column("^name$", otherwise=1) + " " + table.column("typ", otherwise=3)
    units = table.column(f"^{words('value')}$", otherwise=2)
    long, fast = says(insulin, LONG_ACTING), says(insulin, f"{FAST_ACTING}|bolus")
    ledger.take("long_insulin", units, long & ~fast)
    ledger.take("bolus", units, fast & ~long)
    ledger.leave_out("insulin: neither fast- nor long-acting", True)


def _meals(table: Table, ledger: Ledger) -> None:
    ledger.take("carbs", table.column(_GRAMS, otherwise=1))


def _boluses(table: Table, ledger: Ledger) -> None:
    for channel in ("carbs", "wizard_carbs"):
        ledger.take(channel, table.column(_GRAMS, otherwise=3))
    whole = ledger.total(table.column(_DELIVERED, otherwise=5))
    extended = ledger.total(table.column(words("extended"), otherwise=7)).clip(max=whole)
    ledger.take_values("bolus", (whole - extended).round(6), True)
    ledger.take_extended_bolus(extended, np.full(len(extended), np.nan))  # It gives no duration.


_READ = {
    "cgm": _readings,
    "bolus": _boluses,
    "basal": _basal,
    "manual_insulin": _pens,
    "carbs": _meals,
}


def _daily_totals(document: Document, table: Table, when: "pd.Series[str]", person: str) -> Log:
    """They have no times within the day, and serve only to check the basal that is read."""
    log, basal = unread(table, "insulin: a day's total", person), table.column("basal", otherwise=3)
    if (given := says(basal, "^[0-9.,]*[1-9]")).any():
        ledger = Ledger(document, when)
        log.events["daily_basal"] = Events(ledger.times, ledger.numbers(basal)).only(given)
    return log

"""Diasend's workbook: the sensor, the meter and the pump, on a sheet each."""

import re
from collections.abc import Sequence

import numpy as np

from zoo_datasets.reading import Document, Ledger, Log, Table, says
from zoo_datasets.reading._left import unread
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._words import ANY_UNIT, LONG_ACTING


def read(document: Document) -> list[Log] | None:
    if pump := document.table(lambda cells: {"basal amount (u/h)", "bolus type"} <= set(cells)):
        return [_pump(document, pump)]
    sheet = fold(document.sheet or "")
    is_meter = re.fullmatch(r"(na[amv]+[en]?|nom\w*) \w+ \w*gl[uy].*", sheet)
    table = document.table(_has_readings) if is_meter or sheet == "cgm" else None
    if table is None:
        return None
    if is_meter:
        return [unread(table, "test strip", "")]
    if _has_readings(document.first_rows[0]) and not table.find("seri"):
        return None
    ledger = Ledger(document, table[0])
    ledger.take_glucose(table[1], table.headings[1])
    return [ledger.log(export="")]


def _has_readings(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and re.fullmatch(rf"({ANY_UNIT})(/l)?", cells[1]) is not None


def _pump(document: Document, table: Table) -> Log:
    ledger, kind = Ledger(document, table[0]), table["^bolus type"]
    ledger.take("basal_rate", table["^basal amount"])
    ledger.take("carbs", table[r"^carbs ?\("])
    whole, extended, minutes = (
        ledger.numbers(table[f"^{name}"])
        for name in ("bolus volume", "extended volume", "duration")
    )
    long, given = says(kind, LONG_ACTING), (table["^bolus volume"] != "").to_numpy()
    extended = np.where(np.isnan(extended) & says(kind, "^(extend|square)"), whole, extended)
    unsplit = says(kind, "combi") & np.isnan(extended)
    extended, minutes = np.where(unsplit, whole, extended), np.where(unsplit, np.nan, minutes)
    ledger.take_values("long_insulin", whole, given & long)
    ledger.take_values("bolus", np.round(whole - np.nan_to_num(extended), 6), given & ~long)
    ledger.take_extended_bolus(extended, minutes)
    ledger.leave_out("insulin: a day's total", table["^total daily"] != "")
    ledger.leave_out("note", True)
    return ledger.log(export="")

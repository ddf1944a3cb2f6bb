"""xDrip's database, and its CSV export in the layout of SiDiary."""

import re

from zoo_datasets.reading import Document, Ledger, Log, Table, says
from zoo_datasets.reading._records import long_acting_units


def read(document: Document) -> list[Log] | None:
    if readings := document.database_table("BgReadings"):
        treatments = document.database_table("Treatments")
        doses = [_treatments(document, treatments)] if treatments and len(treatments.rows) else []
        return [_readings(document, readings), *doses]
    table = document.table(lambda cells: any(re.fullmatch("udt.?cgms", cell) for cell in cells))
    if table is None:
        return None
    days = table["^day$"]
    # It writes the day first, with dots. A spreadsheet may have made anything else of that.
    as_written = days.str.fullmatch(r"\d\d\.\d\d\.\d{4}").mean() > 0.9
    order = document.options.date_order or ("dmy" if as_written else None)
    ledger = Ledger(document, days, table["^time$"], date_order=order)
    ledger.take_glucose(table["^udt.?cgms$"], "mg/dl")
    ledger.take("carbs", table["^ch.?gr$"])
    ledger.take("insulin", table["^bolus$"])
    ledger.leave_out("calibration", table["^bg.?level$"] != "")
    ledger.leave_out("note", True)
    return [ledger.log()]


def _readings(document: Document, table: Table) -> Log:
    ledger = Ledger(document, table["^timestamp$"])
    glucose = ledger.numbers(table["^calculated_value$"])  # in mg/dL, whatever the app shows
    ledger.take_values("glucose", glucose, glucose > 0)
    ledger.leave_out("glucose: not yet calibrated", True)
    return ledger.log()


def _treatments(document: Document, table: Table) -> Log:
    ledger, pens = Ledger(document, table["^timestamp$"]), table["^insulinjson$"]
    insulin, long = ledger.total(table["^insulin$"]), long_acting_units(pens)
    priming = says(table["^notes$"], "^prim(e|ing)")
    named = pens.str.len() > 2
    ledger.take_values("bolus", (insulin - long).round(6), ~priming & named)
    ledger.take_values("insulin", insulin, ~priming & ~named)
    ledger.take_values("long_insulin", long, ~priming)
    ledger.take("carbs", table["^carbs$"])
    ledger.leave_out("priming", priming)
    ledger.leave_out("note", True)
    return ledger.log()

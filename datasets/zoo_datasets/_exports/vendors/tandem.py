"""Tandem Source and t:connect: a table for each kind of record, in files or in sections of one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo_datasets.reading import Document, Ledger, Log, Table, says
from zoo_datasets.reading._left import unread


def read(document: Document) -> list[Log] | None:
    tables = document.sections(_is_tandems, _is_header)
    # Source writes "Event Date Time" where t:connect has "EventDateTime".
    return [
        _log(document, replace(each, headings=_joined(each.headings))) for each in tables
    ] or None


def _joined(cells: Sequence[str]) -> list[str]:
    return [cell.replace(" ", "") for cell in cells]


def _is_header(cells: Sequence[str]) -> bool:
    return bool({"eventdatetime", "completiondatetime"} & set(_joined(cells)))


def _is_tandems(cells: Sequence[str]) -> bool:
    names = set(_joined(cells))
    return _is_header(cells) and any(
        marks <= names for marks in ({"devicetype", "serialnumber"}, {"type", "insulindelivered"})
    )


def _log(document: Document, table: Table) -> Log:
    readings, doses = table.find("^readings"), table.find("^commandedbasaldose")
    when, boluses = table["^eventdatetime"], table.find("^insulindelivered")
    hourly = not (readings or boluses) and (
        "hourly" in document.name.lower() + "".join(table.headings)
        or when.str.contains(r"[T ]\d\d?:00\b").mean() > 0.9
    )
    if hourly or (not (readings or doses or boluses) and table.find(r"^(iob$|bg\b)")):
        return unread(table, "test strip, insulin on board or an hour's total", "")
    ledger = Ledger(document, when.where(when != "", table["^completiondatetime"]))
    if readings:
        is_sensor = says(table["^description"], "^egv")
        ledger.take_glucose(table[readings[0]], table.headings[readings[0]], is_sensor)
        ledger.leave_out("test strip", ~is_sensor)
    elif doses:
        ledger.take("basal", table[doses[0]])
    elif boluses:
        _boluses(document, table, ledger)
    return ledger.log(export="")


def _boluses(document: Document, table: Table, ledger: Ledger) -> None:
    automatic = says(table["^(description|bolustype)"] + table["^bolusdeliverymethod"], "auto")
    ledger.take("bolus", table["^insulindelivered"])
    ledger.take("automatic_bolus", table["^insulindelivered"], automatic)
    ledger.take("carbs", table["^carbsize"])
    ledger.take("wizard_carbs", table["^carbsize"])
    unit = "".join(table.headings[at] for at in table.find("^(target)?bg"))
    ledger.take_correction_factor(table["^correctionfactor"], unit)

    extended = ledger.numbers(table["^bolexinsulindelivered"])
    if (extended > 0).any():
        start, end = (
            Ledger(document, table[f"^bolex{at}"]).times for at in ("start", "completiondate")
        )
        start = np.where(np.isnat(start), ledger.times, start)
        minutes = (end - start) / np.timedelta64(1, "m")
        minutes = np.where(np.isnan(minutes), ledger.numbers(table["^duration"]), minutes)
        ledger.take_extended_bolus(extended, minutes, start)

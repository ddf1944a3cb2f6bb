"""A plain table: a time and a glucose column, and optional others, found by their usual names."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from zoo_core import InputError, plain_line
from zoo_datasets._exports.columns import AMOUNTS, is_header, roles
from zoo_datasets._exports.headless import headless
from zoo_datasets.reading import Document, Ledger, Log, Table, says
from zoo_datasets.reading._left import warn_of_left
from zoo_datasets.reading._words import LONG_ACTING
from zoo_tasks.glucose import SIMULATED

FORMAT = 1  # of the tables that `zoo data convert` writes, in the column `zoo_format`


def read(document: Document) -> list[Log] | None:
    given = document.options.columns
    table = document.table(partial(is_header, given=given))
    if table is None and "time" not in given:
        # pandas and R leave the heading of an index blank.
        given = {**given, "time": ""}
        table = document.table(lambda cells: cells[0] == "" and is_header(cells, given))
    if table is None:
        table, given = headless(document)
    if table is None:
        return None
    _check_format(table)
    _check_overflow(table)
    if says(table["^simulated$"], "^(1|true)").any():
        document.warnings.append(SIMULATED)
    at = roles(table, given)
    ledger = Ledger(document, *_when(table, at))
    if "glucose" in at:
        _glucose(table, ledger, at["glucose"])
    long = says(table[r"insulin.*(type|kind)|(type|kind).*insulin|^type$"], LONG_ACTING)
    for channel in at.keys() & {*AMOUNTS, "basal_rate", "censored", "held_out"}:
        ledger.take(channel, table[at[channel]], ~long if channel == "bolus" else True)
    if "bolus" in at:
        ledger.take("long_insulin", table[at["bolus"]], long)
    if "basal_unlabelled" in at:
        cells = table[at["basal_unlabelled"]]
        ledger.take(_kind_of_basal(document, ledger, cells), cells)
    if "correction_factor" in at:
        ledger.take_correction_factor(table[at["correction_factor"]], "mg/dl")
    warn_of_left(document, table, set(at.values()), " If one is an amount, name it with --column.")
    logs = ledger.logs(_filled_down(table[at["subject"]])) if "subject" in at else [ledger.log()]
    for log in logs:
        log.columns = {role.removesuffix("_unlabelled"): table.written[n] for role, n in at.items()}
    return logs


def _glucose(table: Table, ledger: Ledger, column: int) -> None:
    others = says(
        table["type|kind|source"], r"[ck]alib|alert|alarm|finger|strip|\b(mbg|smbg|cal)\b"
    )
    ledger.leave_out("calibration, alert or test strip", others)
    units = table[r"^(glucose.?)?(units?|einheit)$"]
    ledger.take_glucose(table[column], table.headings[column], ~others, units)


def _when(table: Table, at: dict[str, int]) -> Sequence["pd.Series[str]"]:
    if "time" not in at or "date" not in at:
        return [table[at.get("time", at.get("date", -1))]]
    date, time = table[at["date"]], table[at["time"]]
    for cells in (time, date):
        sample = cells[cells != ""].head(200)
        dated = sample.str.contains(r"\d{4}.*\d:\d\d|\d[-./]\d+[-./]\d+[ T]\d") & ~sample.str.match(
            "1899|1900"
        )
        if dated.mean() > 0.5 and sample.str.slice(-8).nunique() > 2:
            return [cells]  # It is a whole timestamp by itself.
    return [_filled_down(date), time]


def _filled_down(cells: "pd.Series[str]") -> "pd.Series[str]":
    """People write a name or a date once, at the top of its rows."""
    blank = cells == ""
    return cells.mask(blank).ffill().fillna("") if blank.mean() > 0.5 else cells


def _kind_of_basal(document: Document, ledger: Ledger, cells: "pd.Series[str]") -> str:
    """A column headed only "basal" is whichever kind gives a usual daily dose."""
    values = ledger.numbers(cells)
    typical = np.median(values[values > 0]) if (values > 0).any() else 1
    kind, reading = (
        ("long_insulin", "long-acting doses")
        if typical >= 4
        else ("basal_rate", "a pump's rate in U/h")
        if typical >= 0.2
        else ("basal", "the units delivered in each row")
    )
    document.warnings.append(
        f"Its basal column has no unit, and is read as {reading}. To say otherwise, use --column "
        "with basal_rate, basal or long_insulin."
    )
    return kind


def _check_format(table: Table) -> None:
    versions = pd.to_numeric(pd.Series(table["^zoo_format$"].unique()), errors="coerce")
    if versions.max() > FORMAT:
        raise InputError(
            f"It has table format {versions.max():g}, and this vitalzoo reads {FORMAT}."
        )


def _check_overflow(table: Table) -> None:
    """An unquoted decimal comma between commas would silently turn 5,5 into 5."""
    last = max(column for column, heading in enumerate(table.headings) if heading)
    beyond = table[last + 1]
    spilt = beyond[beyond.str.fullmatch(r"\d+")]
    if len(spilt) and len(spilt) == (beyond != "").sum():
        row = ",".join(table.rows.loc[spilt.index[0]]).rstrip(",")
        raise InputError(
            f"Some rows have more cells than the header, such as '{plain_line(row[:80])}'. If "
            "decimal commas stand between commas, quote the numbers or separate with semicolons."
        )

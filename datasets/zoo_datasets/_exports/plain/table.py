"""A plain table: a time and a glucose column, and optional others, found by their usual names."""

import re
from collections.abc import Mapping
from functools import partial

import pandas as pd

from zoo_core import InputError, plain_line
from zoo_datasets._exports.plain.columns import AMOUNTS, UNSURE, VAGUE, is_header, roles
from zoo_datasets._exports.plain.headless import headless
from zoo_datasets._exports.plain.insulin import row_minutes, take_insulin
from zoo_datasets._exports.plain.kinds import Kinds, kind_of_table, mixes_quantities, take_by_kind
from zoo_datasets._exports.plain.people import logs_by_person, subject_columns
from zoo_datasets._exports.plain.times import ledger_of
from zoo_datasets.reading import Document, Ledger, Log, Table, says, words
from zoo_datasets.reading._left import unread
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._words import ANY_UNIT
from zoo_tasks.glucose import SIMULATED

FORMAT = 1  # of the tables that `zoo data convert` writes, in the column `zoo_format`

# The simglucose simulator writes these, and gives insulin and carbohydrate for each minute.
_SIMGLUCOSE = {"bg", "cgm", "cho", "insulin", "lbgi", "hbgi"}
_AS_WRITTEN = {*AMOUNTS, "bolus_unknown", "censored", "doubtful", "held_out"} - {"bolus", "carbs"}
_SENSOR_MINUTES = 16  # between a sensor's readings, at most


def read(document: Document) -> list[Log] | None:
    title = kind_of_table(document.title)
    table, given = _table(document, title)
    if table is None:
        return None
    _check_format(table)
    at = roles(table, given)
    _check_overflow(table)
    per_minute = {*table.headings} >= _SIMGLUCOSE
    if per_minute or says(table["^simulated$"], "^(1|true)").any():
        document.warnings.append(SIMULATED)
    ledger = ledger_of(document, table, at, "time" in given)
    whose = subject_columns(document, table)
    kinds = Kinds(table, {*at.values(), *whose})
    # Beside other tables, a few values now and then are not a sensor's.
    sparse = not document.alone and (len(table.rows) < 4 or row_minutes(ledger) > _SENSOR_MINUTES)
    if title == "strip" and sparse and at.keys() <= {"time", "date", "glucose"}:
        return [unread(table, "test strip", None)]
    if "glucose" in at and mixes_quantities(table, at["glucose"], kinds, "glucose" in given):
        take_by_kind(document, table, ledger, at["glucose"], kinds, whose)
        at["value"] = at.pop("glucose")
    _name_by_title(table, at, title, vague=sparse and "glucose" not in given)
    if sparse and title != "glucose" and (document.part or "glucose" in given):
        at.pop("glucose", None)
    if "glucose" in at:
        _take_glucose(table, ledger, at["glucose"], kinds)
    scale = row_minutes(ledger) if per_minute else 1
    used = take_insulin(document, table, ledger, at, kinds, scale)
    if "carbs" in at:
        ledger.take_values("carbs", scale * ledger.total(table[at["carbs"]]), True)
    for channel in at.keys() & _AS_WRITTEN:
        ledger.take(channel, table[at[channel]])
    if "correction_factor" in at:
        ledger.take_correction_factor(table[at["correction_factor"]], "mg/dl")
    at = {role: n for role, n in at.items() if n in used or role not in UNSURE}
    logs = logs_by_person(table, ledger, whose)
    filled = table[at.get("glucose", -1)] != ""  # The same readings may stand in both units.
    twins = [n for n in table.find(ANY_UNIT) if filled.equals(table[n] != "")]
    table.asked.intersection_update({*at.values(), *used, *whose, *twins})
    columns = {"subject": "+".join(table.written[n] for n in whose)} if whose else {}
    columns |= {role.removesuffix("_unlabelled"): table.written[n] for role, n in at.items()}
    for log in logs:
        log.columns = columns
    return logs


def _table(document: Document, title: str | None) -> tuple[Table | None, Mapping[str, str]]:
    """The table, and the columns that are settled before any is looked for."""
    given = document.options.columns
    if not document.alone:  # A column that the user names need not be in every table.
        there = {cell for row in document.first_rows for cell in row}
        given = {r: name for r, name in given.items() if name.isdigit() or fold(name) in there}
    table = document.table(partial(is_header, given=given, titled=title is not None))
    if table is None and "time" not in given:
        # pandas and R leave the heading of an index blank.
        given = {**given, "time": ""}
        table = document.table(lambda cells: cells[0] == "" and is_header(cells, given))
    return headless(document) if table is None else (table, given)


def _name_by_title(table: Table, at: dict[str, int], title: str | None, vague: bool) -> None:
    """Give a column such as "amount" its role. With `vague`, "value" is not surely glucose."""
    if title in (None, "strip", "glucose") or title in at:
        return
    if vague and "glucose" in at and re.fullmatch(VAGUE, table.headings[at["glucose"]]):
        at.setdefault("dose", at.pop("glucose"))
    if at.keys() & {"glucose", "basal_rate"}:
        return
    if title == "basal_unlabelled" and "rate" in at:
        at["basal_rate"] = at.pop("rate")
    elif "dose" in at:
        at["bolus" if title == "dose" else title] = at.pop("dose")


def _take_glucose(table: Table, ledger: Ledger, column: int, kinds: Kinds) -> None:
    filled = (table[column] != "").to_numpy()
    readings, units = kinds.readings(filled), table[rf"(^|glucose.?){words('unit')}$"]
    ledger.take_glucose(table[column], table.headings[column], readings, units)
    ledger.leave_out("calibration, alert or test strip", filled & ~readings)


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

"""Dexcom Clarity. Columns go by name where the language is known, and otherwise by their place."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo_datasets._exports.plain.people import gathered
from zoo_datasets._exports.steps import LONGEST_STEP_S
from zoo_datasets.reading import Document, Ledger, Log, Table, says, words
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._words import ANY_UNIT, FAST_ACTING, LONG_ACTING

_GLUCOSE = rf"^(?!.*(min\b|мин|rate)).*({ANY_UNIT}|glucose.?value)"
_TIME = r"\(\w{2,4}-\w\w-\w\w.?\w\w:\w\w(:\w\w)?\)"


def read(document: Document) -> list[Log] | None:
    table = document.table(_is_header)
    if table is None or (kind_at := _event_type_column(table)) is None:
        return None
    glucose_at = table.find(_GLUCOSE)[0]
    table = _in_the_transmitters_order(table, glucose_at)
    kind, glucose = table[kind_at], table[glucose_at]
    times = table.column(f"{_TIME}|time.?stamp", otherwise=kind_at - 1)
    ledger = Ledger(document, times)
    ledger.leave_out("account details and alert settings", times == "")

    # Alerts and calibrations fill the glucose column too, but readings far outnumber them.
    kinds = kind[(glucose != "") & (times != "") & ~says(kind, words("alert", "strip"))]
    usual = [f"{re.escape(fold(word))}$" for word in kinds.value_counts().index[:1]]
    is_reading = says(kind, "^(" + "|".join([r"egv\b", *usual]) + ")")
    ledger.take_glucose(glucose, table.headings[glucose_at], is_reading)
    ledger.leave_out("calibration or alert", glucose != "")

    whole = len(table.headings) >= glucose_at + 6
    insulin = table.column(words("insulin"), otherwise=glucose_at + 1 if whole else None)
    subtype = table.column(words("subtype"), otherwise=kind_at + 1)
    long = says(subtype, LONG_ACTING)
    fast = ~long & says(subtype, FAST_ACTING)
    ledger.take("long_insulin", insulin, long)
    ledger.take("bolus", insulin, fast)
    ledger.take("insulin", insulin, subtype == "")
    ledger.leave_out("insulin: neither fast- nor long-acting", (insulin != "") & ~long & ~fast)
    ledger.take("carbs", table.column(words("carbs"), otherwise=glucose_at + 2 if whole else None))
    ledger.leave_out("insulin: no amount", says(kind, "^insul"))
    return gathered(document, table, ledger)


def _in_the_transmitters_order(table: Table, glucose_at: int) -> Table:
    """Clarity sorts by local time, which mixes the two passes of an hour that came twice.

    The transmitter counts seconds from its start, whatever the phone's clock does.
    """
    counter = table.column(words("transmitter_time"), otherwise=glucose_at + 5)
    digits = counter.str.replace(r"[.,]0{1,2}$|\D", "", regex=True)
    rows = np.flatnonzero(digits.str.fullmatch(r"\d{1,12}"))
    seconds = digits.iloc[rows].to_numpy(dtype=np.int64)
    ids = table.column(words("transmitter_id"), otherwise=glucose_at + 6).iloc[rows].to_numpy()
    passed = np.diff(seconds)
    is_new = (ids[1:] != ids[:-1]) | (np.abs(passed) > LONGEST_STEP_S)
    forwards = 1 if np.sign(passed).sum() >= 0 else -1
    if not (~is_new & (forwards * passed < 0)).any():
        return table
    order = rows[np.lexsort((forwards * seconds, np.append(0, is_new.cumsum())))]
    # The other rows go first, where their place says nothing about their pass.
    order = np.append(np.setdiff1d(np.arange(len(counter)), rows), order)
    return replace(table, rows=table.rows.iloc[order].reset_index(drop=True))


def _is_header(cells: Sequence[str]) -> bool:
    return sum(map(bool, cells)) >= 3 and any(re.search(_GLUCOSE, cell) for cell in cells)


def _event_type_column(table: Table) -> int | None:
    """None unless the columns are Clarity's. Other tables call their readings EGV too."""
    if table.find("^id$|basal|bolus"):
        return None
    glucose_at, times = table.find(_GLUCOSE)[0], table.find(_TIME)
    for column in range(glucose_at):
        if says(table.rows[column].head(200), "^egv$").any():
            # Four columns stand between the kind and the reading, unless somebody has cut them out.
            return column if glucose_at - column >= 4 or (times and table.find("sub.?t")) else None
    return times[0] + 1 if times and glucose_at > times[0] + 2 else None

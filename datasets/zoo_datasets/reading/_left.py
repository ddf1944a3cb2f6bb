"""Accounts for every column: it is read, known to be irrelevant, or named in a warning."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from zoo_core import plain_line
from zoo_datasets.reading._document import Document
from zoo_datasets.reading._log import Log, Quoting
from zoo_datasets.reading._table import Table
from zoo_datasets.reading._words import INSULIN_OR_FOOD, LONG_ACTING, spaced, words

# A number that is small enough to be a reading, a dose or a meal, or text that holds a dose.
_AMOUNT = (
    r"(?i)^(?:0?[.,]0*[1-9]\d*|[1-9]\d{0,2}(?:[.,]\d+)?) ?[a-z/]{0,6}$"
    rf"|[1-9][\d.,]* ?{words('units', 'grams')}(?:$|[ ,.;:)])"
)
_AMOUNTS = {"bolus", "insulin", "long_insulin", "carbs", "basal", "basal_rate", "temp_rate"}


def account_for_columns(document: Document, logs: Sequence[Log]) -> None:
    """Name and count the amounts in the columns that a reader has not asked for.

    A dose's setting or total is irrelevant only where the doses themselves are read.
    """
    has_doses, left = any(log.events.keys() & _AMOUNTS for log in logs), Counter[str]()
    for table in document.tables:
        for heading, cells in table.unasked():
            if not is_irrelevant(heading, has_doses):
                left[f"'{plain_line(heading[:60])}'"] += count_amounts(cells())
    if left := +left:
        logs[0].left_out["a cell in a column that is not read"] += left.total()
        said = "Some columns may hold insulin, food or readings, and are not read"
        named, hidden = ", ".join(list(left)[:20]), "`zoo data inspect` names them"
        document.warnings.append(Quoting(f"{said}: {named}.", published=f"{said}. {hidden}."))


def is_irrelevant(heading: str, has_doses: bool = True) -> bool:
    """Whether a heading or a title shows that no task has a use for what is under it."""
    text = spaced(heading)
    if re.search(words("aside"), text):
        return True
    if not re.search(f"{INSULIN_OR_FOOD}|{LONG_ACTING}", text):
        return re.search(words("irrelevant", "strip", "alert", "setting"), text) is not None
    is_injected = re.search(LONG_ACTING, text.replace("basal", ""))
    return has_doses and not is_injected and re.search(words("setting"), text) is not None


def count_amounts(cells: "pd.Series[str]") -> int:
    return int(cells[cells != ""].str.contains(_AMOUNT).sum())


def unread(table: Table, cause: str, export: str | None) -> Log:
    """The log of a part of an export that is known, and from which nothing is taken."""
    table.asked.update(range(len(table.headings)))
    return Log(left_out=Counter({cause: len(table.rows)}), export=export)

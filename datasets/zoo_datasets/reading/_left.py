"""Insulin or food that a file holds, and its reader does not take, is never left in silence."""

import re
from collections import Counter
from collections.abc import Collection

from zoo_core import plain_line
from zoo_datasets.reading._document import Document
from zoo_datasets.reading._log import Log, Quoting
from zoo_datasets.reading._table import Table
from zoo_datasets.reading._words import INSULIN_OR_FOOD


def warn_of_left(
    document: Document, table: Table, taken: Collection[int] = (), hint: str = ""
) -> None:
    """Name the other columns that hold amounts, under a heading that speaks of insulin or food."""
    left = [
        f"'{plain_line((table.written or table.headings)[at][:60])}'"
        for at, heading in enumerate(table.headings)
        if at not in taken
        and re.search(INSULIN_OR_FOOD, heading.replace("_", " "))
        and "index" not in heading
        and table[at].str.match(r"[0.,]*[1-9][\d.,]* ?[a-zA-Z/]*$").any()
    ]
    if left:
        said = "Some columns look like insulin or food, and are not read"
        document.warnings.append(
            Quoting(
                f"{said}: {', '.join(left[:12])}.{hint}",
                published=f"{said}. `zoo data inspect` names them.",
            )
        )


def unread(table: Table, cause: str, export: str) -> Log:
    """The log of a part of an export from which nothing is taken."""
    return Log(left_out=Counter({cause: len(table.rows)}), export=export)

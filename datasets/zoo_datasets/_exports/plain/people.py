"""Which rows of a table are whose."""

import re
from functools import reduce
from typing import Any

import pandas as pd

from zoo_datasets._exports.plain.columns import position
from zoo_datasets.reading import Document, Ledger, Log, Table
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._traits import HEADINGS
from zoo_datasets.reading._words import spaced

_NUMBER = r"( ?(id|no|nr|number|code|name|#))?$"
_PERSON = rf"^(subject|subj|patient|participant|person|user|pt|proband|paciente){_NUMBER}"
_PERHAPS_A_PERSON = r"^(usubjid|pid|sid|p num|id|name)$"
_STUDY = rf"^(source file|study|trial|cohort|dataset|cent(re|er)){_NUMBER}|^site id$"


def subject_columns(document: Document, table: Table, surely: bool = False) -> list[int]:
    """The columns that together name each row's person: those given, or else those found.

    With `surely`, a heading as vague as "id" is not taken for a person.
    """
    given = document.options.columns.get("subject", "")
    names = [given] if fold(given) in table.headings else given.split("+")
    if given and (document.alone or fold(names[0]) in table.headings):
        return [position(table, "subject", name) for name in names]
    words = list(map(spaced, table.headings))

    def headed(pattern: str) -> list[int]:
        return [at for at, text in enumerate(words) if re.search(pattern, text)]

    # A column with a different value in most rows only numbers them.
    candidates = headed(_PERSON) or ([] if surely else headed(_PERHAPS_A_PERSON))
    person = next((at for at in candidates if table[at].nunique() <= len(table.rows) / 2), None)
    if person is None:
        return []
    for study in headed(_STUDY):
        named = (table[study] != "") & (table[person] != "")
        if (table[study][named].groupby(table[person][named]).nunique() > 1).any():
            document.warnings.append(
                "One id comes with several studies, centres or files, and each is read as a "
                "person of their own. If they are the same, give --column subject=NAME."
            )
            return [study, person]
    return [person]


def logs_by_person(table: Table, ledger: Ledger, columns: list[int]) -> list[Log]:
    names = [filled_down(table[at]) for at in columns]
    people = reduce(lambda first, second: first + " " + second, names) if names else None
    logs = [ledger.log()] if people is None else ledger.logs(people)
    for trait, heading in HEADINGS.items():
        if table.find(heading) and len(cells := table[heading][table[heading] != ""]):
            first: dict[Any, str] = (
                {None: cells.iloc[0]} if people is None else dict(cells.groupby(people).first())
            )
            for log in logs:
                log.traits |= {trait: first[log.subject]} if log.subject in first else {}
    return logs


def gathered(document: Document, table: Table, ledger: Ledger) -> list[Log]:
    """A vendor's table is one person's, unless somebody has gathered several exports in it."""
    return logs_by_person(table, ledger, subject_columns(document, table, surely=True))


def filled_down(cells: "pd.Series[str]") -> "pd.Series[str]":
    """People write a name or a date once, at the top of its rows."""
    blank = cells == ""
    return cells.mask(blank).ffill().fillna("") if blank.mean() > 0.5 else cells

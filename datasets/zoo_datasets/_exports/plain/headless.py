"""Tables whose header is missing or not understood: their columns are told by what they hold."""

import re
import shlex
from collections.abc import Mapping, Sequence

import pandas as pd

from zoo_core import plain_line
from zoo_datasets._exports.plain.columns import listed
from zoo_datasets.reading import Document, Table
from zoo_datasets.reading._numbers import number

_DATE = r"\d[-./年]\d\d?[-./月]\d"


def would_read(document: Document) -> str:
    """The --column options that would read a table whose headings are not known, if any would."""
    first = next((n for n, row in enumerate(document.first_rows) if _is_data(row)), None)
    if first is None:
        return ""
    cells = document.cells
    return _suggestion(
        cells.iloc[first:], cells.iloc[first - 1].tolist() if first else _numbered(cells)
    )


def _numbered(cells: pd.DataFrame) -> list[str]:
    return [str(n + 1) for n in range(cells.shape[1])]


def _is_data(cells: Sequence[str]) -> bool:
    dated = any(re.search(rf"{_DATE}|^1\d{{9}}(\d{{3}})?$", cell) for cell in cells)
    return dated and any(re.fullmatch(r"[\d.,]{1,8}", cell) for cell in cells)


def headless(document: Document) -> tuple[Table | None, Mapping[str, str]]:
    """A table that begins with its first reading. Its columns are named 1, 2, 3 and so on."""
    if not document.first_rows or not _is_data(document.first_rows[0]):
        return None, {}
    rows, given = document.cells, document.options.columns
    headings, found = _numbered(rows), _by_content(rows)
    guessed = {role: headings[at[0]] for role, at in found.items() if len(at) == 1}
    guessed = {
        r: name for r, name in guessed.items() if r not in given and name not in given.values()
    }
    if not {"time", "glucose"} <= {*guessed, *given}:
        return None, {}
    if guessed:
        taken = " and ".join(f"column {name} as the {role}" for role, name in guessed.items())
        document.warnings.append(
            f"It has no header. It is read with {taken}. To say otherwise, give numbers, "
            "as in --column glucose=2."
        )
    document.tables.append(table := Table(headings, rows, headings))
    return table, {**guessed, **given}


def _by_content(rows: pd.DataFrame) -> dict[str, list[int]]:
    """The columns that could be the date, the time and the glucose, whatever their headings."""
    found: dict[str, list[int]] = {"date": [], "time": [], "glucose": []}
    for at in range(rows.shape[1]):
        cells = rows.iloc[:200, at][lambda each: each != ""]
        values = pd.Series(list(map(number, cells)), dtype=float)
        if len(cells) and cells.str.contains(r"\d:\d\d|^1\d{9}(?:\d{3})?$").mean() > 0.8:
            found["time"].append(at)
        elif len(cells) and cells.str.contains(_DATE).mean() > 0.8:
            found["date"].append(at)
        elif 2.6 <= values.median() <= 500 and _is_a_curve(values.dropna()):
            found["glucose"].append(at)
    # A Unix time beside a written one is the same moment again.
    written = [at for at in found["time"] if rows.iloc[:200, at].str.contains(":").any()]
    return found | {"time": written or found["time"]}


def _is_a_curve(values: "pd.Series[float]") -> bool:
    """Whether each value is near the last, as a sensor's are, and doses and meals are not."""
    return not values.is_monotonic_increasing and values.diff().abs().mean() < 0.7 * values.std()


def _suggestion(rows: pd.DataFrame, headings: Sequence[str]) -> str:
    """The options that would read a table, or nothing if it has no times or no such numbers."""
    found = _by_content(rows)
    if not found["time"] or not found["glucose"]:
        return ""
    options = (shlex.quote(f"{role}={headings[at[0]]}") for role, at in found.items() if at)
    others = listed([headings[at] for at in found["glucose"][1:]])
    choice = f" (or for glucose one of {others})" if others else ""
    return plain_line(" ".join(f"--column {option}" for option in options) + choice)

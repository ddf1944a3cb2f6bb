"""A file with several tables, one under another, as a single table."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from zoo_datasets._exports.plain.columns import has_a_time, roles
from zoo_datasets.reading import Table
from zoo_datasets.reading._text import fold

_MOST_HEADERS = 50


def stacked(table: Table, time_column: int) -> Table:
    """Every section's rows under all their headings, so that no cell is read by another's."""
    cells = table[time_column]
    untimed = table.rows[(cells != "") & ~cells.str.contains(r"\d")]
    distinct = untimed.drop_duplicates().head(_MOST_HEADERS).to_numpy().tolist()
    headers = [row for row in distinct if _is_header(row)]
    if not headers:
        return table
    starts = [
        n
        for n, row in zip(untimed.index, untimed.to_numpy().tolist(), strict=True)
        if row in headers
    ]
    frames, time_headings = [], dict[str, str]()
    for start, stop in pairwise([-1, *starts, len(table.rows)]):
        written = list(table.written if start < 0 else table.rows.iloc[start])
        rows = table.rows.iloc[start + 1 : stop]
        rows = rows[~rows.iloc[:, 0].str.startswith("#")]  # the title of the next section
        if rows.empty:
            continue
        at = roles(Table(list(map(fold, written)), rows, written), {})
        for role in at.keys() & {"time", "date"}:  # All sections share these, whatever their name.
            written[at[role]] = time_headings.setdefault(role, written[at[role]])
        frames.append(rows.set_axis(_numbered(written), axis=1))
    whole = pd.concat(frames, ignore_index=True).fillna("")
    written = list(whole.columns.get_level_values(0))
    return Table(list(map(fold, written)), whole.set_axis(range(len(written)), axis=1), written)


def _is_header(row: Sequence[str]) -> bool:
    cells = [fold(cell) for cell in row if cell]
    return len(cells) > 1 and has_a_time(cells) and not any(cell[:1].isdigit() for cell in cells)


def _numbered(headings: Sequence[str]) -> pd.MultiIndex:
    """Each heading with how often it has come before, since blank ones repeat."""
    seen, keys = Counter[str](), []
    for heading in headings:
        keys.append((heading, seen[heading]))
        seen[heading] += 1
    return pd.MultiIndex.from_tuples(keys)

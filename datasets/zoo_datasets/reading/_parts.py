"""Finds the tables in a file that holds several: its sections, or its lists of JSON objects."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from zoo_datasets.reading._table import frame_to_cells, to_cells
from zoo_datasets.reading._text import fold

IsHeader = Callable[[Sequence[str]], object]  # of a row's folded cells
Part = tuple[str, pd.DataFrame]  # its title, and its cells with the header first


def sections(cells: pd.DataFrame, is_header: IsHeader) -> Iterator[Part]:
    """A section begins at each new header. It may have a title above, and units beneath."""
    wordy = _rows_of_words(cells)
    titles = {at: row[0] for at, row in wordy.items() if not any(row[1:])}
    starts, last = [], None
    for at, row in wordy.items():
        titled = at - 1 in titles and any(row[1:]) and not _are_units(row)
        if (titled and at > 1) or (is_header(list(map(fold, row))) and not _are_units(row)):
            starts += [at] if titled or row != last else []
            last = row
    for start, stop in pairwise([-1, *starts, len(cells)]):
        header, first = wordy.get(start, []), start + 1
        if header and _are_units(units := wordy.get(first, [])):
            header, first = list(map(" ".join, zip(header, units, strict=False))), first + 1
        rows = cells.iloc[first : stop - (stop - 1 in titles and stop < len(cells))]
        if len(rows):
            whole = pd.concat([to_cells([header]), rows], ignore_index=True)
            yield titles.get(start - 1, "").strip("*#=-: "), whole.fillna("")


def _rows_of_words(cells: pd.DataFrame) -> dict[int, list[str]]:
    """The rows with no number or time in them. Headings may be aligned by spaces, in one cell."""
    rows = cells.index
    for at in cells:
        rows = rows[~cells[at][rows].str.contains(r"^[-+]?[.,]?\d|\d:\d\d")]
    found = dict(zip(rows, cells.loc[rows].to_numpy().tolist(), strict=True))
    return {at: row if any(row[1:]) else re.split(r"\s{2,}", row[0]) for at, row in found.items()}


def _are_units(row: Sequence[str]) -> bool:
    return any(row) and all(re.fullmatch(r"(\(.*\)|\[.*\])?", cell) for cell in row)


def lists(parsed: Any, title: str) -> Iterator[Part]:
    """Each list of objects, under its key. The keys of nested objects are joined."""
    if "status" in title.lower():  # A device's status repeats its last dose every few minutes.
        return
    if isinstance(parsed, dict):
        for key, value in parsed.items():
            yield from lists(value, key)
    elif isinstance(parsed, list) and (objects := [x for x in parsed if isinstance(x, dict)]):
        yield title, frame_to_cells(pd.json_normalize(objects, sep=" "))

"""Cells of text under a header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, zip_longest

import pandas as pd
import pyarrow as pa
from pyarrow import compute

from zoo_datasets.reading import _limits as limits

_ROWS_AT_ONCE = 500  # few enough that the garbage collector never has many lists to visit
_PADDING = " \t\r\n\u00a0\u202f\u200b\u200e\u200f"


@dataclass(frozen=True)
class Table:
    """Cells of text under a header, as `Document.table` returns them."""

    headings: Sequence[str]  #: In lower case, without accents.
    rows: pd.DataFrame  #: The cells, with columns numbered from 0.
    written: Sequence[str] = ()  #: The headings as the file has them.
    asked: set[int] = field(default_factory=set)  #: Amounts in any other column get a warning.

    def find(self, pattern: str) -> list[int]:
        """The columns in whose heading a regular expression is found."""
        return [column for column, text in enumerate(self.headings) if re.search(pattern, text)]

    def column(self, pattern: str, otherwise: int | None) -> "pd.Series[str]":
        """The first column that `find` gives, or failing that the one at a position."""
        return self[pattern if otherwise is None or self.find(pattern) else otherwise]

    def __getitem__(self, column: int | str) -> "pd.Series[str]":
        """A column, by position or as the first that `find` gives. If there is none, blanks."""
        found = self.find(column) if isinstance(column, str) else [column]
        if found and 0 <= found[0] < self.rows.shape[1]:
            self.asked.add(found[0])
            return self.rows.iloc[:, found[0]]
        return pd.Series("", index=self.rows.index, dtype="str")

    def unasked(self) -> Iterator[tuple[str, Callable[[], "pd.Series[str]"]]]:
        """The heading of each column that no reader has asked for, and a way to get its cells."""
        for at in sorted(set(range(len(self.written))) - self.asked):
            yield self.written[at] or f"column {at + 1}", partial(self.__getitem__, at)


def to_cells(rows: Iterable[Sequence[str]], rest: pa.Table | None = None) -> pd.DataFrame:
    """Rows of any lengths, and then the `rest`, as trimmed text without the blank rows."""
    columns: list[list[pa.Array]] = []
    remaining, length = iter(rows), 0
    while chunk := list(islice(remaining, _ROWS_AT_ONCE)):
        width = max(len(columns), *map(len, chunk))
        limits.check(width, limits.COLUMNS, "columns")
        limits.check(width * (length + len(chunk)), limits.CELLS, "cells or more")
        columns += [[pa.repeat("", length)] for _ in range(width - len(columns))]
        blanks = ("",) * len(chunk)
        for column, cells in zip_longest(columns, zip_longest(*chunk, fillvalue="")):
            column.append(pa.array(cells or blanks, pa.string()))
        length += len(chunk)
    if rest is not None:
        limits.check(len(columns) * (length + len(rest)), limits.CELLS, "cells")
        for column, more in zip_longest(columns, rest.columns):
            column += [pa.repeat("", len(rest))] if more is None else more.chunks
    frame = pd.DataFrame(dict(enumerate(map(_trimmed, columns))))
    filled = (frame != "").any(axis=1)
    return frame if filled.all() else frame[filled].reset_index(drop=True)


def _trimmed(chunks: list[pa.Array]) -> "pd.Series[str]":
    cells = pa.chunked_array(chunks).cast(pa.large_string()).combine_chunks()
    return pd.Series(compute.utf8_trim(cells, _PADDING), dtype="str")


def frame_to_cells(frame: pd.DataFrame) -> pd.DataFrame:
    """A DataFrame as the cells of the CSV file that it would be saved as."""
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        index = frame.index.to_frame(index=False).rename(columns={0: "time"})
        extra = index.loc[:, ~index.columns.isin(frame.columns)]
        frame = pd.concat([extra, frame.reset_index(drop=True)], axis=1)
    columns = [
        pd.concat([pd.Series([str(name)]), cells.astype("str").fillna("")], ignore_index=True)
        for name, cells in frame.items()
    ]
    return pd.DataFrame({n: cells.str.strip(_PADDING) for n, cells in enumerate(columns)})

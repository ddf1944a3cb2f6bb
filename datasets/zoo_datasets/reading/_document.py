"""One file, or one sheet of a workbook, in whichever form a reader wants it."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
import pyarrow as pa

from zoo_core import InputError
from zoo_datasets.reading import _limits as limits
from zoo_datasets.reading._database import read_table
from zoo_datasets.reading._options import Options
from zoo_datasets.reading._parts import IsHeader, lists, sections
from zoo_datasets.reading._records import Record, Records
from zoo_datasets.reading._sources import Source
from zoo_datasets.reading._table import Table, frame_to_cells, to_cells
from zoo_datasets.reading._text import decode, fold, split, split_regular, with_tabs
from zoo_datasets.reading._workbook import sheets

_TITLE_ROWS = 100
_HEAD, _PIECE = 1 << 18, 1 << 22  # characters
_NOT_DATA = {
    rb"%PDF": "a PDF, which holds pictures of the data rather than readings",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "an image",
    rb"\x1f\x8b|7z\xbc|Rar!|BZh|\xfd7zXZ|(?s:.{257})ustar": "an archive that must be unpacked",
    rb"SQLite": "a database",
}


@dataclass(kw_only=True, eq=False)
class Document:
    """What a reader is given: one file, sheet or section, parsed only when asked."""

    name: str  #: The file's name.
    options: Options  #: What the user said of dates, zones, units and columns.
    sheet: str | None = None  #: The sheet's name, in a workbook.
    part: str | None = None  #: The title of its section or list.
    alone: bool = True  #: False if the user's data has other tables too.
    tables: list[Table | Records] = field(default_factory=list)  #: Those that a reader has got.
    warnings: list[str] = field(default_factory=list)  #: They are published, so quote no cell.
    _text: str = ""  # Of XML, which may be gigabytes, only the beginning.
    _source: Source | None = None
    _given_cells: pd.DataFrame | None = None
    _is: str | None = None

    def table(self, is_header: IsHeader) -> Table | None:
        """The rows under the first one that `is_header` accepts, less repeats of that row."""
        for number, headings in enumerate(self.first_rows):
            if is_header(headings):
                rows, header = self.cells.iloc[number + 1 :], self.cells.iloc[number]
                if rows.empty:
                    self._is = "a header with no rows under it"
                    return None
                repeats = rows[rows.iloc[:, 0] == header.iloc[0]].eq(header).all(axis=1)
                rows = rows.drop(repeats.index[repeats]) if repeats.any() else rows
                table = Table(headings, rows.reset_index(drop=True), header.tolist())
                self.tables.append(table)
                return table
        return None

    def sections(self, is_first: IsHeader, is_header: IsHeader) -> list[Table]:
        """All the tables of a file, if `is_first` accepts a header near its top."""
        parts = self.parts(is_header) if any(map(is_first, self.first_rows)) else []
        return [table for part in parts if (table := part.table(is_header))]

    def parts(self, is_header: IsHeader) -> list["Document"]:
        """A document for each of its tables, be they sections of text or lists in JSON."""
        found = sections(self.cells, is_header) if self.first_rows else lists(self.json, self.title)
        return [
            replace(self, part=title, warnings=[], _text="", _source=None, _given_cells=cells)
            for title, cells in found
        ]

    @property
    def title(self) -> str:
        """What its table is called: by its section, else its sheet, else its file."""
        return self.part or self.sheet or self.name.rsplit(".", 1)[0]

    def records(self, objects: list[Record]) -> Records:
        """Some of its JSON objects, to be read by key."""
        self.tables.append(records := Records(objects))
        return records

    def database_table(self, name: str) -> Table | None:
        """A table of a SQLite file. None if this is no such file, or has no such table."""
        if not self._source or not self._source.head.startswith(b"SQLite format 3"):
            return None
        frame = read_table(self._source.content, name)
        if frame is None:
            return None
        cells = frame_to_cells(frame)
        written = cells.iloc[0].tolist()
        return Table(list(map(fold, written)), cells.iloc[1:].reset_index(drop=True), written)

    def begins(self, pattern: str) -> bool:
        """Whether a regular expression is found near the start of its text."""
        return re.search(pattern, self._text[:_HEAD]) is not None

    def pieces(self) -> Iterator[str]:
        """Its text, a few megabytes at a time, for a file that is too large to hold."""
        assert self._source is not None
        with self._source.opened() as file:
            text = io.TextIOWrapper(file, json.detect_encoding(self._source.head), errors="replace")
            while piece := text.read(_PIECE):
                yield piece

    @cached_property
    def json(self) -> Any:
        """The parsed JSON, a list if there is a value on each line, or None if it is not JSON."""
        if not re.match(r'\s*(\[\s*[]{["]|\{\s*["}])', self._text):
            return None
        try:
            if re.match(r"\s*\{.*\}\s*[\r\n]\s*\{", self._text):
                return [json.loads(line) for line in self._text.splitlines() if line.strip()]
            return json.loads(self._text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"It is JSON that is damaged or cut short: {error}.") from error

    @cached_property
    def xml(self) -> Element | None:
        """The root element, or None if it is not XML."""
        from defusedxml import DefusedXmlException, ElementTree

        if not self._source or not re.match(r"(?i)\s*<(?!!doctype html|html)", self._text):
            return None
        try:
            root: Element = ElementTree.fromstring(decode(self._source.content).lstrip())
        except DefusedXmlException as error:
            raise InputError("It is XML that declares entities, which are not read.") from error
        except ParseError as error:
            raise InputError(f"It is XML that is damaged or cut short: {error}.") from error
        return root

    def describe(self) -> str:
        """What it seems to be, for when no reader knows it."""
        if self._is:
            return self._is
        if self.json is not None or re.match(r"\s*<", self._text):
            return "JSON, XML or HTML of an unknown kind"
        if not self.first_rows:
            return "text of an unknown kind" if self._text.strip(" \t\r\n,;") else "empty"
        widest = max(self.first_rows[:20], key=lambda row: sum(map(bool, row)))
        return f"text or a table with no time and glucose columns ({', '.join(widest)[:120]})"

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Every row as text, for a table that has no header."""
        if self._given_cells is not None:
            return _uncrammed(self._given_cells)
        regular = split_regular(self._text)
        return _uncrammed(to_cells(*regular) if regular else to_cells(split(self._text)))

    @cached_property
    def first_rows(self) -> list[list[str]]:
        """Folded, and enough to know a format by, so that an unknown file is not parsed whole."""
        if self._given_cells is not None:
            head = self.cells
        else:
            rows: list[list[str]] = []
            with suppress(InputError):
                if not re.match(r"\s*(<|\[\s*[]{]|\{)", self._text):
                    rows.extend(
                        row[: limits.COLUMNS] for row in islice(split(self._text[:_HEAD]), 300)
                    )
            head = _uncrammed(to_cells(rows))
        return [list(map(fold, row)) for row in head.head(_TITLE_ROWS).to_numpy().tolist()]


def _uncrammed(cells: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet that expected another separator has put each whole row in one cell."""
    if len(cells) > 1 and (cells.iloc[:, 1:] == "").all(axis=None):
        with suppress(InputError):
            return to_cells(split("\n".join(cells.iloc[:, 0])))
    return cells


def documents(source: Source, options: Options) -> Iterator[Document]:
    """What a file holds, judged by its content alone."""
    name = source.names[-1]
    head = source.head.decode(json.detect_encoding(source.head), "replace")  # XML is in a UTF.
    if re.match(r"\s*<[?!a-zA-Z][^,;\t|]*?>\s*<", head):
        yield Document(name=name, options=options, _text=head, _source=source)
        return
    content = source.content
    if content.startswith(b"PAR1"):
        yield from_frame(_parquet(content), options, name)
    elif content.startswith(b"PK\x03\x04") and not re.search(rb"xl/|\.spreadsheet", content):
        yield Document(name=name, options=options, _is="an office document but not a workbook")
    elif content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        for sheet, rows in sheets(content):
            yield Document(name=name, sheet=sheet, options=options, _given_cells=to_cells(rows))
    elif kinds := [kind for magic, kind in _NOT_DATA.items() if re.match(magic, content)]:
        yield Document(name=name, options=options, _is=kinds[0], _source=source)
    elif len(re.findall(r"[\x00-\x08]", (text := decode(content).rstrip("\0\x1a"))[:1000])) > 5:
        yield Document(name=name, options=options, _is="binary data of an unknown kind")
    else:
        yield Document(name=name, options=options, _text=with_tabs(text), _source=source)


def from_frame(frame: pd.DataFrame, options: Options, name: str) -> Document:
    return Document(name=name, options=options, _given_cells=frame_to_cells(frame))


def _parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        limits.check(file.metadata.num_rows * file.metadata.num_columns, limits.CELLS, "cells")
        frame: pd.DataFrame = file.read().to_pandas()
    except pa.ArrowException as error:
        raise InputError(f"It is a Parquet file that is damaged: {error}") from error
    return frame

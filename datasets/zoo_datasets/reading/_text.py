"""From bytes to text, and from text to rows."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import pyarrow as pa
from charset_normalizer import from_bytes
from pyarrow import csv as arrow_csv

from zoo_core import InputError

# Unrestricted, the detector misreads a German or Spanish heading above rows of digits.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1251", "cp932"]
_SEPARATORS = "\t;|,"  # The comma is last because it may be a decimal mark.
_SAMPLE = 1 << 16


def decode(content: bytes) -> str:
    """The text of a file."""
    return content.decode(encoding_of(content), errors="replace").lstrip("\ufeff")


def encoding_of(content: bytes) -> str:
    """The name of a file's encoding, for readers that stream it."""
    found = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1).best()
    return found.encoding if found else "utf_8"


def fold(text: str) -> str:
    """Lower case, without accents, invisible characters or odd spaces: for comparing words."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ł", "l").replace("ø", "o"))
    visible = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(unicodedata.normalize("NFC", visible).split())


def split_regular(text: str) -> tuple[list[list[str]], pa.Table] | None:
    """The first rows, and the rest as columns, several times faster than `split`.

    None unless the rest are plain: a line each, and all of one width.
    """
    separator, head = separator_of(text[:_SAMPLE]), re.match(r"(?:.*\n){200}", text[:_SAMPLE])
    if not head or head[0].count('"') % 2 or f'{separator} "' in text:
        return None
    first = list(split(head[0], separator))
    names = [str(column) for column in range(len(first[-1]))]
    try:
        rest = arrow_csv.read_csv(
            io.BytesIO(text[head.end() :].encode()),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return (first, rest) if len(rest) == text.rstrip("\r\n").count("\n", head.end()) + 1 else None


def split(text: str, separator: str | None = None) -> Iterator[list[str]]:
    """The rows of delimited text."""
    separator = separator or separator_of(text[:_SAMPLE])
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(rf"\n.*\d[-./]\d+[-./]\d.*\d:\d\d.*{re.escape(separator)}")
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and any(map(swallowed_row.search, row)):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(
            f"Line {line + 1} opens a quotation mark that is not closed, or is far too long."
        ) from None


@lru_cache(maxsize=1)
def separator_of(sample: str) -> str:
    """The one that cuts the most rows into the same number of cells."""

    def regularity(separator: str) -> float:
        if separator not in sample:
            return 0
        reader = csv.reader(io.StringIO(sample, newline=None), delimiter=separator)
        rows = [row for row in islice(reader, 1000) if any(row)]
        widths = Counter(len(row) for row in rows if sum(map(bool, row)) > 1)
        # Vendors leave off trailing cells, so being cut at all counts for most.
        return (widths.total() + max(widths.values(), default=0) / 4) / max(len(rows), 1)

    scores = {separator: regularity(separator) for separator in _SEPARATORS}
    return next(s for s, score in scores.items() if score >= 0.8 * max(scores.values()))


_OTHER_SEPARATOR = re.compile(r"[\t;|{<]|,(?!\d+( |$))|(^| )\S*[^\d\s]\S*,", re.MULTILINE)
_CLOCK = re.compile(r"\d:\d\d|\b\d{10}")
# A unit belongs to its heading, and AM, PM or a zone to its clock time.
_TAIL = r"(?: \([^()]*\)| \[[^][]*\]|(?<=\d) (?:[AaPp][Mm]|UTC|Z|[+-]\d\d:?\d\d)\b)*"
_DATED = r"(?:\d+[-./]\d+[-./]\d+ (?=\d\d?:))?"
_WORD = r'(?:"[^"]*"|[^ ]+)'
_CELLS = [
    re.compile(pattern)
    for pattern in (
        rf"(?:^| )((?:{_WORD}{_TAIL})?)(?= |$)",  # one space, so that a cell may be blank
        rf"(?:^| )((?:{_DATED}{_WORD}{_TAIL})?)(?= |$)",
        rf"({_WORD}{_TAIL})",  # aligned columns
        rf"({_DATED}{_WORD}{_TAIL})",
        r"([^ ]+(?: [^ ]+)*)",
    )
]


def with_tabs(text: str) -> str:
    """Tabs for the spaces, if some way of cutting gives all rows one width. Else the same text.

    A blank cell between aligned columns leaves no trace, so rows of unequal width are never read.
    """
    head = text[:4096].splitlines()[:-1] or text[:4096].splitlines()
    if _OTHER_SEPARATOR.search("\n".join(head)) or not _CLOCK.search("".join(head)):
        return text
    lines = [line for line in text.splitlines() if line.strip()]
    for cell in _CELLS:
        if (width := len(cell.findall(lines[0]))) > 1 and all(cell.findall(lines[0])):
            rows = list(map(cell.findall, lines))
            if set(map(len, rows)) == {width}:
                return "\n".join(map("\t".join, rows))
    return text

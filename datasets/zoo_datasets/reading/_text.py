"""From bytes to text, and from text to rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from zoo_core import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = "\t;|,"  # The comma is last because it may be a decimal mark.
_SAMPLE = 1 << 16
_JAPANESE = re.compile("[ぁ-ヿ]{3}|血糖|日時|日付|時刻|時間")


def decode(content: bytes) -> str:
    text = content.decode(encoding_of(content), errors="replace")
    return text.replace("\ufeff", "").rstrip("\x00\x1a")


def encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:1000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        if _JAPANESE.search(content[:_SAMPLE].decode("cp932", errors="replace")):
            return "cp932"  # Shift-JIS
        # A lone accent is Western European. Whole words of other bytes are another alphabet.
        if not re.search(rb"[\x80-\xff]{4}", content[:_SAMPLE]):
            return "utf-8" if content.startswith(codecs.BOM_UTF8) else "cp1252"
        from charset_normalizer import from_bytes

        lines = [line for line in content[:_SAMPLE].splitlines()[:-1] if not line.isascii()]
        guess = from_bytes(b"\n".join(lines)).best()
        return guess.encoding if guess else "cp1252"
    return "utf-8"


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

"""The sheets of a workbook, as rows of the text that a CSV file would hold."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from lzma import LZMAError

from zoo_core import InputError
from zoo_datasets.reading import _limits as limits

DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, RuntimeError, UnicodeError)
_HALF_SECOND = timedelta(milliseconds=500)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()))


def sheets(content: bytes) -> Iterator[tuple[str, list[list[str]]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(_vetted(content)))
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python()
            yield name, [["" if cell == "" else _text(cell) for cell in row] for row in rows]
    except (CalamineError, *DAMAGED_ZIP) as error:
        raise InputError(f"It is not a workbook that can be read: {error}.") from error


def _vetted(content: bytes) -> bytes:
    """Calamine allocates a sheet's whole rectangle, and rejects some sizes that Excel declares."""
    if not content.startswith(b"PK"):
        return content
    vetted = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(vetted, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                part = re.sub(rb"<dimension [^>]*/>", b"", part, count=1)
                limits.check(_rectangle(part), limits.SHEET_CELLS, "cells in one sheet")
            copy.writestr(name, part)
    return vetted.getvalue()


def _rectangle(sheet: bytes) -> int:
    """The cells from A1 to the last row and column that hold a value."""
    places = re.findall(rb"""\sr=["']([A-Z]{1,9})(\d{1,12})["'][^>/]*>""", sheet)
    columns = {letters for letters, _ in places}
    widths = [sum((c - 64) * 26**n for n, c in enumerate(letters[::-1])) for letters in columns]
    return max(widths, default=0) * max(map(int, {row for _, row in places}), default=0)


def _text(cell: object) -> str:
    """Times are stored as fractions of a day, and so are rounded to the second."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return f"{cell} 00:00:00"
    if isinstance(cell, time):
        return f"{datetime.combine(date.min, cell) + _HALF_SECOND:%H:%M:%S}"
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)

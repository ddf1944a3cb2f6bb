"""How much will be read. All are far above ten years of one person, or a thousand subjects."""

import zipfile

from zoo_core import InputError

FILE_BYTES = 2 * 10**9
UNPACKED_BYTES = 20 * 10**9
COMPRESSION = 300  # exports shrink by 10 to 50 times
FILES = 50_000
FOLDER_DEPTH = 10
ZIP_DEPTH = 2
COLUMNS = 2_000
CELLS = 400_000_000
SHEET_CELLS = 60_000_000
SLOTS = 200_000_000  # 1,900 person-years
HARMLESS_BYTES = 10**7


def check(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise InputError(f"It has {amount:,.0f} {what}, and the limit is {limit:,}.")


def check_archive(archive: zipfile.ZipFile) -> int:
    """The unpacked size of a zip, from its directory: `zipfile` yields no more than is declared."""
    members = archive.infolist()
    check(len(members), FILES, "files")
    size = sum(member.file_size for member in members)
    if size > HARMLESS_BYTES:
        packed = max(1, sum(member.compress_size for member in members))
        check(size / packed, COMPRESSION, "times its size when unpacked")
    return size

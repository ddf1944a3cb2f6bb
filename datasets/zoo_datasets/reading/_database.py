"""One table of a SQLite file, read in memory."""

from contextlib import closing

import pandas as pd

from zoo_core import InputError
from zoo_datasets.reading import _limits as limits


def read_table(content: bytes, name: str) -> pd.DataFrame | None:
    """None if there is no stored table of that name. A view could run any query, so none is
    read."""
    import sqlite3

    with closing(sqlite3.connect(":memory:")) as database:
        try:
            # Bytes 18 and 19 say whether a journal lies beside the file. In memory none can.
            database.deserialize(content[:18] + b"\x01\x01" + content[20:])
            stored = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage AND name = ?"
            if not database.execute(stored, [name]).fetchone():
                return None
            database.text_factory = lambda text: text.decode(errors="replace")
            rows = database.execute(f'SELECT * FROM "{name}"')
            headings = [column[0] for column in rows.description]
            found = rows.fetchmany(limits.SHEET_CELLS // len(headings) + 1)
        except sqlite3.Error as error:
            raise InputError(f"It is a database that is damaged: {error}.") from error
    limits.check(len(found) * len(headings), limits.SHEET_CELLS, "cells or more in one table")
    return pd.DataFrame(found, columns=headings, dtype=object)

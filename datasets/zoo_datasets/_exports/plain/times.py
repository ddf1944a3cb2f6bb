"""When each row of a table happened, where several columns say so."""

import re

import numpy as np
import pandas as pd

from zoo_core import InputError
from zoo_datasets._exports.plain.people import filled_down
from zoo_datasets.reading import Document, Ledger, Table

_UNIVERSAL = r"utc|gmt|zulu|unix|epoch"
_DEVICES_OWN, _LOCAL = r"system|internal", r"local|display"
_NOT_THE_MOMENT = r"end|start|updat|upload|modif|creat|sync|insert|birth"
_TIMESTAMP = r"\d{4}.*\d:\d\d|\d[-./]\d+[-./]\d+[ T]\d"
_ENDS_IN_A_ZONE = r"(?i)\d ?(?:z|utc|gmt|[+-]00:?00)$"
_OFFSET = r"^(time.?zone|utc|tz).?offset"  # in minutes
_MOST_OFFSET_MIN = 14 * 60


def ledger_of(document: Document, table: Table, at: dict[str, int], chosen: bool) -> Ledger:
    """A ledger on the person's own clock, if any column gives it. The user's choice stands."""
    column = _whole_timestamp(table, at)
    if column is None:
        return Ledger(document, filled_down(table[at["date"]]), table[at["time"]])
    cells, heading = table[column], table.headings[column]
    universal = bool(re.search(_UNIVERSAL, heading)) or _mostly(
        cells, rf"{_ENDS_IN_A_ZONE}|^1\d{{9}}"
    )
    sizes = pd.to_numeric(table[_OFFSET], errors="coerce").abs()
    if universal and 15 <= sizes.max() <= _MOST_OFFSET_MIN:
        return Ledger(document, cells, utc_offset_minutes=table[_OFFSET])
    if not chosen and (universal or re.search(_DEVICES_OWN, heading)):
        for other in _other_timestamps(table, column):
            if universal and (offsets := _offsets(document, cells, table[other])) is not None:
                return Ledger(document, cells, utc_offset_minutes=offsets)
            if re.search(_LOCAL, table.headings[other]):
                at["time"] = other
                return Ledger(document, table[other])
    unspoken = re.search(_UNIVERSAL, heading) and not _mostly(cells, r"[+-]\d\d:?\d\d$")
    unknown = pd.Series("", cells.index, dtype="str") if unspoken else None
    return Ledger(document, cells, utc_offset_minutes=unknown)


def _whole_timestamp(table: Table, at: dict[str, int]) -> int | None:
    """The column that has both the date and the time of day. None if they stand apart."""
    if "time" not in at or "date" not in at:
        return at.get("time", at.get("date"))
    for column in (at["time"], at["date"]):
        sample = _sample(table[column])
        dated = sample.str.contains(rf"{_TIMESTAMP}|^1\d{{9}}") & ~sample.str.match("1899|1900")
        if dated.mean() > 0.5 and sample.str.slice(-8).nunique() > 2:
            return column
    return None


def _other_timestamps(table: Table, column: int) -> list[int]:
    return [
        at
        for at, heading in enumerate(table.headings)
        if at != column
        and not re.search(f"{_UNIVERSAL}|{_NOT_THE_MOMENT}", heading)
        and _mostly(table[at], _TIMESTAMP)
        and not _mostly(table[at], _ENDS_IN_A_ZONE)
    ]


def _offsets(
    document: Document, universal: "pd.Series[str]", local: "pd.Series[str]"
) -> "pd.Series[str] | None":
    """In minutes, if the second column is the first on a local clock."""
    try:
        written = local.str.replace(r"(?<=:\d\d)(\.\d+)? ?[+-]\d\d:?\d\d$", "", regex=True)
        ahead = Ledger(document, written).times - Ledger(document, universal).times
    except InputError:  # Its dates are ambiguous, so it cannot help.
        return None
    minutes = ahead / np.timedelta64(1, "m")
    quarters = 15 * np.rint(minutes / 15)
    fits = (np.abs(minutes - quarters) <= 1) & (np.abs(quarters) <= _MOST_OFFSET_MIN)
    if fits.mean() < 0.9:
        return None
    return pd.Series(np.where(fits, quarters, np.nan).astype(str), dtype="str")


def _sample(cells: "pd.Series[str]") -> "pd.Series[str]":
    return cells[cells != ""].head(200)


def _mostly(cells: "pd.Series[str]", pattern: str) -> bool:
    return bool(_sample(cells).str.contains(pattern).mean() > 0.5)

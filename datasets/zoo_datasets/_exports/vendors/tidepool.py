"""Tidepool's records, from its API or its download, as JSON or as a workbook."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log, says
from zoo_datasets.reading._records import Record, Records, column, nested, records_of
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._words import FAST_ACTING, LONG_ACTING

Field = Callable[[str], "pd.Series[str]"]  # a column, by the key that the API gives it
_READ = ("cbg", "bolus", "wizard", "food", "basal", "insulin")
_MOST_MINUTES = 7200  # A duration is five days at most, so a greater number is in milliseconds.


def read(document: Document) -> list[Log] | None:
    parts = dict(_of_json(document) if document.json is not None else _of_sheet(document))
    if not parts:
        return None
    durations = [
        pd.to_numeric(parts[k]("duration"), "coerce") for k in parts.keys() & {"basal", "bolus"}
    ]
    per_minute = (
        60_000
        if any((each > _MOST_MINUTES).mean() > 0.5 * (each > 0).mean() for each in durations)
        else 1
    )
    return [_log(document, kind, field, per_minute) for kind, field in parts.items()]


def _of_json(document: Document) -> Iterator[tuple[str, Field]]:
    kinds: dict[str, list[Record]] = defaultdict(list)
    for record in records_of(document.json):
        if "time" in record or "deviceTime" in record:
            kinds[fold(str(record.get("type")))].append(record)
    if kinds.keys() & {"smbg", *_READ}:
        for kind, own in kinds.items():
            yield kind, (document.records(own) if kind in _READ else Records(own)).__getitem__


def _of_sheet(document: Document) -> Iterator[tuple[str, Field]]:
    table = document.table(lambda cells: "zulu time" in cells or "devicetime" in cells)
    if table is None:
        return
    keys = [re.sub(r"\(.*|zulu|tidepool \w+|[ .]", "", heading) for heading in table.headings]

    def field(rows: np.ndarray, key: str) -> "pd.Series[str]":
        at = keys.index(key.lower()) if key.lower() in keys else -1
        return table[at][rows].reset_index(drop=True)

    kinds = (
        field(np.ones(len(table.rows), dtype=bool), "type")
        .replace("", document.sheet or "")
        .map(fold)
    )
    if "zulu time" in table.headings or "uploadid" in keys or kinds.isin(["smbg", *_READ]).any():
        table.asked.update(() if kinds.isin(_READ).any() else range(len(keys)))
        yield from ((k, partial(field, (kinds == k).to_numpy())) for k in kinds.unique())


def _log(document: Document, kind: str, field: Field, per_minute: int) -> Log:
    times = field("time")
    if kind not in _READ:
        cause = "test strip" if kind == "smbg" else "settings, or another kind of record"
        return Log(left_out=Counter({cause: len(times)}), export="")
    if (times == "").all():
        ledger = Ledger(document, field("deviceTime"))
    else:
        ledger = Ledger(document, times, utc_offset_minutes=_offsets(document, field))

    def inner(key: str, *keys: str) -> "pd.Series[str]":
        flattened = field(key + "".join(keys))  # as a workbook may have it
        found = column([{"": nested(cell, *keys)} for cell in field(key)], "")
        return found.where(found != "", flattened)

    def once(amounts: np.ndarray) -> np.ndarray:
        return ledger.without_copies(amounts, True, field("uploadId"))

    if kind == "cbg":
        ledger.take_glucose(field("value"), "", units=field("units"))
    elif kind == "bolus":
        normal, extended = field("normal"), field("extended")
        kept, minutes = once(ledger.total(normal, extended)), ledger.numbers(field("duration"))
        ledger.take("bolus", normal, kept)
        ledger.take("automatic_bolus", normal, kept & says(field("subType"), "automated"))
        spread = kept & (extended != "")
        ledger.take_extended("bolus", ledger.numbers(extended), minutes / per_minute, spread)
    elif kind == "basal":
        rate = np.where(says(field("deliveryType"), "suspend"), 0, ledger.numbers(field("rate")))
        ledger.take_basal(rate, ledger.numbers(field("duration")) / per_minute, ~np.isnan(rate))
        ledger.leave_out("basal: no rate", True)
    elif kind == "wizard":
        carbs, exchanges = ledger.total(field("carbInput")), says(field("carbUnits"), "^exch")
        for channel in ("carbs", "wizard_carbs"):
            ledger.take_values(channel, carbs, once(carbs) & ~exchanges)
        ledger.take_correction_factor(field("insulinSensitivity"), field("units").iloc[0])
        ledger.leave_out("carbs: in exchanges, whose size is not given", exchanges & (carbs > 0))
        ledger.leave_out("a bolus calculation with no carbohydrate", True)
    elif kind == "food":
        grams = inner("nutrition", "carbohydrate", "net")
        ledger.take("carbs", grams, once(ledger.numbers(grams)))
    else:
        units, acting = inner("dose", "total"), inner("formulation", "simple", "actingType")
        fast, long = says(acting, f"{FAST_ACTING}|short"), says(acting, LONG_ACTING)
        ledger.take("bolus", units, fast & (kept := once(ledger.numbers(units))))
        ledger.take("long_insulin", units, long & kept)
        if (unknown := ~(fast | long) | (units == "")).any():
            ledger.leave_out("insulin: neither fast- nor long-acting", unknown)
    return ledger.log(export="")


def _offsets(document: Document, field: Field) -> "pd.Series[str]":
    """In minutes. If no record says, the device's own clock does, to a quarter of an hour."""
    offsets = field("timezoneOffset")
    if (offsets != "").any():
        return offsets
    local, utc = (Ledger(document, field(key)).times for key in ("deviceTime", "time"))
    quarters = np.rint((local - utc) / np.timedelta64(15, "m"))
    return pd.Series(
        np.where(np.abs(quarters) <= 56, 15 * quarters, np.nan).astype(str), dtype="str"
    )

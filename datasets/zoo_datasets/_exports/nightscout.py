"""Nightscout's `entries`, `treatments` and `profile`, in one JSON file or several."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log, says
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._log import Schedule
from zoo_datasets.reading._numbers import number
from zoo_datasets.reading._options import is_zone

Record = dict[str, Any]
_LOWEST_READING = 39  # Below it, a value is one of the sensor's error codes.


def read(document: Document) -> list[Log] | None:
    records = list(_records(document.json))
    entries = [r for r in records if "sgv" in r or r.get("type") in ("sgv", "mbg", "cal")]
    treatments = [
        r for r in records if "created_at" in r and r.keys() & {"eventType", "insulin", "carbs"}
    ]
    profiles = [r for r in records if isinstance(r.get("store"), dict) or "carbratio" in r]
    logs = [
        read_part(document, part)
        for read_part, part in (
            (_entries, entries),
            (_treatments, treatments),
            (_profiles, profiles),
        )
        if part
    ]
    return logs or None


def _records(parsed: Any) -> Iterator[Record]:
    """The objects of a list, or of the lists in an object, as the API's third version gives."""
    wrapped = isinstance(parsed, dict) and "store" not in parsed and "carbratio" not in parsed
    lists = [each for each in parsed.values() if isinstance(each, list)] if wrapped else []
    for items in lists or [parsed if isinstance(parsed, list) else [parsed]]:
        yield from (item for item in items if isinstance(item, dict))


def _column(records: list[Record], key: str) -> "pd.Series[str]":
    def text(value: Any) -> str:
        if isinstance(value, dict):  # MongoDB writes {"$numberLong": "…"}.
            value = next(iter(value.values()), None)
        return "" if value is None else str(value).strip().encode(errors="replace").decode()

    return pd.Series([text(record.get(key)) for record in records], dtype="str")


def _ledger(document: Document, records: list[Record], *keys: str) -> Ledger:
    """Times from the first of `keys` that each record has, be it milliseconds or ISO 8601."""
    when = pd.Series(pd.NaT, index=range(len(records)), dtype="datetime64[ms, UTC]")
    for key in keys:
        if when.isna().any():
            cells = _column(records, key)
            ms = pd.to_numeric(cells, errors="coerce")
            spelt = pd.to_datetime(
                cells.where(ms.isna()), format="ISO8601", utc=True, errors="coerce"
            )
            counted = pd.to_datetime(ms.where(ms.between(1e11, 1e14)) // 1, unit="ms", utc=True)
            when = when.fillna(counted.dt.as_unit("ms")).fillna(spelt.dt.as_unit("ms"))
    stamps = np.datetime_as_string(when.dt.tz_localize(None).to_numpy(), "s", "UTC")
    return Ledger(document, pd.Series(stamps, dtype="str"))


def _entries(document: Document, records: list[Record]) -> Log:
    ledger = _ledger(document, records, "date", "dateString", "mills")
    sgv, is_reading = _column(records, "sgv"), says(_column(records, "type"), r"^$|^sgv\b")
    values = ledger.numbers(sgv)
    ledger.leave_out("calibration or test strip", ~is_reading)
    ledger.leave_out("glucose: an error code", values < _LOWEST_READING)
    ledger.take_values("glucose", values, is_reading & ~(values < _LOWEST_READING))
    log = ledger.log()
    # Many uploaders write 0 wherever they are, so only another offset says anything.
    minutes = ledger.numbers(_column(records, "utcOffset"))
    told = (minutes != 0) & (np.abs(minutes) <= 14 * 60) & ~np.isnat(ledger.times)
    if told.any():
        log.events["utc_offset"] = Events(ledger.times[told], 60 * minutes[told])
    return log


def _treatments(document: Document, records: list[Record]) -> Log:
    ledger = _ledger(document, records, "created_at", "date", "mills", "timestamp")
    kind = _column(records, "eventType")
    valid = ~says(_column(records, "isValid"), "^false$")
    ledger.leave_out("deleted treatment", ~valid)
    ledger.take("bolus", _column(records, "insulin"), valid)
    ledger.take("carbs", _column(records, "carbs"), valid)

    minutes, absolute, percent, rate, extended = (
        ledger.numbers(_column(records, key))
        for key in ("duration", "absolute", "percent", "rate", "relative")
    )
    is_combo = valid & says(kind, "^combo bolus") & (extended > 0)
    ledger.take_extended("bolus", extended * minutes / 60, minutes, is_combo)

    temporary = valid & says(kind, "^temp basal")
    absolute = np.where(np.isnan(absolute) & np.isnan(percent), rate, absolute)
    ledger.take_values("temp_minutes", np.nan_to_num(minutes), temporary)
    ledger.take_values("temp_rate", absolute, temporary & ~np.isnan(absolute))
    ledger.take_values(
        "temp_percent", 100 + percent, temporary & np.isnan(absolute) & ~np.isnan(percent)
    )
    if (switches := valid & says(kind, "^profile switch")).any():
        ledger.leave_out("profile switch", switches)
        document.warnings.append(
            "Profile switches are not applied: basal follows the default profile."
        )
    return ledger.log()


def _profiles(document: Document, records: list[Record]) -> Log:
    log = Log(utc=True)
    since = _ledger(document, records, "startDate", "mills", "created_at").times
    for index in np.argsort(since):
        store = records[index].get("store") or {"": records[index]}
        profile = store.get(str(records[index].get("defaultProfile"))) or next(iter(store.values()))
        if not isinstance(profile, dict):
            continue
        # Loop writes "ETC/GMT-1".
        zone = str(profile.get("timezone")).replace("ETC/", "Etc/")
        log.zone = zone if is_zone(zone) else log.zone
        if rates := sorted(_rates(profile.get("basal"))):
            start = np.datetime64(0, "s") if np.isnat(since[index]) else since[index]
            log.schedules.append(Schedule(start, *np.transpose(rates)))
    return log


def _rates(basal: Any) -> Iterator[tuple[float, float]]:
    for step in basal if isinstance(basal, list) else ():
        if isinstance(step, dict) and (at := re.match(r"(\d\d?):(\d\d)", str(step.get("time")))):
            yield int(at[1]) * 3600 + int(at[2]) * 60, number(str(step.get("value")))

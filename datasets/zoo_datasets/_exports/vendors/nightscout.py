"""Nightscout's `entries`, `treatments` and `profile`, in one JSON file or several."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log, says
from zoo_datasets.reading._grid import Events
from zoo_datasets.reading._log import Schedule, Switch
from zoo_datasets.reading._numbers import correction_factors, number
from zoo_datasets.reading._options import is_zone
from zoo_datasets.reading._records import Record, Records, long_acting_units, nested, records_of

_MOST_MINUTES = 10_000  # A longer duration is in milliseconds.


def read(document: Document) -> list[Log] | None:
    parsed = document.json
    is_profile = isinstance(parsed, dict) and parsed.keys() & {"store", "carbratio"}
    records = [parsed] if is_profile else list(records_of(parsed))
    entries = [r for r in records if "sgv" in r or r.get("type") in ("sgv", "mbg", "cal")]
    treatments = [
        r for r in records if "created_at" in r and r.keys() & {"eventType", "insulin", "carbs"}
    ]
    profiles = [r for r in records if isinstance(r.get("store"), dict) or "carbratio" in r]
    logs = [
        read_part(document, document.records(part))
        for read_part, part in (
            (_entries, entries),
            (_treatments, treatments),
            (_profiles, profiles),
        )
        if part
    ]
    return logs or None


def _ledger(document: Document, records: Records, *keys: str) -> Ledger:
    """Times from the first of `keys` that each record has, be it milliseconds or ISO 8601."""
    when = pd.Series(pd.NaT, index=range(len(records.items)), dtype="datetime64[ms, UTC]")
    for key in keys:
        if when.isna().any():
            cells = records[key]
            ms = pd.to_numeric(cells, errors="coerce")
            spelt = pd.to_datetime(
                cells.where(ms.isna()), format="ISO8601", utc=True, errors="coerce"
            )
            counted = pd.to_datetime(ms.where(ms.between(1e11, 1e14)) // 1, unit="ms", utc=True)
            when = when.fillna(counted.dt.as_unit("ms")).fillna(spelt.dt.as_unit("ms"))
    stamps = np.datetime_as_string(when.dt.tz_localize(None).to_numpy(), "s", "UTC")
    return Ledger(document, pd.Series(stamps, dtype="str"))


def _entries(document: Document, records: Records) -> Log:
    ledger = _ledger(document, records, "date", "dateString", "mills")
    sgv, is_reading = records["sgv"], says(records["type"], r"^$|^sgv\b")
    values = ledger.numbers(sgv)
    ledger.leave_out("calibration or test strip", ~is_reading)
    is_reading &= _valid(ledger, records, "deleted reading")
    ledger.take_values("glucose", values, is_reading)
    log = ledger.log()
    # Many uploaders write 0 wherever they are, so only another offset says anything.
    minutes = ledger.numbers(records["utcOffset"])
    told = (minutes != 0) & (np.abs(minutes) <= 14 * 60) & ~np.isnat(ledger.times)
    if told.any():
        log.events["utc_offset"] = Events(ledger.times[told], 60 * minutes[told])
    return log


def _valid(ledger: Ledger, records: Records, cause: str) -> np.ndarray:
    deleted = says(records["isValid"], "^false$")
    ledger.leave_out(cause, deleted)
    return ~deleted


def _treatments(document: Document, records: Records) -> Log:
    ledger = _ledger(document, records, "created_at", "date", "mills", "timestamp")
    valid, kinds = _valid(ledger, records, "deleted treatment"), records["eventType"]
    minutes, absolute, percent, rate, extended = (
        ledger.numbers(records[key])
        for key in ("duration", "absolute", "percent", "rate", "relative")
    )
    minutes = np.nan_to_num(np.where(minutes > _MOST_MINUTES, minutes / 60_000, minutes))
    combo, temporary, stop, switch = (
        valid & says(kinds, f"^{words}")
        for words in ("combo bolus", "temp basal", "suspend pump", "profile switch")
    )
    square = _insulin(ledger, records, valid, minutes)
    ledger.take_extended("bolus", extended * minutes / 60, minutes, combo & (extended > 0))
    carbs, eaten_over = records["carbs"], minutes * ~(combo | square | temporary)
    ledger.take_extended("carbs", ledger.numbers(carbs), eaten_over, valid & (carbs != ""))

    absolute = np.where(np.isnan(absolute), rate, absolute)
    ledger.take_values("temp_minutes", minutes, temporary)
    ledger.take_values("temp_rate", absolute, temporary & ~np.isnan(absolute))
    ledger.take_values(
        "temp_percent", 100 + percent, temporary & np.isnan(absolute) & ~np.isnan(percent)
    )
    ledger.take_basal(0, minutes, stop & (minutes > 0))
    notes = records["notes"].where(says(kinds, "^note"), "")
    ledger.take_values("suspended", 1, valid & says(notes, "^pumpsuspend") | stop & (minutes == 0))
    ledger.take_values("suspended", 0, valid & says(notes + kinds, "^pumpresume|^resume pump"))

    switch &= ~np.isnat(ledger.times)
    ledger.take_values("switch", 1, switch)
    ledger.leave_out("another kind of treatment", True)
    records.asked.update(["glucose", "amount", "enteredinsulin"])  # a strip, or a dose's echo
    log = ledger.log()
    for row in np.flatnonzero(switch):
        log.switches.append(_switch(document, records.items[row], ledger.times[row], minutes[row]))
    return log


def _insulin(
    ledger: Ledger, records: Records, valid: np.ndarray, minutes: np.ndarray
) -> np.ndarray:
    """Take the boluses and injections, and say which are square."""
    types, cells = records["type"], records["insulin"]
    priming, square = says(types, "^priming"), says(types, "^square")
    ledger.leave_out("priming", priming)
    given = valid & ~priming & (cells != "").to_numpy()
    long = long_acting_units(pens := records["insulinInjections"])
    stated = says(types + records["eventType"], "bolus|smb|normal|square") | (pens.str.len() > 2)
    fast = np.round(ledger.numbers(cells) - long, 6)
    ledger.take_extended("bolus", fast, minutes * square, given & stated)
    ledger.take_values("insulin", fast, given & ~stated)
    ledger.take_values("long_insulin", long, valid)
    automatic = says(types, "^smb$") | says(records["eventType"], "^smb$")
    automatic |= says(records["automatic"] + records["isSMB"], "true")
    ledger.take_values("automatic_bolus", fast, given & automatic & ~square)
    return square


def _switch(document: Document, record: Record, since: np.datetime64, minutes: float) -> Switch:
    percent = number(str(record.get("percentage") or 100))
    if number(str(record.get("timeshift") or 0)):  # Apps differ on its unit and its direction.
        document.warnings.append("A profile is shifted in time, so basal is then unknown.")
        percent = np.nan
    schedule = _schedule(since, nested(record.get("profileJson"), "basal"))
    return Switch(since, minutes, percent, str(record.get("profile")), schedule)


def _profiles(document: Document, records: Records) -> Log:
    log = Log(utc=True)
    records.asked.update(*records.items)  # All of it is settings.
    since = _ledger(document, records, "startDate", "mills", "created_at").times
    for index in np.argsort(since):
        start = np.datetime64(0, "s") if np.isnat(since[index]) else since[index]
        store = records.items[index].get("store") or {"": records.items[index]}
        for name, profile in store.items():
            if schedule := _schedule(start, nested(profile, "basal")):
                log.stored.append((name, schedule))
        profile = store.get(str(records.items[index].get("defaultProfile"))) or next(
            iter(store.values())
        )
        if not isinstance(profile, dict):
            continue
        log.zone = _zone(str(profile.get("timezone"))) or log.zone
        units = str(profile.get("units") or records.items[index].get("units")).lower()
        log.unit = "mmol/L" if "mmol" in units else "mg/dL"
        if schedule := _schedule(start, profile.get("basal")):
            log.schedules.append(schedule)
        factors = np.array([value for _, value in _steps(profile.get("sens")) if value > 0])
        if len(factors):
            factors = correction_factors(factors, str(profile.get("units")))
            log.events["correction_factor"] = Events(np.full(len(factors), start), factors)
    return log


def _zone(name: str) -> str | None:
    """Loop's "ETC/GMT+5" is behind UTC, as in the tz database, but "GMT+4" is ahead."""
    if fixed := re.fullmatch(r"(?:GMT|UTC) ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.I):
        return f"{fixed[1]}{int(fixed[2]):02}:{fixed[3] or '00'}"
    name = name.replace("ETC/", "Etc/")
    return name if is_zone(name) else None


def _schedule(since: np.datetime64, basal: Any) -> Schedule | None:
    rates = sorted(_steps(basal))
    return Schedule(since, *np.transpose(rates)) if rates else None


def _steps(by_time: Any) -> Iterator[tuple[float, float]]:
    for step in by_time if isinstance(by_time, list) else ():
        if isinstance(step, dict) and (at := re.match(r"(\d\d?):(\d\d)", str(step.get("time")))):
            yield int(at[1]) * 3600 + int(at[2]) * 60, number(str(step.get("value")))

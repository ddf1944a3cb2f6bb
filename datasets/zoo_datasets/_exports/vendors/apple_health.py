"""Apple Health's export.xml. It is searched as it streams by, and never parsed as XML.

The file may be gigabytes, and iOS 16 wrote a broken DTD and control characters into it.
"""

import re
from collections.abc import Iterator
from datetime import timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from zoo_core import InputError
from zoo_datasets.reading import Document, Ledger, Log, says
from zoo_datasets.reading._grid import Events

_TYPE = re.compile("HKQuantityTypeIdentifier(BloodGlucose|InsulinDelivery|DietaryCarbohydrates)")
_RECORD = re.compile(
    r"""<Record((?:\s+[\w:]+=(?:"[^"]*"|'[^']*'))*)\s*(?:/>|>(.*?)</Record>)""", re.S
)
_ATTRIBUTE = re.compile(r"""(\w+)=(?:"([^"]*)"|'([^']*)')""")
_REASON = re.compile(r"""<[^<>]*HKInsulinDeliveryReason[^<>]*>""")
_KEPT = ["sourceName", "unit", "startDate", "endDate", "value"]
_LONGEST_RECORD = 1 << 20  # characters
_SENSOR_GAP = np.timedelta64(16, "m")
_WEEK = np.timedelta64(7, "D")


def read(document: Document) -> list[Log] | None:
    if document.begins(r"<(ClinicalDocument\b[^>]*hl7|gpx\b[^>]*Apple Health)"):
        return [Log(export="")]  # The same records again, or a workout's route.
    if not document.begins(r"<(!DOCTYPE )?HealthData\b"):
        return None
    rows = pd.concat(_frames(document), ignore_index=True)
    ledger = Ledger(document, rows["startDate"])
    glucose, insulin, food = (says(rows["kind"], word) for word in ("glucose", "insulin", "carb"))
    sensed = glucose & _from_a_sensor(rows["sourceName"], ledger.times, glucose)
    ledger.take_glucose(rows["value"], "", sensed, units=rows["unit"])
    ledger.leave_out("test strip", glucose)
    grams, amounts = says(rows["unit"], "^g$"), ledger.numbers(rows["value"])

    def once(where: np.ndarray) -> np.ndarray:
        return ledger.without_copies(amounts, where, rows["sourceName"])

    ledger.take("carbs", rows["value"], once(food & grams))

    ends = Ledger(document, rows["endDate"].where(insulin, "")).times
    minutes = np.nan_to_num((ends - ledger.times) / np.timedelta64(1, "m"))
    basal, bolus = (insulin & says(rows["reason"], f"^{reason}$") for reason in "12")
    # A pump takes a few minutes over an ordinary bolus.
    ledger.take_extended("bolus", amounts, minutes * (minutes >= 15), once(bolus))
    injected = basal & (minutes <= 1) & (amounts >= 1)
    ledger.take("long_insulin", rows["value"], once(injected))
    flowing = basal & ~injected & (minutes > 0)
    ledger.take_basal(60 * amounts / minutes.clip(1e-3), minutes, flowing)
    if (unknown := insulin & ~basal & ~bolus | food & ~grams).any():
        ledger.leave_out("insulin of no stated kind, or carbohydrate not in grams", unknown)
        document.warnings.append("Some insulin or food is of an unknown kind, and is left out.")
    log = ledger.log(export="")
    if not document.options.timezone and (offsets := log.events.get("utc_offset")):
        _check_clock(document, offsets)
    return [log]


def _check_clock(document: Document, offsets: Events) -> None:
    """Every time has the offset of the day of export, which is wrong if the clocks have changed."""
    day = re.search(r'<ExportDate value="(\d{4}-\d\d-\d\d)', next(document.pieces()))
    last = max(offsets.times.max(), np.datetime64(day[1] if day else "1970"))
    days = pd.date_range(end=last, periods=(last - offsets.times.min()) // _WEEK + 1, freq="7D")
    moments = days.insert(0, offsets.times.min()).tz_localize("UTC").to_pydatetime()
    for zone in map(ZoneInfo, available_timezones() if np.ptp(offsets.values) == 0 else ()):
        own = [each.astimezone(zone).utcoffset() for each in moments]
        if own[-1] == timedelta(seconds=offsets.values[0]) and len(set(own)) > 1:
            raise InputError(
                "Its times all have one offset from UTC, but clocks have changed since it began, "
                "so part of it may be an hour off. Give --timezone, such as Europe/Berlin."
            )


def _frames(document: Document) -> Iterator[pd.DataFrame]:
    rest = ""
    for piece in document.pieces():
        text = rest + piece
        # The last record may go on in the next piece, and so may the name of a tag.
        last = text.rfind("<Record", -_LONGEST_RECORD)
        cut = last if last >= 0 else max(0, len(text) - 1000)
        yield _frame(text[:cut])
        rest = text[cut:]
    if "</HealthData>" not in rest:
        raise InputError("It is an Apple Health export that is cut short.")
    yield _frame(rest)


def _frame(text: str) -> pd.DataFrame:
    rows = []
    for found in _TYPE.finditer(text):
        start = text.rfind("<Record", max(0, found.start() - 4096), found.start())
        if start >= 0 and (record := _RECORD.match(text, start)) and found.end() < record.end(1):
            said, reason = _attributes(record[1]), _REASON.search(record[2] or "")
            why = _attributes(reason[0]).get("value", "") if reason else ""
            rows.append([found[1], why, *(said.get(name, "") for name in _KEPT)])
    return pd.DataFrame(rows, columns=["kind", "reason", *_KEPT], dtype="str")


def _attributes(tag: str) -> dict[str, str]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(tag)}


def _from_a_sensor(sources: "pd.Series[str]", times: np.ndarray, glucose: np.ndarray) -> np.ndarray:
    """An app whose readings are usually far apart is a meter's, unless there is no other."""
    source, names = pd.factorize(sources)
    gaps = [np.diff(np.unique(times[glucose & (source == n)])) for n in range(len(names))]
    sensor = np.array(
        [len(each) > 0 and np.mean(each <= _SENSOR_GAP) >= 0.5 for each in gaps], bool
    )
    return np.asarray(sensor[source] | ~sensor.any())

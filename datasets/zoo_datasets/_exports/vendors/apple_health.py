"""Apple Health's export.xml. It is searched as it streams by, and never parsed as XML.

The file may be gigabytes, and iOS 16 wrote a broken DTD and control characters into it.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from zoo_core import InputError
from zoo_datasets.reading import Document, Ledger, Log, says

_TYPE = re.compile("HKQuantityTypeIdentifier(BloodGlucose|InsulinDelivery|DietaryCarbohydrates)")
_RECORD = re.compile(
    r"""<Record((?:\s+[\w:]+=(?:"[^"]*"|'[^']*'))*)\s*(?:/>|>(.*?)</Record>)""", re.S
)
_ATTRIBUTE = re.compile(r"""(\w+)=(?:"([^"]*)"|'([^']*)')""")
_REASON = re.compile(r"""<[^<>]*HKInsulinDeliveryReason[^<>]*>""")
_KEPT = ["sourceName", "unit", "startDate", "endDate", "value"]
_LONGEST_RECORD = 1 << 20  # characters
_SENSOR_GAP = np.timedelta64(16, "m")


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
    offsets = None if document.options.timezone else log.events.get("utc_offset")
    if offsets and np.ptp(offsets.values) == 0 and np.ptp(offsets.times) > np.timedelta64(30, "D"):
        document.warnings.append(
            "All its times have one offset from UTC, which may be that of the day of export. If "
            "the clocks changed during the record, part of it is an hour off: give --timezone."
        )
    return [log]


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

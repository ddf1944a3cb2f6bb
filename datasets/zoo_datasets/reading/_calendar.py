"""Dates in any spelling. Whether the day or the month comes first is decided once for all."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError

Days = NDArray[np.datetime64]
_NO_YEAR = 9999  # Databases write it for "unknown", and time zones cannot be applied to it.

# How each month's name begins, folded, in the languages of western Europe.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa|maer",
    "apr|avr|abr",
    "may|mai|mei|mag|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|des",
)
_MONTH = re.compile(r"(?<![a-z])(?:" + "|".join(f"({names})" for names in _MONTHS) + ")")


class DateOrderError(InputError):
    """The day or the month could be first, and nothing in these dates says which."""


class _Fields(NamedTuple):
    numbers: tuple[int, int, int]
    order: str | None  # if the spelling itself shows it


def to_days(
    texts: Sequence[str], rows: NDArray[np.intp], order: str | None, warnings: list[str]
) -> Days:
    """The day of each distinct, folded text, which `rows` rows share. NaT where it is no date."""
    fields = [_fields(text) for text in texts]
    readings = {each: _read(fields, each) for each in ("dmy", "mdy", "ymd")}
    open_to_doubt = np.array([each is not None and each.order is None for each in fields])
    if order is None and open_to_doubt.any():
        example = texts[int(open_to_doubt.argmax())].strip()
        order = _likeliest(readings, rows * open_to_doubt, example)
    days = readings[order or "ymd"]
    _check_for_swaps(days, fields, mixed=bool(open_to_doubt.any()), warnings=warnings)
    return days


def _fields(text: str) -> _Fields | None:
    digits = re.findall(r"\d{1,9}", text)
    if any(len(each) > 2 and each.startswith("00") for each in digits):
        return None  # Databases write the year 0001 for "unknown".
    months = list(_MONTH.finditer(text))
    if len(digits) == 1 and len(digits[0]) == 8:
        return _Fields((int(digits[0][:4]), int(digits[0][4:6]), int(digits[0][6:])), "ymd")
    if len(digits) == 2 and months:  # The last, as Tuesday is "mar" in Spanish and French.
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
        return _Fields((int(year), months[-1].lastindex or 0, int(day)), "ymd")
    if len(digits) == 3:
        a, b, c = map(int, digits)
        return _Fields((a, b, c), "ymd" if len(digits[0]) == 4 else None)
    return None


def _read(fields: Sequence[_Fields | None], order: str) -> Days:
    def day(each: _Fields) -> date | None:
        part = dict(zip(each.order or order, each.numbers, strict=True))
        century = 0 if part["y"] > 99 else 1900 if part["y"] > 69 else 2000
        try:
            return date(century + part["y"], part["m"], part["d"]) if part["y"] < _NO_YEAR else None
        except ValueError:
            return None

    return np.array([day(each) if each else None for each in fields], dtype="datetime64[D]")


def _likeliest(readings: dict[str, Days], rows: NDArray[np.intp], example: str) -> str:
    """The order under which the dates exist, else the one that gives a continuous record."""
    impossible = {order: int(rows[np.isnat(days)].sum()) for order, days in readings.items()}
    fewest = min(impossible.values())
    only_one_way = [
        rows[np.isnat(readings[a]) & ~np.isnat(readings[b])].sum()
        for a, b in (("dmy", "mdy"), ("mdy", "dmy"))
    ]
    # A mistyped date or two must not decide for the whole file.
    typos = rows.sum() // 200
    possible = [order for order, count in impossible.items() if count <= fewest + typos]
    joins = {order: _joins(readings[order]) for order in possible}
    best, *others = sorted(possible, key=lambda order: -joins[order])
    if best != "ymd" and min(only_one_way) > typos:
        raise InputError(
            "Some of its dates have the day first and others the month, as when a spreadsheet has "
            "rewritten half of them. Export it again, or choose with --date-order dmy|mdy."
        )
    rivals = [
        order
        for order in others
        if order != "ymd"
        and 2 * joins[order] >= joins[best]
        and impossible[order] <= impossible[best]
        and not np.array_equal(readings[order], readings[best], equal_nan=True)
    ]
    if rivals:
        raise DateOrderError(
            f"Its dates, such as '{example}', make sense with the day first and with the month "
            "first. Say which with --date-order dmy or --date-order mdy."
        )
    return best


def _joins(days: Days) -> int:
    """How many days are followed by the next."""
    return int(np.count_nonzero(np.diff(np.unique(days[~np.isnat(days)])).astype(int) == 1))


def _check_for_swaps(
    days: Days, fields: Sequence[_Fields | None], mixed: bool, warnings: list[str]
) -> None:
    """A spreadsheet set to the other order makes 4 March 3 April, and leaves the 13th as text."""
    certain = np.array([each is not None and each.order is not None for each in fields])
    swapped = _read([each and _Fields(each.numbers, "ydm") for each in fields], "ydm")
    if np.isnat(swapped[certain & ~np.isnat(days)]).any():
        return
    if _joins(np.where(certain, swapped, days)) > _joins(days) + (not mixed):
        message = (
            "Its dates would be continuous with day and month exchanged, so a spreadsheet may have "
            "misread them. Use the export as it was downloaded."
        )
        if mixed:
            raise InputError(message)
        warnings.append(message)

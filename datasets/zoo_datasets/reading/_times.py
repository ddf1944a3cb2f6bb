"""Moments in any spelling. Each distinct date and clock time is parsed once."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from zoo_core import InputError
from zoo_datasets.reading._calendar import to_days
from zoo_datasets.reading._text import fold

_DAY_S = 86_400
_EXCEL_1970 = 25_569
_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?|"
_AROUND_CLOCK = r"^(?P<before>|.*?\D)(?P<clock>\d{1,2}:\d\d?(?::\d\d?)?)(?:[.,]\d+)?(?P<after>.*)$"
_RESPELLINGS = {
    r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(\d\d)(Z|[+-]\d+)?$": r"\1 \2:\3:\4\5",
    r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(Z|[+-]\d+)?$": r"\1 \2:\3\4",
    r"^([^:]*\d[^:]*[ T]\d{1,2})[.h](\d\d)[.m](\d\d)(\D*)$": r"\1:\2:\3\4",
    r"^([^:]*\d[^:]*[ T]\d{1,2})[.h](\d\d)(\D*)$": r"\1:\2\3",
}
_MORNING = re.compile(r"(?<![a-z])(a\.? ?m|vorm)(?![a-z])\.?|午前|上午|오전")
_AFTERNOON = re.compile(r"(?<![a-z])(p\.? ?m|nachm)(?![a-z])\.?|午後|下午|오후")
_ZONE = re.compile(r"\s*(z\b|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?(?![\d./-]))?")


class Times(NamedTuple):
    values: NDArray[np.datetime64]  # UTC if there are offsets, otherwise as written
    offsets_s: NDArray[np.float64] | None  # of the local clock from UTC; NaN where not said


def parse_times(cells: "pd.Series[str]", order: str | None, warnings: list[str]) -> Times:
    """NaT for what is not a date with a time."""
    sample = cells[cells != ""].head(200)
    if sample.str.contains(":", regex=False).mean() < 0.5:
        for pattern, spelling in _RESPELLINGS.items():
            cells = cells.str.replace(pattern, spelling, regex=True)
        if cells[cells != ""].head(200).str.fullmatch(r"[\d.,]+([eE]\+?\d+)?").mean() > 0.5:
            return _from_numbers(cells)
    return _from_text(_with_midnights(cells), order, warnings)


def _with_midnights(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Spreadsheets leave 00:00 off. A bare date is that only in a row next to one of about then."""
    bare = cells.str.fullmatch(r"\d+[-./]\d+[-./]\d+")
    if not bare.any():
        return cells
    near = cells.str.contains(r"(?i)[ T](?:23:[45]|0?0:[01]|11:[45].*pm|12:[01].*am)")
    beside = near.shift(1, fill_value=False) | near.shift(-1, fill_value=False)
    return cells.mask(bare & beside, cells + " 00:00")


def join(dates: "pd.Series[str]", clocks: "pd.Series[str]") -> "pd.Series[str]":
    """One cell from a date and a time, to each of which a spreadsheet may have added the other."""
    fractions = clocks.str.fullmatch(r"0([.,]\d+)?")
    if fractions.mean() > 0.5:
        seconds = (_as_numbers(clocks.where(fractions, "")) * _DAY_S).round()
        clocks = pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S").fillna("")
    serials = dates.str.fullmatch(r"\d{5}([.,]0+)?")
    if serials.mean() > 0.5:
        days = pd.to_datetime(_as_numbers(dates.where(serials, "")) - _EXCEL_1970, unit="D")
        dates = days.dt.strftime("%Y-%m-%d").fillna("")
    dates = dates.str.replace(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", "", regex=True)
    clocks = clocks.str.replace(r"^(1899-12-3[01]|19[07]0-01-01|0 days)[ T]", "", regex=True)
    return (dates + " " + clocks).str.strip()


def _as_numbers(cells: "pd.Series[str]") -> "pd.Series[float]":
    return pd.to_numeric(cells.str.replace(",", ".", regex=False), errors="coerce").astype(float)


def _from_numbers(cells: "pd.Series[str]") -> Times:
    """A spreadsheet's days since 1900, or a Unix time in seconds or any thousandth of them."""
    numbers = _as_numbers(cells)
    typical = numbers.median()
    if 20_000 < typical < 80_000:
        return Times(_moments(((numbers - _EXCEL_1970) * _DAY_S).round().to_numpy()), None)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 5e8 < typical / per_second < 5e9:
            return Times(_moments(numbers.to_numpy() // per_second), np.full(len(cells), np.nan))
    return Times(_moments(np.full(len(cells), np.nan)), None)


def _moments(seconds: NDArray[np.floating]) -> NDArray[np.datetime64]:
    return np.where(np.abs(seconds) < 3e10, seconds, np.nan).astype("datetime64[s]")


def _from_text(cells: "pd.Series[str]", order: str | None, warnings: list[str]) -> Times:
    surroundings, clocks = _cut(cells)
    which, texts = pd.factorize(surroundings)
    dates, half, offset, zoned = (
        zip(*map(_surrounding, texts), strict=True) if len(texts) else [()] * 4
    )
    days = to_days(dates, np.bincount(which), order, warnings)[which]

    which_clock, clock_texts = pd.factorize(clocks)
    seconds = _seconds(clock_texts)[which_clock]
    half_s = np.array(half, dtype=float)[which]
    _check_halves(seconds[~np.isnat(days)], half_s)
    seconds = np.where(
        np.isnan(half_s) | (seconds >= 13 * 3600), seconds, seconds % 43_200 + half_s
    )
    written = days + seconds.astype("timedelta64[s]")

    has_zone = np.array(zoned, dtype=bool)[which][~np.isnat(written)]
    if has_zone.any() and has_zone.all():
        offsets_s = np.array(offset, dtype=float)[which]
        return Times(written - np.nan_to_num(offsets_s).astype("timedelta64[s]"), offsets_s)
    if has_zone.any():
        warnings.append("Only some of its times have a zone, so all are taken as written.")
    return Times(written, None)


def _cut(cells: "pd.Series[str]") -> tuple["pd.Series[str]", "pd.Series[str]"]:
    """What stands before and after each clock time, joined by a tab, and the clock time."""
    if cells.str.fullmatch(_ISO).all():
        return cells.str.slice(0, 10) + "\t", cells.str.slice(11)
    parts = compute.extract_regex(pa.array(cells), _AROUND_CLOCK)
    before, clock, after = (
        pd.Series(compute.struct_field(parts, name), dtype="str").fillna("")
        for name in ("before", "clock", "after")
    )
    return before + "\t" + after, clock


def _surrounding(text: str) -> tuple[str, float, float, bool]:
    """The date; 0 or 12 hours for AM or PM; the offset from UTC; and whether a zone is named."""
    before, _, after = (fold(part) for part in text.rpartition("\t"))
    words = f"{before} {after}"
    half_s = 43_200 if _AFTERNOON.search(words) else 0 if _MORNING.search(words) else np.nan
    after = _AFTERNOON.sub("", _MORNING.sub("", after))
    zone = _ZONE.match(after)
    assert zone is not None
    name, sign, hours, minutes = zone.groups()
    offset_s = int(f"{sign}1") * (int(hours) * 3600 + int(minutes or 0) * 60) if sign else np.nan
    return f"{before} {after[zone.end() :]}", half_s, offset_s, bool(name or sign)


def _seconds(clocks: "pd.Index[str]") -> NDArray[np.float64]:
    """Since midnight, of "H:M" or "H:M:S"."""
    padded = pa.array(clocks.where(clocks != "", "0:99") + ":0", pa.string())
    fields = compute.split_pattern(padded, ":")
    hours, minutes, seconds = (
        compute.list_element(fields, index).cast(pa.float64()).to_numpy() for index in range(3)
    )
    total = hours * 3600 + minutes * 60 + seconds
    return np.where((minutes < 60) & (seconds <= 60) & (total <= _DAY_S), total, np.nan)


def _check_halves(seconds: NDArray[np.float64], half_s: NDArray[np.float64]) -> None:
    hours = set(np.unique(seconds[~np.isnan(seconds)] // 3600))
    if np.isnan(half_s).all() and len(seconds) > 200 and hours == set(range(1, 13)):
        raise InputError(
            "Its clock runs from 1 to 12 with no AM or PM, so its times are ambiguous."
        )

"""An ECG as a column of delimited text, read a million rows at a time."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_datasets.reading._text import encoding_of, fold, separator_of, split

_ECG = re.compile(r"\be[ck]g|\blead\b|^(ml)?ii\b")
_SIGNAL = re.compile(r"signal|value|amplitude|volt|\b[muμ]v\b")
_TIME = re.compile(r"^(time|t|zeit|elapsed|seconds?)\b")
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_HEAD_BYTES, _ROWS_AT_ONCE = 1 << 16, 10**6


@dataclass(frozen=True)
class _Layout:
    encoding: str
    separator: str
    skipped: int  # rows before the first sample
    headings: list[str]
    samples: list[list[str]]  # the first rows


def is_ecg_table(path: Path) -> bool:
    try:
        return any(map(_ECG.search, _layout(path).headings))
    except (InputError, OSError):
        return False


def read(path: Path, hz: float | None, columns: Mapping[str, str]) -> tuple[NDArray[Any], float]:
    """The signal in mV, and its rate: the one given, or else that of a column of times."""
    layout = _layout(path)
    column = _column(layout.headings, columns.get("ecg"))
    hz = hz or _rate(layout)
    pieces, garbled = [], 0
    try:
        for rows in pd.read_csv(
            path,
            sep=layout.separator,
            encoding=layout.encoding,
            encoding_errors="replace",
            skiprows=layout.skipped,
            names=range(len(layout.headings)),
            usecols=[column],
            index_col=False,
            skip_blank_lines=len(layout.headings) > 1,  # In a lone column, that is a lost sample.
            skipinitialspace=True,
            chunksize=_ROWS_AT_ONCE,
            low_memory=False,
        ):
            pieces.append(_numbers(rows[column]))
            garbled += int(np.isnan(pieces[-1]).sum() - rows[column].isna().sum())
    except ValueError as error:
        raise InputError(f"It is not a regular table: {error}.") from error
    signal = np.concatenate(pieces)
    if garbled > 10 + len(signal) / 100:
        raise InputError(f"{garbled:,} of its {len(signal):,} samples are not numbers.")
    signal *= _mv_per_unit(layout.headings[column], signal[: round(60 * hz)])
    return signal, hz


def _layout(path: Path) -> _Layout:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    # Half a character at the end would pass for a code page.
    encoding = encoding_of(head[: head.rfind(b"\n") // 2 * 2] or head)
    lines = (
        head.decode(encoding, "replace")
        .lstrip("\ufeff")
        .splitlines()[: -1 if len(head) == _HEAD_BYTES else None]
    )
    body = "\n".join(lines[len(lines) // 2 :])
    # "0,25" is one number, unless a heading or a decimal point shows the comma to be a separator.
    alone = re.fullmatch(r"(-?\d+(,\d+)?\n?)+", body) and not any(
        "," in x and re.search("[a-z]{2}", x, re.I) for x in lines[:1]
    )
    separator = ";" if alone else separator_of(body)
    rows = [
        [cell.strip() for cell in row] for row in islice(split("\n".join(lines), separator), 2000)
    ]
    first = _first_sample(rows)
    above = _heading_row([row for row in rows[:first] if any(row)])
    width = max(map(len, [above, *rows[first:]]))
    headings = [_words(cell) for cell in above + [""] * (width - len(above))]
    return _Layout(encoding, separator, first, headings, rows[first:])


def _first_sample(rows: list[list[str]]) -> int:
    numeric = [any(map(_NUMBER.fullmatch, row)) for row in rows]
    if not any(numeric):
        raise InputError("It holds no numbers.")
    goes_on = [has_number or _is_blank(row) for has_number, row in zip(numeric, rows, strict=True)]
    starts = (n for n in range(len(rows)) if numeric[n] and all(goes_on[n : n + 5]))
    first = next(starts, numeric.index(True))
    while first and _is_blank(rows[first - 1]) and any(map(any, rows[: first - 1])):
        first -= 1
    return first


def _heading_row(above: list[list[str]]) -> list[str]:
    """The last row above the samples. If that holds just units, the names come from before it."""
    names, last = [[], [], *above][-2:]
    named = [any(_ECG.search(_words(cell)) for cell in row) for row in (names, last)]
    if named == [True, False] and len(names) == len(last) and all(names):
        return [f"{name} {unit}" for name, unit in zip(names, last, strict=True)]
    return last


def _words(heading: str) -> str:
    return re.sub(r"[_\W]+", " ", fold(heading)).strip()


def _is_blank(row: list[str]) -> bool:
    return any(cell.lower() == "nan" for cell in row) or not any(row)


def _column(headings: list[str], given: str | None) -> int:
    if given is not None:
        found = [n for n, heading in enumerate(headings) if heading == _words(given)]
    else:
        others = [n for n, heading in enumerate(headings) if not _TIME.search(heading)]
        found = [n for words in (_ECG, _SIGNAL) for n in others if words.search(headings[n])]
        found = found or (others if len(others) == 1 else [])
    if not found:
        raise InputError(
            f"Which of its columns ({', '.join(headings)[:200]}) is the ECG? Give it a heading, "
            "and say so with --column ecg=NAME."
        )
    return found[0]


def _rate(layout: _Layout) -> float:
    for column, heading in enumerate(layout.headings):
        if _TIME.search(heading):
            times = _numbers(
                pd.Series([row[column] for row in layout.samples if any(row[column:])]), float
            )
            steps = np.diff(np.where(np.isinf(times), np.nan, times)) / (
                1000 if re.search(r"\bms\b", heading) else 1
            )
            steps = steps[np.isfinite(steps)]
            if len(steps) and steps.mean() > 0 and np.ptp(steps) <= steps.mean():
                return float(f"{1 / steps.mean():.3g}")
    raise InputError("Give its sampling rate, with --sampling-rate HZ.")


def _numbers(cells: "pd.Series[Any]", dtype: type = np.float32) -> NDArray[Any]:
    if not pd.api.types.is_numeric_dtype(cells):
        text = (
            cells.astype("str")
            .str.strip()
            .str.replace(",", ".")
            .str.replace("[−–]", "-", regex=True)
        )
        cells = pd.to_numeric(text, errors="coerce")
    return cells.to_numpy(dtype, copy=True)


def _mv_per_unit(heading: str, beginning: NDArray[Any]) -> float:
    """The heading's unit, or else the one that makes the signal about a millivolt high."""
    if unit := re.search(r"\b(?:([muμ]) ?)?v\b", heading):
        return {"m": 1, None: 1e3}.get(unit[1], 1e-3)
    height = np.ptp(known) if len(known := beginning[np.isfinite(beginning)]) else 0
    return 1e3 if 0 < height < 0.02 else 1e-3 if height > 50 else 1

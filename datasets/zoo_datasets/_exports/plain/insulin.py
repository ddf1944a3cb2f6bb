"""Reads a plain table's insulin by what its cells hold, because a heading may mislead."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_datasets._exports.plain.kinds import Kinds, Rows
from zoo_datasets.reading import Document, Ledger, Table, says
from zoo_datasets.reading._words import FAST_ACTING

Values = NDArray[np.float64]
_ENOUGH_ROWS = 50
_ROUNDING_U = 0.002
_LEAST_BOLUS_U = 0.4  # above the recent basal. An automated pump's rate varies by less.
_MOST_DAILY_U = 150
_BASAL_BY_SIZE = {  # by the least of its usual values
    0.0: ("basal", "read as the units delivered in each row"),
    0.15: (None, "not read: it could be a child's rate, or an adult's units in each row"),
    0.35: ("basal_rate", "read as a pump's rate in U/h"),
    2.5: (None, "not read: it could be a high rate, or a child's long-acting doses"),
    4.0: ("long_insulin", "read as long-acting doses"),
}


def take_insulin(
    document: Document,
    table: Table,
    ledger: Ledger,
    at: dict[str, int],
    kinds: Kinds,
    scale: float,
) -> set[int]:
    """Take the boluses and the basal. Returns the vague or further columns that were of use.

    Each cell is multiplied by `scale`.
    """
    basal_at = at.get("basal_unlabelled")
    column = at.get("bolus", at.get("dose"))
    used, settled = set[int](), None
    # Beside readings, a duration may be that of anything.
    lasting = at["duration"] if "duration" in at and "glucose" not in at else -1
    minutes = ledger.minutes(table[lasting], table.headings[lasting])
    if column is not None:
        doses = scale * ledger.total(table[column])
        where = np.ones(len(doses), dtype=bool) if "bolus" in at else kinds.insulin
        if basal_at is not None:
            settled, doses, used = _by_their_sum(table, ledger, doses, column, basal_at)
        if not settled and _is_continuous(document, table, ledger, doses, column):
            doses = _without_basal(document, table, ledger, doses, at)
        named = f"{document.title.lower()} {table.headings[column]}"
        is_fast = "bolus" in document.options.columns or re.search(f"bolus|{FAST_ACTING}", named)
        _take_doses(table, ledger, kinds, doses, where, minutes, bool(is_fast))
        used |= {column} if "bolus" in at or not (doses[~where] > 0).any() else set()
    if "basal_rate" in at:
        cells = table[at["basal_rate"]]
        timed = (cells != "").to_numpy() & (minutes > 0)
        ledger.take_basal(ledger.numbers(cells), minutes, timed)
        ledger.take("basal_rate", cells, ~timed)
    if basal_at is not None:
        _take_basal(document, ledger, kinds, table[basal_at], settled)
    return used


def row_minutes(ledger: Ledger) -> float:
    """The usual time from one row to the next."""
    gaps = np.abs(np.diff(ledger.times[~np.isnat(ledger.times)]) / np.timedelta64(1, "m"))
    return float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0


def _take_doses(
    table: Table,
    ledger: Ledger,
    kinds: Kinds,
    doses: Values,
    where: Rows,
    minutes: Values,
    is_fast: bool,
) -> None:
    long = where & kinds.long_acting
    # A "basal" of under a unit is a pump's, and could be a rate or an amount.
    unclear = where & (kinds.not_an_amount | (long & kinds.say("basal") & (doses < 1)))
    bolus = where & ~long & ~unclear
    automatic = kinds.say(r"\bsmb\b|automatic") | says(table["automatic$"], "^(true|yes)$")
    # A pump takes a few minutes over an ordinary bolus.
    fast, spread = bolus & (is_fast | kinds.fast_acting), np.where(minutes >= 15, minutes, 0)
    ledger.take_extended("bolus", doses, spread, fast)
    ledger.take_values("insulin", doses, bolus & ~fast)
    ledger.take_values("automatic_bolus", doses, bolus & automatic)
    ledger.take_values("long_insulin", doses, long & ~unclear)
    ledger.leave_out(
        "insulin: a pump's basal, priming, a setting or a total", unclear & (doses > 0)
    )


def _by_their_sum(
    table: Table, ledger: Ledger, doses: Values, column: int, basal_at: int
) -> tuple[str | None, Values, set[int]]:
    """Where one column is the sum of the basal and another, that settles what each is.

    Returns the basal's channel if so, the boluses, and the columns of the sum.
    """
    basal, minutes = ledger.total(table[basal_at]), row_minutes(ledger)
    others = [at for at in table.find("insul|bolus|total|dose") if at not in (column, basal_at)]
    for other in others if np.count_nonzero(basal > 0) >= _ENOUGH_ROWS else ():
        values = ledger.total(table[other])
        for channel, delivered in (("basal", basal), ("basal_rate", basal * minutes / 60)):
            for total, bolus in ((values, doses), (doses, values)):
                if np.mean(np.abs(total - bolus - delivered)[basal > 0] < _ROUNDING_U) > 0.98:
                    return channel, bolus, {other}
    # With no third column, the insulin is mostly just the basal.
    same = np.abs(doses - basal)[basal > 0] < _ROUNDING_U
    if len(same) >= _ENOUGH_ROWS and same.mean() > 0.5 and not (doses < basal - _ROUNDING_U).any():
        return "basal", np.where(doses - basal < _ROUNDING_U, 0, doses - basal), set()
    return None, doses, set()


def _is_continuous(
    document: Document, table: Table, ledger: Ledger, doses: Values, column: int
) -> bool:
    """Whether there is a dose in most rows, at a steady pace. Nobody takes boluses so."""
    if "bolus" in document.options.columns or table.find("^zoo_format$"):
        return False
    # An automated pump may give a small bolus in half of all rows.
    least = 0.9 if "bolus" in table.headings[column] else 0.5
    given, minutes = doses > 0, row_minutes(ledger)
    gaps = np.abs(np.diff(ledger.times[given]) / np.timedelta64(1, "m"))
    steady = len(gaps) >= _ENOUGH_ROWS and np.mean(np.abs(gaps - minutes) <= 1) > 0.75
    return bool(steady and minutes <= 60 and given.mean() > least)


def _without_basal(
    document: Document, table: Table, ledger: Ledger, doses: Values, at: dict[str, int]
) -> Values:
    """Take the steady part of all that a pump gave as its basal, and return the rest."""
    minutes = row_minutes(ledger)
    if np.nanmedian(doses) * 24 * 60 / minutes > _MOST_DAILY_U or at.keys() & {
        "basal",
        "basal_rate",
        "basal_unlabelled",
    }:
        document.warnings.append(
            "Its insulin column has a value in nearly every row, so it holds no boluses: it may be "
            "a basal rate, a total or insulin on board. It is not read. To say what it is, use "
            "--column with bolus, basal or basal_rate."
        )
        return np.zeros(len(doses))
    filled = (table[at.get("bolus", at.get("dose", -1))] != "").to_numpy()
    # Only earlier rows decide, so that the split holds nothing of the future.
    order = slice(None, None, -1 if ledger.times[0] > ledger.times[-1] else 1)
    recent = pd.Series(doses[order]).rolling(max(5, round(120 / minutes)), min_periods=1).median()
    usual = np.minimum(recent.to_numpy()[order], _MOST_DAILY_U * minutes / (24 * 60))
    least, how = _LEAST_BOLUS_U * max(1, minutes / 15), "by size, so a small bolus counts as basal"
    if np.mean(doses[filled] - (floor := np.nanmin(doses[filled])) < _ROUNDING_U) > 0.9 and floor:
        usual, least, how = np.full(len(doses), floor), _ROUNDING_U, "by the basal's never changing"
    bolus = np.where(doses - usual >= least, doses - usual, 0)
    ledger.take_values("basal", doses - bolus, filled)
    document.warnings.append(
        "Its insulin column has a value in nearly every row, so it holds basal and boluses "
        f"together. They are told apart {how}."
    )
    return bolus.round(4)


def _take_basal(
    document: Document, ledger: Ledger, kinds: Kinds, cells: "pd.Series[str]", kind: str | None
) -> None:
    """Take a column headed only "basal" by each row's kind, or as gives a usual daily dose."""
    injected, pumped = kinds.say(r"^l$|long|inject|\bpen\b"), kinds.say(r"^r$|rate|schedul|temp")
    rest = ~injected & ~pumped | bool(kind)
    ledger.take("long_insulin", cells, injected & ~rest)
    ledger.take("basal_rate", cells, pumped & ~rest)
    values = ledger.numbers(cells)[rest]
    if kind is None and (values > 0).any():
        kind, said = _BASAL_BY_SIZE[
            max(x for x in _BASAL_BY_SIZE if x < np.median(values[values > 0]))
        ]
        document.warnings.append(
            f"Its basal column has no unit, and is {said}. To say what it is, use --column with "
            "basal_rate, basal or long_insulin."
        )
    if kind:
        ledger.take(kind, cells, rest)

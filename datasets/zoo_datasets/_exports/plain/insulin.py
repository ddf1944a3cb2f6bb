"""Reads a plain table's insulin by what its cells hold, because a heading may mislead."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_datasets._exports.plain.kinds import Kinds, Rows
from zoo_datasets.reading import Document, Ledger, Table, says

Values = NDArray[np.float64]
_ENOUGH_ROWS = 50
_ROUNDING_U = 0.002
_LEAST_BOLUS_U = 0.4  # above the recent basal. An automated pump's rate varies by less.
_MOST_DAILY_U = 150


def take_insulin(
    document: Document,
    table: Table,
    ledger: Ledger,
    at: dict[str, int],
    kinds: Kinds,
    scale: float,
) -> set[int]:
    """Take the boluses and an unlabelled basal. Returns any further columns that explain them.

    Each cell is multiplied by `scale`.
    """
    basal_at = at.get("basal_unlabelled")
    column = at.get("bolus", at.get("dose"))
    used, settled = set[int](), None
    if column is not None:
        doses = scale * ledger.total(table[column])
        where = np.ones(len(doses), dtype=bool) if "bolus" in at else kinds.insulin
        if basal_at is not None:
            settled, doses, used = _by_their_sum(table, ledger, doses, column, basal_at)
        if not settled and _is_continuous(document, table, ledger, doses, column):
            doses = _without_basal(document, table, ledger, doses, at)
        _take_doses(table, ledger, kinds, doses, where)
        used |= {column} if "bolus" in at or not (doses[~where] > 0).any() else set()
    if basal_at is not None:
        cells = table[basal_at]
        ledger.take(settled or _kind_of_basal(document, ledger.numbers(cells)), cells)
    return used


def row_minutes(ledger: Ledger) -> float:
    """The usual time from one row to the next."""
    gaps = np.abs(np.diff(ledger.times[~np.isnat(ledger.times)]) / np.timedelta64(1, "m"))
    return float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0


def _take_doses(table: Table, ledger: Ledger, kinds: Kinds, doses: Values, where: Rows) -> None:
    long = where & kinds.long_acting
    # A "basal" of under a unit is a pump's, and could be a rate or an amount.
    unclear = where & (kinds.not_an_amount | (long & kinds.say("basal") & (doses < 1)))
    bolus = where & ~long & ~unclear
    automatic = kinds.say(r"\bsmb\b|automatic") | says(table["automatic$"], "^(true|yes)$")
    ledger.take_values("bolus", doses, bolus)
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
    # Only earlier rows decide, so that the split holds nothing of the future.
    order = slice(None, None, -1 if ledger.times[0] > ledger.times[-1] else 1)
    recent = pd.Series(doses[order]).rolling(max(5, round(120 / minutes)), min_periods=1).median()
    usual = np.minimum(recent.to_numpy()[order], _MOST_DAILY_U * minutes / (24 * 60))
    bolus = np.where(doses - usual >= _LEAST_BOLUS_U * max(1, minutes / 15), doses - usual, 0)
    filled = (table[at.get("bolus", at.get("dose", -1))] != "").to_numpy()
    ledger.take_values("basal", doses - bolus, filled)
    document.warnings.append(
        "Its insulin column has a value in nearly every row, so it holds basal and boluses "
        "together. They are told apart by size, so a small bolus counts as basal."
    )
    return bolus.round(4)


def _kind_of_basal(document: Document, values: Values) -> str:
    """A column headed only "basal" is whichever kind gives a usual daily dose."""
    typical = np.median(values[values > 0]) if (values > 0).any() else 1
    kind, reading = (
        ("long_insulin", "long-acting doses")
        if typical >= 4
        else ("basal_rate", "a pump's rate in U/h")
        if typical >= 0.2
        else ("basal", "the units delivered in each row")
    )
    document.warnings.append(
        f"Its basal column has no unit, and is read as {reading}. To say otherwise, use --column "
        "with basal_rate, basal or long_insulin."
    )
    return kind

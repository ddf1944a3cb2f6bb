"""What each row of a table is, where a column says so: a reading, a dose, a meal or a note."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_datasets._exports.plain.columns import VAGUE
from zoo_datasets.reading import Document, Ledger, Table, says
from zoo_datasets.reading._words import FAST_ACTING, INSULIN_OR_FOOD, LONG_ACTING, spaced, words

Rows = NDArray[np.bool_]
_KIND = rf"{words('kind')}|^(metric|name)$"
_MOST_KINDS = 200
_NOT_A_READING = words("strip", "alert")
_SENSOR = r"^(egv|sgv|cgm|cbg|reading|sensor)$"
_GLUCOSE = rf"{words('glucose')}|sugar|\b(egv|sgv|cgm|sensor|scan|historic)\b"
_NOT_AN_AMOUNT = r"ratio|sensitiv|factor|board|\b[ic]ob\b|total|daily|target|recommend|prim(e|ing)"
_PUMP_BASAL = r"temp|rate|schedul|suspend|profile"
_SENSOR_GAP = np.timedelta64(16, "m")
_TITLES = {  # what a table holds, by the words of its title
    "strip": rf"{words('strip')}|\bbg\b",
    "carbs": words("carbs", "food"),
    "bolus": "bolus",
    "glucose": _GLUCOSE,
    "basal_unlabelled": "basal|infusion",
    "dose": words("insulin"),
}


def kind_of_table(title: str) -> str | None:
    """The role of a vague column in a table with this title, or "strip" for a meter's readings."""
    return next((kind for kind, said in _TITLES.items() if re.search(said, spaced(title))), None)


class Kinds:
    """The words of every column that names its row's kind."""

    def __init__(self, table: Table, taken: set[int]) -> None:
        self._table = table
        self.columns = [
            at
            for at, heading in enumerate(map(spaced, table.headings))
            if at not in taken
            and re.search(_KIND, heading)
            and table[at].nunique() <= _MOST_KINDS
            and table[at].str.contains(r"[^\d\s.,:+-]").any()
        ]

    def say(self, pattern: str) -> Rows:
        """The rows in which any such column has these words."""
        found = np.zeros(len(self._table.rows), dtype=bool)
        for at in self.columns:
            found |= says(self._table[at].str.replace("_", " "), pattern)
        return found

    @property
    def long_acting(self) -> Rows:
        """Rows of an injection. "Large meal" and "Temp Basal" only sound like one."""
        return self.say(LONG_ACTING) & ~self.fast_acting & ~self.say(f"snack|{_PUMP_BASAL}")

    @property
    def fast_acting(self) -> Rows:
        return self.say(f"bolus|meal|correction|\\bsmb\\b|{FAST_ACTING}")

    @property
    def not_an_amount(self) -> Rows:
        """Rows of a setting, a total, a pump's priming or its basal rate."""
        return self.say(_NOT_AN_AMOUNT) | (self.say("basal") & self.say(_PUMP_BASAL))

    @property
    def insulin(self) -> Rows:
        return self.say(f"insul|bolus|\\bsmb\\b|{FAST_ACTING}|{LONG_ACTING}")

    def readings(self, filled: Rows) -> Rows:
        """Which rows with a glucose value are the sensor's. A message may repeat the last one."""
        readings = filled & ~self.say(_NOT_A_READING)
        for at in self.columns:
            sensed = says(self._table[at], _SENSOR)
            if 2 * np.sum(readings & sensed) > readings.sum():
                readings &= sensed | says(self._table[at], f"^$|{_GLUCOSE}")
        return readings


def mixes_quantities(table: Table, column: int, kinds: Kinds, chosen: bool) -> bool:
    """Whether a column called "value" holds doses, meals or steps, told apart by their kind."""
    if not re.fullmatch(VAGUE, table.headings[column]):
        return False
    filled = (table[column] != "").to_numpy()
    if (filled & (kinds.say(_GLUCOSE) | kinds.say("insul|bolus|carb"))).any():
        return not (kinds.say(_GLUCOSE) | ~filled).all() or _several(table, kinds, filled)
    if _several(table, kinds, filled) and not chosen:
        raise InputError(
            f"Its column '{table.headings[column]}' seems to mix several kinds of record. Give "
            "glucose a column of its own."
        )
    return False


def take_by_kind(
    document: Document, table: Table, ledger: Ledger, column: int, kinds: Kinds, whose: list[int]
) -> None:
    """Read one column of values into several channels."""
    cells, units = table[column], table[f"^{words('unit')}$"]
    filled, amount = (cells != "").to_numpy(), ~kinds.not_an_amount & ~says(units, "/")
    glucose = filled & kinds.say(_GLUCOSE) & ~kinds.say(f"{_NOT_AN_AMOUNT}|rate|trend|tab|insul")
    sensed = _from_a_sensor(table, ledger, kinds, kinds.readings(glucose), whose)
    if sensed.any():
        ledger.take_glucose(cells, "", sensed, units)
    ledger.leave_out("calibration, alert or test strip", glucose)
    insulin = amount & ~glucose & kinds.say("insul|bolus|(fast|rapid|long).?act")
    ledger.take("bolus", cells, insulin & kinds.fast_acting)
    ledger.take("insulin", cells, insulin & ~kinds.long_acting & ~kinds.fast_acting)
    injected = insulin & kinds.long_acting & (ledger.numbers(cells) >= 1)
    ledger.take("long_insulin", cells, injected)
    carbs = amount & kinds.say(words("carbs")) & says(units, f"^{words('grams')}?$")
    ledger.take("carbs", cells, carbs & ~insulin)
    read = glucose | carbs | injected | (insulin & ~kinds.long_acting)
    ledger.leave_out("another kind of record", ~read)
    if (~read & (ledger.numbers(cells) > 0) & kinds.say(f"{INSULIN_OR_FOOD}|dextro")).any():
        document.warnings.append(
            "Some rows look like insulin or food of a kind that is not known, and are not read."
        )


def _several(table: Table, kinds: Kinds, rows: Rows) -> bool:
    return any(table[at][rows].nunique() > 1 for at in kinds.columns)


def _from_a_sensor(
    table: Table, ledger: Ledger, kinds: Kinds, glucose: Rows, whose: list[int]
) -> Rows:
    """A kind of glucose whose values are usually far apart is a meter's, whatever it is called."""
    rows = pd.DataFrame({at: table[at] for at in (*kinds.columns, *whose)})
    rows = rows.assign(time=ledger.times)[glucose].sort_values("time")
    gap = rows.groupby([*kinds.columns, *whose])["time"].diff()
    close = (gap <= _SENSOR_GAP).astype(float).where(gap.notna())
    share = close.groupby([rows[at] for at in kinds.columns]).transform("mean")
    dense = (share >= 0.5).reindex(table.rows.index, fill_value=False).to_numpy()
    return np.asarray(dense | (glucose & kinds.say(rf"{_SENSOR}|\bscan")))

"""The cohorts that Prioleau, Lu and Cui (2025) prepared: glucose alone, and a table of people."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import A_MONDAY, Files, table_with
from zoo_datasets.reading import Document, Ledger, Log, Table
from zoo_datasets.reading._traits import HEADINGS, understood
from zoo_tasks.glucose import Cohort

_HUPA_UNRECOVERABLE = ("HUPA0001P", "HUPA0009P", "HUPA0010P")
_HUPA_ROUNDING = 1e-6


def _as_published(document: Document, table: Table) -> Ledger:
    ledger = Ledger(document, table["timestamp"])
    ledger.take_glucose(table["glucose_value"], "mg/dl")
    return ledger


def _undated(document: Document, table: Table) -> Ledger:
    """A new day begins whenever the clock goes back."""
    clock = pd.to_timedelta(table["timestamp"], errors="coerce")
    days = pd.to_timedelta((clock.ffill().diff() < pd.Timedelta(0)).cumsum(), unit="D")
    ledger = Ledger(document, (A_MONDAY + days + clock).astype("str").fillna(""))
    ledger.take_glucose(table["glucose_value"], "mg/dl")
    return ledger


def _without_interpolation(document: Document, table: Table) -> Ledger:
    ledger, cells = Ledger(document, table["timestamp"]), table["glucose_value"]
    if Path(document.name).stem in _HUPA_UNRECOVERABLE:
        ledger.leave_out("glucose: interpolated, in a record whose readings cannot be told", True)
    else:
        ledger.take_glucose(cells, "mg/dl", _real_readings(ledger.numbers(cells)))
        ledger.leave_out("glucose: interpolated", True)
    return ledger


def _real_readings(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which five-minute rows a 15-minute sensor really gave. The rest hold the future.

    A line between readings bends only at one. So a reading is a whole number, a multiple of three
    rows after the last bend, where the next bend comes within an hour of that one.
    """
    rows = np.arange(len(values))
    bends = np.flatnonzero(np.abs(np.diff(values, 2)) > _HUPA_ROUNDING) + 1
    before = np.append(-np.inf, bends)[np.searchsorted(bends, rows, side="right")]
    after = np.append(bends, np.inf)[np.searchsorted(bends, rows)]
    whole, close = np.abs(values - np.rint(values)) < _HUPA_ROUNDING, after - before <= 12
    return np.asarray(whole & close & (np.where(close, rows - before, 0) % 3 == 0))


def _load(
    files: Files, folder: Path, take: Callable[[Document, Table], Ledger] = _as_published
) -> Cohort:
    people: dict[str, dict[str, str]] = {}

    def read(document: Document) -> Iterator[Log]:
        if document.name.endswith("metadata.csv"):
            table = table_with(document, "person_id", "diabetes_type")
            for row, name in enumerate(table["person_id"]):
                people[_label(name)] = {
                    trait: table[at].iloc[row] for trait, at in HEADINGS.items()
                }
        elif document.name.endswith(".csv"):
            table = table_with(document, "timestamp", "glucose_value_mg_dl")
            yield take(document, table).log(subject=_label(Path(document.name).stem))

    cohort = files.read(folder, read)
    traits: dict[str, Any] = understood({who: people.get(who, {}) for who in cohort.subjects})
    return replace(cohort, **traits)


def _label(name: str) -> str:
    return name.removeprefix("case").strip()


BRIST1D, PHYSIOCGM, HALL2018 = map(Files, ("brist1d", "physiocgm", "hall2018"))
COLAS2019 = Files("colas2019", test_only=True, copies=("18",))  # It is the record of 17.
D1NAMO, HUPA = (Files(name, test_only=True) for name in ("d1namo", "hupa"))
brist1d, physiocgm, hall2018, d1namo = (
    parsed_once(partial(_load, files)) for files in (BRIST1D, PHYSIOCGM, HALL2018, D1NAMO)
)
colas2019 = parsed_once(partial(_load, COLAS2019, take=_undated))
hupa = parsed_once(partial(_load, HUPA, take=_without_interpolation))

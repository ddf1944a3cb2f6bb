"""The Multi-Sensor Study (Phillips, Collet and Naef 2023): each person's first sensor."""

from pathlib import Path

import pandas as pd

from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import A_MONDAY, Files, table_with
from zoo_datasets.reading import Document, Ledger, Log
from zoo_tasks.glucose import Cohort

FILES = Files("mss", "no diabetes", test_only=True)


@parsed_once
def load(folder: Path) -> Cohort:
    return FILES.read(folder, _read)


def _read(document: Document) -> list[Log]:
    """It has weekdays but no dates. Its columns `Trend` and `Detrended` hold the future."""
    table = table_with(document, "weekday", "days", "abs_time_hours", "historic glucose")
    weekday, day, hours = (
        pd.to_numeric(table[name], errors="coerce")
        for name in ("^weekday$", "^days$", "^abs_time_hours$")
    )
    minutes = (weekday.iloc[0] - day.iloc[0]) % 7 * 24 * 60 + (60 * hours).round()
    times = A_MONDAY + pd.to_timedelta(minutes, unit="min")
    ledger = Ledger(document, times.astype("str").fillna(""))
    ledger.take_glucose(table["^historic"], "mmol/l")
    return [ledger.log(subject=Path(document.name).stem.removeprefix("glucose_").split("-")[0])]

"""BIG IDEAs (Cho et al. 2023): people without diabetes, with Clarity exports and food logs."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import Files, table_with
from zoo_datasets.reading import Document, Ledger, Log
from zoo_tasks.glucose import Cohort

FILES = Files("big-ideas", "no diabetes")
_MISDATED = ("007", "013", "015", "016")  # Their food logs are some five months off.
_HEADERLESS = "003"


@parsed_once
def load(folder: Path) -> Cohort:
    return FILES.read(folder, _read)


def _read(document: Document) -> Iterator[Log]:
    kind, _, subject = Path(document.name).stem.rpartition("_")
    if kind == "Dexcom":
        table = table_with(document, "timestamp", "event type", "glucose value")
        ledger = Ledger(document, table["timestamp"])
        ledger.take_glucose(table["glucose value"], "mg/dl", table["event type"] == "EGV")
        yield ledger.log(subject=subject)
    elif subject in _MISDATED:
        rows = len(document.cells) - 1
        yield Log(subject=subject, left_out=Counter({"carbs: in a log with wrong dates": rows}))
    else:
        if subject == _HEADERLESS:
            when, grams = document.cells[2], document.cells[8]
        else:
            table = table_with(document, "time_begin", "total_carb")
            when, grams = table["time_begin"], table["total_carb"]
        ledger = Ledger(document, when)
        ledger.take("carbs", grams)
        yield ledger.log(subject=subject)

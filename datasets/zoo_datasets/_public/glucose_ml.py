"""BrisT1D, PhysioCGM and Hall 2018, as Prioleau, Lu and Cui (2025) prepared them: glucose alone."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from zoo_datasets._public.files import Files, table_with
from zoo_datasets.reading import Document, Ledger, Log


def _read(document: Document) -> Iterator[Log]:
    if document.name.endswith(".csv") and "metadata" not in document.name:
        table = table_with(document, "timestamp", "glucose_value_mg_dl")
        ledger = Ledger(document, table["timestamp"])
        ledger.take_glucose(table["glucose_value"], "mg/dl")
        yield ledger.log(subject=Path(document.name).stem)


BRIST1D, PHYSIOCGM, HALL2018 = map(Files, ("brist1d", "physiocgm", "hall2018"))
brist1d, physiocgm, hall2018 = (
    partial(each.read, reader=_read) for each in (BRIST1D, PHYSIOCGM, HALL2018)
)

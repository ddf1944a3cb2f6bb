"""Adolescents with type 1 diabetes in the Netherlands (ICT Innovaties Zorg 2020)."""

from pathlib import Path

from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import Files, table_with
from zoo_datasets.reading import Document, Ledger, Log
from zoo_tasks.glucose import Cohort

FILES = Files("nl-adolescents", "type 1", copies=("907",))  # That is the start of 995.


@parsed_once
def load(folder: Path) -> Cohort:
    return FILES.read(folder, _read)


def _read(document: Document) -> list[Log]:
    """Its columns for insulin and food hold no amounts."""
    table = table_with(document, "subject code", "local datetime", "record type", "historic")
    # As the clock showed it: the times at its change have no offset.
    ledger = Ledger(document, table["local datetime"].str.slice(0, 19))
    ledger.take_glucose(table["^historic"], "mmol/l", table["record type"] == "0")
    ledger.leave_out("a scan", table["record type"] == "1")
    return ledger.logs(table["subject code"])

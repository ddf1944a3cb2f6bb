"""BrisT1D, PhysioCGM and Hall 2018, as Prioleau, Lu and Cui (2025) prepared them: glucose alone."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from zoo_datasets._public.files import Files, table_with
from zoo_datasets.reading import Document, Ledger, Log
from zoo_tasks.glucose import Cohort, Condition

_CONDITIONS: dict[str, Condition] = {"T1D": "type 1", "T2D": "type 2"}
_CONDITIONS |= {"Prediabetes": "prediabetes", "No diabetes": "no diabetes"}


def _load(files: Files, folder: Path) -> Cohort:
    diagnoses: dict[str, str] = {}

    def read(document: Document) -> Iterator[Log]:
        if document.name.endswith("metadata.csv"):
            table = table_with(document, "person_id", "diabetes_type")
            diagnoses.update(zip(table["person_id"], table["diabetes_type"], strict=True))
        elif document.name.endswith(".csv"):
            table = table_with(document, "timestamp", "glucose_value_mg_dl")
            ledger = Ledger(document, table["timestamp"])
            ledger.take_glucose(table["glucose_value"], "mg/dl")
            yield ledger.log(subject=Path(document.name).stem)

    cohort = files.read(folder, read)
    known = [subject for subject in cohort.subjects if diagnoses.get(subject) in _CONDITIONS]
    return replace(cohort, conditions={who: _CONDITIONS[diagnoses[who]] for who in known})


BRIST1D, PHYSIOCGM, HALL2018 = map(Files, ("brist1d", "physiocgm", "hall2018"))
brist1d, physiocgm, hall2018 = (partial(_load, files) for files in (BRIST1D, PHYSIOCGM, HALL2018))

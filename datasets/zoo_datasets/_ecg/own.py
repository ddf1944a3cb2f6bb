"""`--data` for the bradycardia task: WFDB records and tables, or a folder of them."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo_core import InputError
from zoo_datasets._ecg import table
from zoo_datasets.reading._sources import within
from zoo_tasks.alarm import INFANT_SLOW_S, HeartRecord, HeartRecords

_TABLES = (".csv", ".tsv", ".txt")


def is_ecg(path: Path) -> bool:
    """Apple Health's folder of them does not make its export one."""
    files = [f for f in _files(path) if "electrocardiograms" not in f.parts[len(path.parts) :]]
    return any(each.suffix == ".hea" or table.is_ecg_table(each) for each in files[:20])


def load(
    data: Any,
    sampling_rate: float | None = None,
    columns: Mapping[str, str] | None = None,
    **others: Any,
) -> HeartRecords:
    from zoo_datasets._ecg.records import from_signal, from_wfdb, gathered

    if isinstance(data, HeartRecords):
        return data
    if others or not isinstance(data, str | os.PathLike):
        raise InputError(
            "An ECG is a path, with no options but --sampling-rate and --column ecg=NAME."
        )
    if not (paths := _files(Path(data))):
        raise InputError(
            f"{data}: Found no ECG. It is read from WFDB records (.hea), and from .csv, .tsv or "
            ".txt files with --sampling-rate. A zip has to be unpacked first."
        )
    unannotated = []

    def read(path: Path) -> HeartRecord:
        subject, annotated = f"S{paths.index(path) + 1:02}", False
        if path.suffix == ".hea":
            record, annotated = from_wfdb(path, subject)
        else:
            with within(str(path)):
                signal, hz = table.read(path, sampling_rate, columns or {})
            record = from_signal(path, signal, hz, subject)
        unannotated.extend([] if annotated else [subject])
        return record

    found = gathered(paths, read)
    infants = sum(record.slow_s == INFANT_SLOW_S for record in found.records)
    counts = {
        "Records taken for infants' by their heart rate, where under 100 a minute is slow": infants,
        "Records taken for adults' by their heart rate, where under 50 a minute is slow": len(
            found.records
        )
        - infants,
        "Records without annotations, whose onsets come from the detected beats": len(unannotated),
    }
    notes = [f"{which}: {count}." for which, count in counts.items() if count]
    return replace(found, warnings=[*found.warnings, *notes])


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        header = path.parent / f"{path.stem}.hea"
        if path.suffix.lower() in _TABLES or not header.is_file():
            return [path] if path.suffix.lower() in _TABLES and path.is_file() else []
        return [header]
    files = sorted(p for p in path.rglob("*") if p.is_file() and not p.name.startswith("."))
    headers = [p for p in files if p.suffix == ".hea"]
    segments = {segment for header in headers for segment in _segments(header)}
    records = [header for header in headers if header not in segments]
    return records or [p for p in files if p.suffix.lower() in _TABLES]


def _segments(header: Path) -> list[Path]:
    """The headers that this one joins into a record. Its first word is then NAME/COUNT."""
    words = re.findall(r"^\s*([^#\s]\S*)", header.read_text(errors="replace"), re.MULTILINE)
    joined = words and "/" in words[0]
    return [header.parent / f"{name}.hea" for name in words[1:]] if joined else []

"""The MIT-BIH Arrhythmia Database, and Preterm Infant Cardio-Respiratory Signals."""

import re
from pathlib import Path

from zoo_core import InputError
from zoo_datasets._ecg.records import from_wfdb, gathered
from zoo_datasets._public.download import from_physionet
from zoo_tasks.alarm import ADULT_SLOW_S, INFANT_SLOW_S, HeartRecord, HeartRecords

_MITDB = (
    "100 101 103 105 106 108 112 113 114 115 117 121 "
    "123 124 201 202 207 208 214 219 221 222 231 232"
)


def fetch_mitdb(url: str, folder: Path) -> None:
    from_physionet(
        url, folder, re.compile(rf"({'|'.join(_MITDB.split())})\.(hea|dat|atr)").fullmatch
    )


def fetch_pics(url: str, folder: Path) -> None:
    from_physionet(url, folder, re.compile(r"infant\d+_ecg\.(hea|dat|atr|qrsc)").fullmatch)


def mitdb(folder: Path) -> HeartRecords:
    adults = "These are adults, not preterm infants. An onset is two beat intervals over 1.2 s."
    return _load(folder, _MITDB.split(), ADULT_SLOW_S, [".atr"], adults)


def pics(folder: Path) -> HeartRecords:
    names = [f"infant{n}_ecg" for n in range(1, 11)]
    return _load(folder, names, INFANT_SLOW_S, [".atr", ".qrsc"])


def _load(
    folder: Path, names: list[str], slow_s: float, annotations: list[str], *warnings: str
) -> HeartRecords:
    def read(header: Path) -> HeartRecord:
        for path in map(header.with_suffix, [".hea", *annotations]):
            if not path.exists():
                raise InputError(f"{path} is missing: `zoo data fetch {folder.name}` mends that.")
        return from_wfdb(header, header.stem.removesuffix("_ecg"), slow_s, literally=True)[0]

    return gathered([folder / f"{name}.hea" for name in names], read, *warnings)

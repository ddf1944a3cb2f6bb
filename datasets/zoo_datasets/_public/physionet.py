"""Heart records from PhysioNet: MIT-BIH Arrhythmia, Long Term AF, and preterm infants."""

import re
from pathlib import Path

import numpy as np

from zoo_core import InputError
from zoo_datasets._ecg.marks import beat_samples
from zoo_datasets._ecg.records import from_wfdb, gathered
from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.download import from_physionet
from zoo_tasks.alarm import ADULT_SLOW_S, INFANT_SLOW_S, HeartRecord, HeartRecords, find_episodes
from zoo_tasks.ecg import Beats

_MITDB = (
    "100 101 103 105 106 108 112 113 114 115 117 121 "
    "123 124 201 202 207 208 214 219 221 222 231 232"
)
_LTAFDB_HZ, _LTAFDB_RECORDS, _LONGEST_INTERVAL_S = 128, 84, 10


def fetch_mitdb(url: str, folder: Path) -> None:
    from_physionet(
        url, folder, re.compile(rf"({'|'.join(_MITDB.split())})\.(hea|dat|atr)").fullmatch
    )


def fetch_pics(url: str, folder: Path) -> None:
    from_physionet(url, folder, re.compile(r"infant\d+_ecg\.(hea|dat|atr|qrsc)").fullmatch)


def fetch_ltafdb(url: str, folder: Path) -> None:
    from_physionet(url, folder, re.compile(r"\d+\.(hea|atr)").fullmatch)


@parsed_once
def ltafdb(folder: Path) -> HeartRecords:
    def read(path: Path) -> HeartRecord:
        samples = beat_samples(path)
        time_s, interval_s = samples / _LTAFDB_HZ, np.diff(samples, prepend=np.nan) / _LTAFDB_HZ
        interval_s[interval_s > _LONGEST_INTERVAL_S] = np.nan
        same = np.broadcast_to(1.0, len(time_s))
        return HeartRecord(
            subject=path.stem,
            duration_s=float(time_s.max(initial=0)),
            beats=Beats(time_s=time_s, interval_s=interval_s, amplitude_mv=same),
            episodes=find_episodes(time_s, interval_s, ADULT_SLOW_S),
            slow_s=ADULT_SLOW_S,
        )

    paths = sorted(folder.glob("[0-9]*.atr"))
    warnings = [
        "These are adults with atrial fibrillation, not preterm infants. An onset is two beat "
        "intervals over 1.2 s.",
        "It has the times of beats and no waveform, so every amplitude is given as 1.",
    ]
    if len(paths) != _LTAFDB_RECORDS:
        warnings.append(
            f"Its folder has {len(paths)} records, not {_LTAFDB_RECORDS}: `zoo data fetch ltafdb` "
            "brings those that are missing."
        )
    return gathered(paths, read, *warnings)


@parsed_once
def mitdb(folder: Path) -> HeartRecords:
    adults = "These are adults, not preterm infants. An onset is two beat intervals over 1.2 s."
    return _load(folder, _MITDB.split(), ADULT_SLOW_S, [".atr"], adults)


@parsed_once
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

"""The PhysioNet/CinC Challenge 2017: atrial fibrillation against the rest."""

import re
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np
from scipy.io import loadmat

from zoo_core import InputError, write_atomically
from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.download import from_physionet
from zoo_tasks.classify import LabelledSequences, Sequences, stratified_parts

_ZIP = "training2017.zip"
_HZ, _SAMPLES, _PER_MV = 300, 9000, 1000
_OTHERS = 1200
_MEND = "Run `zoo data fetch af2017` to mend it."


def fetch(url: str, folder: Path) -> None:
    from_physionet(url, folder, _ZIP.__eq__)
    with zipfile.ZipFile(folder / _ZIP) as archive:
        for member in archive.namelist():
            if re.fullmatch(r"A\d+\.(hea|mat)|REFERENCE\.csv", name := PurePosixPath(member).name):
                write_atomically(folder / name, archive.read(member))


@parsed_once
def load(folder: Path) -> LabelledSequences:
    """Every fibrillation and the first 1,200 other records that last 30 s, cut to that length."""
    signals, labels = [], list[bool]()
    path = folder / "REFERENCE.csv"
    try:
        for name, rhythm in sorted(line.split(",") for line in path.read_text().split()):
            if rhythm == "A" or len(labels) - sum(labels) < _OTHERS:
                # The signals are MATLAB files, which this reads ten times faster than wfdb does.
                signal = loadmat(path := folder / f"{name}.mat")["val"][0]
                if len(signal) >= _SAMPLES:
                    signals.append(signal[:_SAMPLES] / _PER_MV)
                    labels.append(rhythm == "A")
    except Exception as error:  # SciPy raises many kinds.
        raise InputError(f"{path} is missing or damaged. {_MEND}") from error
    if not signals:
        raise InputError(f"{folder} holds no record of 30 seconds. {_MEND}")
    classes = np.array(labels, dtype=int)
    return LabelledSequences(
        sequences=Sequences(np.array(signals, np.float32), ecg_hz=_HZ),
        labels=classes,
        part=stratified_parts(classes, valid=0.1, test=0.2),
    )

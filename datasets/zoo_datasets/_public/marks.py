"""A few marks of each open cohort, by which a model pretrained on it knows it under any name.

`python -m zoo_datasets._public.marks` makes the file again.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from zoo_core import DatasetSpec, catalogue, load_data

_FILE = Path(__file__).with_name("checksums") / "marks.npz"
_FIVE_MINUTE_DAY = 288


def shipped(name: str) -> NDArray[np.uint64]:
    with np.load(_FILE) as marks:
        return np.asarray(marks[name])


def measured(name: str) -> NDArray[np.uint64]:
    """One for each day or so, and at least eight for each recording."""
    marks = [own.hashes() for own in load_data("forecast30", dataset=name).dataset.recordings]
    return np.concatenate([own[:: min(_FIVE_MINUTE_DAY, len(own) // 8 + 1)] for own in marks])


if __name__ == "__main__":
    names = [name for name, spec in catalogue(DatasetSpec).items() if spec.marks]
    np.savez(_FILE, allow_pickle=False, **{name: measured(name) for name in names})

"""`--data` for the classification task."""

import os
from pathlib import Path
from typing import Any

from zoo_core import Dataset, InputError
from zoo_datasets._exports import subjects
from zoo_datasets._sequences import ucr
from zoo_tasks.classify import LabelledSequences


def load(data: Any, **options: Any) -> Dataset:
    """UCR files as they are, and glucose files as a cohort whose subjects are the classes."""
    if isinstance(data, LabelledSequences):
        return data
    if not isinstance(data, str | os.PathLike) or not ucr.is_ucr(Path(data)):
        return subjects.load(data, **options)
    if options:
        raise InputError(f"UCR files take no options for reading ({', '.join(options)}).")
    return ucr.read(Path(data))

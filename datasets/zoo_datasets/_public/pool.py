"""`open-cgm` and `unseen-cgm`: several cohorts together."""

from collections.abc import Mapping
from pathlib import Path

from zoo_core import DatasetSpec, InputError, catalogue
from zoo_datasets._public.files import Files
from zoo_tasks.glucose import Cohort


def load(folders: Mapping[str, Path]) -> Cohort:
    """Without one person's file, others would be the strangers. So nothing may be missing."""
    for name, folder in folders.items():
        if missing := (files := Files(name)).missing(folder):
            raise InputError(
                f"The pool needs all of {name}, and {folder} lacks {len(missing)} of its files, "
                f"such as '{missing[0]}'. {files.mend}"
            )
    specs = catalogue(DatasetSpec)
    return Cohort.pooled({name: specs[name].load()(folder) for name, folder in folders.items()})

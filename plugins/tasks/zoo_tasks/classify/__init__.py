"""What a classifier of whole sequences is given, and what it returns."""

from zoo_tasks.classify._metrics import Classifications, macro_auroc
from zoo_tasks.classify._sequences import (
    Classifier,
    Examples,
    LabelledSequences,
    Sequences,
    stratified_parts,
)

__all__ = [
    "Classifications",
    "Classifier",
    "Examples",
    "LabelledSequences",
    "Sequences",
    "macro_auroc",
    "stratified_parts",
]

"""A person's condition, age and sex, where a table gives them. They serve only to slice scores."""

import re
from collections.abc import Mapping
from typing import Any

from zoo_datasets.reading._text import fold

HEADINGS = {
    "conditions": r"^(condition|diagnosis|diabetes.?type)$",
    "ages": r"^age(\W+(in )?y(ea)?rs?\W*|_years)?$",
    "sexes": r"^(sex|gender)$",
}
_WORDS = {
    "conditions": {
        "type 1": r"t1dm?|type.?(1|i)( diabetes)?",
        "type 2": r"t2dm?|type.?(2|ii)( diabetes)?",
        "prediabetes": r"pre.?diabet\w+",
        "no diabetes": r"(no|non).?diabet\w+|healthy",
    },
    # A number could be either, and other words would put a user's text in a result.
    "sexes": {"female": "f|female|woman", "male": "m|male|man", "other": "non.?binary|other"},
}


def understood(cells: Mapping[str, Mapping[str, str]]) -> dict[str, dict[str, Any]]:
    """From each subject's cell for each trait, those fields of a `Cohort`."""
    found: dict[str, dict[str, Any]] = {trait: {} for trait in HEADINGS}
    for subject, own in cells.items():
        for trait, cell in own.items():
            if (value := _value(trait, fold(cell))) is not None:
                found[trait][subject] = value
    return found


def _value(trait: str, cell: str) -> str | float | None:
    if trait == "ages":
        return float(cell.replace(",", ".")) if re.fullmatch(r"1?\d?\d([.,]\d+)?", cell) else None
    return next((word for word, way in _WORDS[trait].items() if re.fullmatch(way, cell)), None)

"""The vocabulary of `words.toml`, as patterns that match folded text in any of its languages."""

import re
import tomllib
from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_datasets.reading._text import fold

_LANGUAGES = tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))
CODES: dict[str, list[float]] = _LANGUAGES.pop("codes")


def words(*keys: str) -> str:
    """A group that matches any word for any of these keys."""
    entries = [own[key] for key in keys for own in _LANGUAGES.values() if key in own]
    return f"(?:{'|'.join(np.hstack(entries))})"


UNITS = {"mg/dL": words("mg_dl"), "mmol/L": words("mmol_l"), "g/L": words("g_l")}
ANY_UNIT = "|".join(UNITS.values())
LONG_ACTING, FAST_ACTING = words("long_acting"), words("fast_acting")
INSULIN_OR_FOOD = (
    rf"{words('insulin', 'carbs', 'food')}|bolus|basal|\bdos(e|is)|\({words('units', 'grams')}\)"
)


def says(cells: "pd.Series[str]", pattern: str) -> NDArray[np.bool_]:
    """Where a regular expression is found in a cell, whatever its case and accents."""
    which, distinct = pd.factorize(cells)
    return np.array([re.search(pattern, fold(text)) is not None for text in distinct], bool)[which]


def spaced(heading: str) -> str:
    """A heading, key or file name as folded words, with single spaces between them."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|[^\w/#%]|_", " ", heading))

"""Numbers as people write them, and glucose in whichever unit."""

import re

import numpy as np
from numpy.typing import NDArray

from zoo_core import InputError
from zoo_datasets.reading._options import MG_DL_PER
from zoo_datasets.reading._words import UNITS, words

NOTHING = re.compile(r"(-*|–|—|\.|\?|#?n/?a|n\.a\.?|nan|nat|null|none|nil|missing|<na>|\\n)")
_NUMBER = re.compile(
    r"""[='"]*([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)"?"""
    rf" ?(?:mg/dl|mmol(?:/l)?|g/l|{words('units', 'grams')}|u/hr?|min|steps)?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ]\d{3})+")
_USUAL_MEDIAN = {"mg/dL": (36, 900), "mmol/L": (2.6, 36), "g/L": (0.3, 5)}


def number(text: str) -> float:
    """NaN if it is not one. No dose or reading reaches 1,000, so any mark is the decimal mark."""
    match = _NUMBER.fullmatch(text.replace("−", "-"))
    return float(match[1].replace(",", ".")) if match else np.nan


def counts(texts: list[str]) -> list[float]:
    """Whole numbers, in which a mark groups thousands unless every number has one."""
    grouped = [_GROUPED.fullmatch(text) is not None for text in texts]
    if any(re.search("[.,]", text) and not each for text, each in zip(texts, grouped, strict=True)):
        return list(map(number, texts))
    return [
        number(re.sub("[.,' ]", "", text) if each else text)
        for text, each in zip(texts, grouped, strict=True)
    ]


def mg_dl_per_unit(values: NDArray[np.float64], heading: str, given: str | None) -> float:
    """The unit is the one given, else the heading's, else the one that makes the values usual."""
    if given:
        return MG_DL_PER[given]
    if not (values > 0).any():
        return 1.0
    median = float(np.median(values[values > 0]))
    stated = [unit for unit, pattern in UNITS.items() if re.search(pattern, heading)]
    for unit in stated or ("mg/dL", "mmol/L"):
        low, high = _USUAL_MEDIAN[unit]
        if low <= median <= high:
            if unit != "mg/dL" and (values > 0).sum() >= 50 and not (values % 1 > 0).any():
                raise InputError(
                    f"Its glucose is in {unit} but has no decimals, as when decimal commas stand "
                    f"unquoted between commas. If the values are right, give --unit {unit}."
                )
            return MG_DL_PER[unit]
    claim = f"is headed {stated[0]}, but" if stated else "has no unit, and"
    raise InputError(
        f"Its glucose {claim} a median of {median:g} does not fit. Say which it is with "
        f"--unit {'|'.join(MG_DL_PER)}."
    )


def correction_factors(values: NDArray[np.float64], unit: str) -> NDArray[np.float64]:
    """In mg/dL for each unit of insulin. A factor under 10 with no stated unit is in mmol/L."""
    stated = [name for name in ("mg/dL", "mmol/L") if re.search(UNITS[name], unit.lower())]
    if stated:
        return values * MG_DL_PER[stated[0]]
    return np.where(values < 10, values * MG_DL_PER["mmol/L"], values)

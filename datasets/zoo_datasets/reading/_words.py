"""The words that vendors use, in the languages that they export in. All match folded text."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo_datasets.reading._text import fold

UNITS = {
    "mg/dL": r"mg\W?(/|_|per)?\W?dl|mg ?%|мг/дл",
    "mmol/L": r"mmol|ммоль",
    "g/L": r"\bg/l\b",
}
ANY_UNIT = "|".join(UNITS.values())
LONG_ACTING = (
    "long|lang|lent|larg|depot|basal|pitka|dlug|dlouh|hossz|uzun|длит|長|长|intermediate|\\bnph"
    "|lantus|levemir|toujeo|tresiba|basaglar|insulatard|semglee|protaphan|glargin|detemir|degludec"
)
INSULIN_OR_FOOD = (
    r"[iy]nsuli|bolus|basal|\bdos(e|is)|carb|\b(cho|kh|iob|cob|tdd)\b|kohlenhydr|glucides|koolhydr"
    r"|hidrat|meal|food|\((u|iu|ie|units?|g|grams?)\)|lantus|levemir|toujeo|tresiba|basaglar"
    r"|novo(rapid|log)|humalog|fiasp|apidra|lyumjev|инсулин|углевод|インスリン|炭水化物|胰岛素|碳水"
)
FAST_ACTING = (
    "fast|rapid|schnell|kurz|snel|kort|snabb|hurtig|nopea|pika|szybk|rychl|gyors|hizli|быстр|速"
    "|short|novolog|humalog|admelog|fiasp|apidra|lyumjev|aspart|lispro"
)
CENSORED_MG_DL = {
    40.0: r"<.*|lo|low|niedrig|tief|bas|basse|faible|baj[oa]|bass[oa]|baix[oa]|laag|lagt?|lavt?"
    r"|matala|nisk\w*|nizk\w*|alacsony|dusuk|низк\w*|χαμηλ\w*|低.?|낮음",
    400.0: r">.*|hi|high|hoch|haute?|elevee?|alt[oa]|elevad[oa]|hoog|hogt?|hojt?|hoyt?|korkea"
    r"|wysok\w*|vysok\w*|visok\w*|magas|yuksek|высок\w*|υψηλ\w*|高.?|높음",
}


def says(cells: "pd.Series[str]", pattern: str) -> NDArray[np.bool_]:
    """Where a regular expression is found in a cell, whatever its case and accents."""
    which, distinct = pd.factorize(cells)
    return np.array([re.search(pattern, fold(text)) is not None for text in distinct], bool)[which]

"""Which column of a plain table is which."""

import re
from collections.abc import Mapping, Sequence

from zoo_core import InputError
from zoo_datasets.reading import Table
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._words import ANY_UNIT

AMOUNTS = (
    "bolus",
    "automatic_bolus",
    "basal",
    "long_insulin",
    "carbs",
    "wizard_carbs",
    "steps_taken",
    "active_minutes",
)
ROLES = ("subject", "time", "date", "glucose", "basal_rate", *AMOUNTS, "correction_factor")

_GLUCOSE = r"gl[uyi][ck]|blood ?sugar|blutzucker|глюкоз|血糖|ルコース|\b(gl|bgl?|bz|cbg)\b"
_NOT_A_LEVEL = (
    r"rate|trend|change|delta|/ ?min|calib|finger|strip|meter|target|unit|flag|type|\bid\b|time"
    r"|date|\bts\b|keton|predict|forecast"
)
_SETTING = (
    r"ratio\b|sensitiv|factor|setting|target|\bmax|\bmin(imum)?\b|limit|increment|board|active"
    r"|\b(iob|cob|icr|isf|cr|tdd)\b|remain|total|daily|per day|/ ?day|cumul|\bsum|\bavg|average"
    r"|mean|recommend|suggest|estimat|request|select|expect|cancel|percent|%|count\b|number"
    r"|g ?/ ?u|\bper (u|unit|serving)|exchange|serving|faktor|verhaltnis|gesamt"
)
_NOT_AN_AMOUNT = rf"{_SETTING}|type|kind|time|date|duration|source|\bid\b|\b(bg|glucose)\b"

# For each role, patterns over a heading's words, the surest first.
_NAMES = {
    "subject": [
        r"^(subject|subj|patient|participant|person|user|pt|proband|paciente)"
        r"( ?(id|no|nr|number|code|name|#))?$",
        r"^(usubjid|pid|sid|p num|id|name)$",
    ],
    "time": [
        r"^(time ?stamp|date ?(and )?time|zeitstempel|datum (uhr)?zeit|horodatage"
        r"|fecha (y )?hora|date heure|ts)\b",
        r"^(local )?(time|zeit|uhrzeit|heure|hora|ora|tijd|tid|czas|время"
        r"|时间|時刻|時間|日時|測定日時)\b"
        r"(?! ?(zone|in range|since))",
        r"time ?stamp|time$|\bts$|dt ?tm|^when$",
    ],
    "date": [
        r"^(date|datum|fecha|data|dato|дата|日期|日付)\b(?! (of birth|de naissance))",
        r"^(day|tag)$",
    ],
    "glucose": [
        rf"^(?!.*({_NOT_A_LEVEL})).*(\b(cgm|sgv|egv|sg)\b|sensor ?gl)",
        rf"^(?!.*({_NOT_A_LEVEL})).*({_GLUCOSE})",
        rf"^(?!.*({_NOT_A_LEVEL})).*({ANY_UNIT})",
        r"^(value|reading|wert|sensor)$",
    ],
    "long_insulin": [rf"^(?!.*({_NOT_AN_AMOUNT})).*long ?(acting|insulin)"],
    "basal_rate": [rf"^(?!.*(temp|{_SETTING})).*basal.*(rate|/ ?h|per h|\bu h)"],
    "basal": [r"^basal( insulin| dose| delivered)? (u|units?|iu|ie)$"],
    "basal_unlabelled": [r"^basal( insulin| dose)?$"],
    "bolus": [
        rf"^(?!.*({_NOT_AN_AMOUNT}|carb)).*(bolus|(fast|rapid|short) ?(acting|insulin))",
        r"^insulina?e?( dose| value)?( (u|units?|iu|ie))?$",
    ],
    "carbs": [
        rf"^(?!.*({_NOT_AN_AMOUNT}|bolus|insulin|absor)).*(carb|\b(cho|kh)\b|kohlenhydrat|glucides|koolhydr)",
        r"^meal( g| grams)?$",
    ],
    "automatic_bolus": [r"^automatic u$"],
    "wizard_carbs": [r"^wizard g$"],
    "steps_taken": [r"^(steps?|schritte)( taken| count)?$"],
    "active_minutes": [r"^active minutes$"],
    "censored": [r"^censored$"],
    "held_out": [r"^held out$"],
    "correction_factor": [r"^correction factor mg dl$"],
}


def is_header(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    """A title may speak of glucose and dates, but only a header gives each a cell of its own."""
    if unknown := given.keys() - set(ROLES):
        raise InputError(f"--column takes one of {', '.join(ROLES)}, not '{unknown.pop()}'.")
    if any(re.search(r"\d[-./:]\d\d?[-./:]\d", cell) for cell in cells):
        return False
    found = _candidates(cells, given)
    return bool(found.keys() & {"time", "date"} and found.keys() & {"glucose", "bolus", "carbs"})


def roles(table: Table, given: Mapping[str, str]) -> dict[str, int]:
    """The column for each role that has one. Where two could serve, the user has to choose."""
    for role, heading in given.items():
        if fold(heading) not in table.headings:
            raise InputError(
                f"It has no column '{heading}' for {role}, only {listed(table.headings)}."
            )
    found = _candidates(table.headings, given)
    if "subject" not in given:
        # A column called "id" may just number the rows.
        people = [
            at for at in found.pop("subject", []) if table[at].nunique() <= len(table.rows) / 2
        ]
        found |= {"subject": people[:1]} if people else {}
    if "glucose" in found and "glucose" not in given:
        _check_one_quantity(table, found["glucose"][0])
    for role, columns in found.items():
        used = [at for at in columns if (table[at] != "").any()] or columns
        names = {re.sub(rf"({ANY_UNIT})(\W?l)?|[\W_]", "", table.headings[at]) for at in used}
        if role not in ("time", "date") and (len(names) > 1 or _differ(table, used)):
            raise InputError(
                f"Its columns {listed([table.headings[at] for at in used])} could each be {role}. "
                f"Choose with --column {role}=NAME."
            )
        found[role] = used
    return {role: columns[0] for role, columns in found.items()}


def _candidates(headings: Sequence[str], given: Mapping[str, str]) -> dict[str, list[int]]:
    found = {
        role: [headings.index(fold(name))] for role, name in given.items() if fold(name) in headings
    }
    words = [" ".join(re.sub(r"[^\w/#%]|_", " ", heading).split()) for heading in headings]
    for role, patterns in _NAMES.items():
        taken = {column for columns in found.values() for column in columns}
        for pattern in () if role in given else patterns:
            if columns := [
                n for n, text in enumerate(words) if n not in taken and re.search(pattern, text)
            ]:
                found[role] = columns
                break
    return found


def _differ(table: Table, columns: list[int]) -> bool:
    """Whether two columns of the very same name hold different cells."""
    first, *others = columns
    twins = [at for at in others if table.headings[at] == table.headings[first]]
    return any(not table[at].equals(table[first]) for at in twins)


def _check_one_quantity(table: Table, column: int) -> None:
    """A column called "value" beside one called "type" holds doses and meals as well."""
    kinds = table[r"type|kind|event|variable|parameter"]
    if re.fullmatch("value|reading|wert", table.headings[column]) and kinds.nunique() > 1:
        raise InputError(
            f"Its column '{table.headings[column]}' seems to mix several kinds of record. Give "
            "glucose a column of its own, or insist with --column glucose=NAME."
        )


def listed(headings: Sequence[str]) -> str:
    return ", ".join(f"'{heading}'" for heading in headings if heading)[:300]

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
    r"|date|\bts\b|keton|predict|forecast|index|\bload|prick|\b(fp|mbg|smbg)\b"
)
_SETTING = (
    r"ratio\b|sensitiv|factor|setting|target|\bmax|\bmin(imum)?\b|limit|increment|board|active"
    r"|\b(iob|cob|icr|isf|cr|tdd)\b|remain|total|daily|per day|/ ?day|cumul|\bsum|\bavg|average"
    r"|mean|recommend|suggest|estimat|request|select|expect|cancel|percent|%|count\b|number"
    r"|g ?/ ?u|\bper (u|unit|serving)|exchange|serving|faktor|verhaltnis|gesamt"
)
_NOT_AN_AMOUNT = rf"{_SETTING}|type|kind|time|date|duration|source|\bid\b|\b(bg|glucose)\b"
_RATE = r"\brate\b|/ ?h|per h"

# For each role, patterns over a heading's words, the surest first.
_NAMES = {
    "time": [
        r"^(time ?stamp|date ?(and )?time|zeitstempel|datum (uhr)?zeit|horodatage"
        r"|fecha (y )?hora|date heure|ts)\b",
        r"^(local )?(time|zeit|uhrzeit|heure|hora|ora|tijd|tid|czas|время"
        r"|时间|時刻|時間|日時|測定日時)\b"
        r"(?! ?(zone|in range|since))",
        r"time ?stamp|time$|\bts$|dt ?tm|^when$|time (utc|gmt|local)$",
        r"^(occurred|measured|recorded|logged|taken|observed) (at|on)$",
        r"^created (at|on)$|^y{2,4} mm dd",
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
        rf"^(?!.*({_NOT_AN_AMOUNT}|{_RATE}|carb)).*(bolus|(fast|rapid|short) ?(acting|insulin))",
        r"^insulina?e?( dose| value)?( (u|units?|iu|ie))?$",
    ],
    "dose": [r"^dose( (u|units?|iu|ie))?$"],  # It is insulin only in rows whose kind says so.
    "carbs": [
        rf"^(?!.*({_NOT_AN_AMOUNT}|{_RATE}|bolus|insulin|absor))"
        r".*(carb|\b(cho|kh)\b|kohlenhydrat|glucides|koolhydr)",
        r"^meal( g| grams)?$|^food (g|grams)$",
    ],
    "automatic_bolus": [r"^automatic u$"],
    "wizard_carbs": [r"^wizard g$"],
    "steps_taken": [r"^(steps?|schritte)( taken| count)?$"],
    "active_minutes": [r"^active minutes$"],
    "censored": [r"^censored$"],
    "doubtful": [r"^doubtful mg dl$"],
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


def has_a_time(cells: Sequence[str]) -> bool:
    """Whether any cell is the heading of a date or a time."""
    return bool(_candidates(cells, {}).keys() & {"time", "date"})


def roles(table: Table, given: Mapping[str, str]) -> dict[str, int]:
    """The column for each role but the subject. Where two could serve, the user has to choose."""
    for role, heading in given.items():
        if role != "subject":
            position(table, role, heading)
    found = _candidates(table.headings, given)
    for role in {"time", "date"} & found.keys() - given.keys():
        found[role] = _with_times(table, role)
    if not found.get("time") and not found.get("date"):
        raise InputError("No column holds the times of its rows. Name one with --column time=NAME.")
    for role, columns in found.items():
        used = [at for at in columns if (table[at] != "").any()] or columns
        names = {re.sub(rf"({ANY_UNIT})(\W?l)?|[\W_]", "", table.headings[at]) for at in used}
        if role not in ("time", "date") and (len(names) > 1 or _differ(table, used)):
            raise InputError(
                f"Its columns {listed([table.headings[at] for at in used])} could each be {role}. "
                f"Choose with --column {role}=NAME."
            )
        found[role] = used
    return {role: columns[0] for role, columns in found.items() if columns}


def position(table: Table, role: str, heading: str) -> int:
    """Where the column is that the user has named for a role."""
    if fold(heading) not in table.headings:
        raise InputError(f"It has no column '{heading}' for {role}, only {listed(table.headings)}.")
    return table.headings.index(fold(heading))


def words_of(headings: Sequence[str]) -> list[str]:
    """Each heading as words with single spaces between them."""
    return [" ".join(re.sub(r"[^\w/#%]|_", " ", heading).split()) for heading in headings]


def _with_times(table: Table, role: str) -> list[int]:
    """The columns for a time or a date, the surest first, less those that hold few digits."""
    words, sample = words_of(table.headings), table.rows.iloc[:: len(table.rows) // 500 + 1]
    named = [
        n for pattern in _NAMES[role] for n, text in enumerate(words) if re.search(pattern, text)
    ]
    filled = {at: sample.iloc[:, at].str.contains(r"\d").mean() for at in named}
    most = max(filled.values(), default=0)
    if not most:  # A date may stand only at the top of its rows.
        return [at for at in named if table[at].str.contains(r"\d").any()]
    return [at for at in named if filled[at] >= 0.8 * most]


def _candidates(headings: Sequence[str], given: Mapping[str, str]) -> dict[str, list[int]]:
    named = {role: fold(name) for role, name in given.items() if role != "subject"}
    found = {role: [headings.index(name)] for role, name in named.items() if name in headings}
    words = words_of(headings)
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


def listed(headings: Sequence[str]) -> str:
    return ", ".join(f"'{heading}'" for heading in headings if heading)[:300]

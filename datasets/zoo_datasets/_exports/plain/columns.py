"""Which column of a plain table is which."""

import re
from collections.abc import Mapping, Sequence

from zoo_core import InputError
from zoo_datasets.reading import Table
from zoo_datasets.reading._text import fold
from zoo_datasets.reading._words import ANY_UNIT, FAST_ACTING, LONG_ACTING, spaced, words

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

_NOT_A_LEVEL = (
    rf"{words('strip')}|rate|trend|change|delta|/ ?min|target|unit|flag|type|\bid\b|time|date"
    r"|\bts\b|predict|forecast|suggest|enacted|eventual|input|index|\bload"
)
_NOT_AN_AMOUNT = (
    rf"{words('setting', 'duration')}|type|kind|time|date|source|\bid\b|\b(bg|glucose)\b"
)
_RATE = r"\brate\b|/ ?h|per h"
_INSULIN, _IN_UNITS = rf"(acting|{words('insulin')})", f"( {words('units')})?$"
VAGUE = rf"^({words('value')}|sensor)$"  # It is glucose, unless a title or a kind says otherwise.

UNSURE = ("duration", "rate", "dose")  # roles that mean nothing by themselves

# For each role, patterns over a heading's words, the surest first.
_NAMES = {
    "duration": [rf"^(bolus |basal )?{words('duration')}\b"],
    "time": [
        rf"^{words('timestamp')}\b",
        rf"^(local )?{words('time')}\b(?! ?(zone|in range|since))",
        r"time ?stamp|time$|\bts$|dt ?tm|^when$|time (utc|gmt|local)$",
        r"^(occurred|measured|recorded|logged|taken|observed) (at|on)$",
        r"^created (at|on)$|^y{2,4} mm dd",
    ],
    "date": [rf"^{words('date')}\b(?! (of birth|de naissance))", r"^(day|tag)$"],
    "glucose": [
        rf"^(?!.*({_NOT_A_LEVEL})).*(\b(cgm|sgv|egv|sg)\b|{words('sensor_glucose')})",
        rf"^(?!.*({_NOT_A_LEVEL})).*{words('glucose')}",
        rf"^(?!.*({_NOT_A_LEVEL})).*({ANY_UNIT})",
        VAGUE,
    ],
    "long_insulin": [rf"^(?!.*({_NOT_AN_AMOUNT}|basal)).*{LONG_ACTING}\w* ?{_INSULIN}"],
    "basal_rate": [
        rf"^(?!.*(temp|{words('setting')})).*(basal.*(rate|/ ?h|per h|\bu h)|\bu ?/ ?hr?$)"
    ],
    "basal": [rf"^basal( insulin| dose| delivered)? {words('units')}$"],
    "basal_unlabelled": [r"^basal( insulin| dose)?$"],
    "bolus": [
        rf"^(?!.*({_NOT_AN_AMOUNT}|{_RATE}|carb)).*(bolus|{FAST_ACTING}\w* ?{_INSULIN})",
        rf"^{words('insulin')}\w{{0,2}}( {words('amount', 'value')})?{_IN_UNITS}",
    ],
    "rate": [r"^rate$"],
    "dose": [rf"^{words('amount')}{_IN_UNITS}"],
    "carbs": [
        rf"^(?!.*({_NOT_AN_AMOUNT}|{_RATE}|bolus|insulin|absor)).*{words('carbs')}",
        r"^meal( g| grams)?$|^food (g|grams)$",
    ],
    "bolus_unknown": [r"^doses unknown$"],
    "automatic_bolus": [r"^automatic u$"],
    "wizard_carbs": [r"^wizard g$"],
    "steps_taken": [rf"^{words('steps')}( taken| count)?$"],
    "active_minutes": [r"^active minutes$"],
    "censored": [r"^censored$"],
    "doubtful": [r"^doubtful mg dl$"],
    "held_out": [r"^held out$"],
    "correction_factor": [r"^correction factor mg dl$"],
}


def is_header(cells: Sequence[str], given: Mapping[str, str], titled: bool = False) -> bool:
    """A title may speak of glucose and dates, but only a header gives each a cell of its own."""
    if unknown := given.keys() - set(ROLES):
        raise InputError(f"--column takes one of {', '.join(ROLES)}, not '{unknown.pop()}'.")
    if any(re.search(r"\d[-./:]\d\d?[-./:]\d", cell) for cell in cells):
        return False
    found = _candidates(cells, given)
    measured = {"glucose", "bolus", "carbs", "long_insulin", "basal_rate", "basal_unlabelled"}
    measured |= {"dose", "rate"} if titled else set()
    return bool(found.keys() & {"time", "date"} and found.keys() & measured)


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
        filled = [at for at in columns if (table[at] != "").any()] or columns
        used = [at for at in filled if table[at].str.contains(r"\d").any()] or filled
        names = {re.sub(rf"({ANY_UNIT})(\W?l)?|[\W_]", "", table.headings[at]) for at in used}
        if role not in ("time", "date", *UNSURE) and (len(names) > 1 or _differ(table, used)):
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


def _with_times(table: Table, role: str) -> list[int]:
    """The columns for a time or a date, the surest first, less those that hold few digits."""
    texts = list(map(spaced, table.headings))
    sample = table.rows.iloc[:: len(table.rows) // 500 + 1]
    named = [
        n for pattern in _NAMES[role] for n, text in enumerate(texts) if re.search(pattern, text)
    ]
    named.sort(key=lambda at: bool(re.search(r"\bend|updat|upload|modif|creat", texts[at])))
    filled = {at: sample.iloc[:, at].str.contains(r"\d").mean() for at in named}
    most = max(filled.values(), default=0)
    if not most:  # A date may stand only at the top of its rows.
        return [at for at in named if table[at].str.contains(r"\d").any()]
    return [at for at in named if filled[at] >= 0.8 * most]


def _candidates(headings: Sequence[str], given: Mapping[str, str]) -> dict[str, list[int]]:
    named = {role: fold(name) for role, name in given.items() if role != "subject"}
    found = {role: [headings.index(name)] for role, name in named.items() if name in headings}
    texts = list(map(spaced, headings))
    for role, patterns in _NAMES.items():
        taken = {column for columns in found.values() for column in columns}
        for pattern in () if role in given else patterns:
            if columns := [
                n for n, text in enumerate(texts) if n not in taken and re.search(pattern, text)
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

"""Medtronic CareLink: sections, each under a header of its own, whose columns go by name."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log, Table, says
from zoo_datasets.reading._text import fold

_INDEX = "^[ií]nd(ex|ice|eks)$"
_COLUMNS = {
    "glucose": r"sensor.?gl[uy]|gl[uyi]\w+ (\w+ )?(sensor|capteur)",
    "delivered": r"bolus.*(deliver|abgegeb|administr|toegediend|erogat)"
    r"|(abgegeb|afgegeven|toegediend).*bolus",
    "source": r"bolus.?(source|quelle)",
    "basal": r"^(basal.?rate|debit basal|indice basal|basale snelheid)",
    "temp_amount": r"temp basal amount",
    "temp_type": r"temp basal type",
    "temp_duration": r"temp basal duration",
    "type": r"bolus.?typ|t[yi]p\w* de bol",
    "duration": r"bolus.?(duration|dauer|duur)|dur\w+ d\w+ bol",
    "number": r"bolus.?(number|nummer)",
    "suspend": r"^(suspen|unterbrech|arret|onderbre)",
    "factor": r"insulin sensitiv|korrekturfaktor|insulinempf",
    "raw_type": r"^raw.type",
    "raw_values": r"^raw.values",
    "carbs": r"^(?!.*(ratio|rapport|verh[ao]|fa[ck]t|indice))"
    r".*(carb|kh|glucid|koolh|hc).*\((g|gram\w*)\)",
    "exchanges": r"carb input \(exch",
    "marker": r"event marker|ereignismark",
    "selected": r"bolus volume selected|geselecteerd bolus",
    "prime": r"prime volume|vulvolume",
    "meter": r"^bg reading|calibration bg",
}


def read(document: Document) -> list[Log] | None:
    table = document.table(_is_header)
    if table is None:
        return None
    rows, heading, left_over = _sections(table)
    ledger = Ledger(document, rows["date"], rows["clock"])
    ledger.take_glucose(rows["glucose"], heading)

    daily_total = says(rows["source"], "auto.insulin")
    automatic_basal = says(rows["source"], "micro.bolus|auto.basal")
    _boluses(ledger, rows, ~daily_total & ~automatic_basal)
    ledger.take("basal", rows["delivered"], automatic_basal)
    ledger.take_values("basal_rate", np.nan, automatic_basal)  # The programmed rate is set aside.
    ledger.take_correction_factor(rows["factor"], heading)
    ledger.take("carbs", rows["carbs"])
    ledger.take("wizard_carbs", rows["carbs"])
    for channel, word in (("bolus", "insul"), ("carbs", "meal|mahlzeit|repas|comida")):
        amount = rows["marker"].str.extract(
            rf"(?i)(?:{word})\w*: *(\d+(?:[.,]\d+)?)(?![\d.,]* ?ex)"
        )
        ledger.take(channel, amount[0].fillna(""))
    _basal(ledger, rows, daily_total)

    in_exchanges = ledger.numbers(rows["exchanges"]) > 0
    ledger.leave_out("bolus: selected, which is counted when delivered", rows["selected"] != "")
    ledger.leave_out("priming", rows["prime"] != "")
    ledger.leave_out("carbs: in exchanges, whose size is not given", in_exchanges)
    ledger.leave_out("test strip", rows["meter"] != "")
    if left_over:
        document.warnings.append(
            "Its bolus columns have names that are not known, and are left out."
        )
    log = ledger.log()
    log.left_out["insulin: a day's automatic total, which has no times"] = int(daily_total.sum())
    return [log]


def _is_header(cells: Sequence[str]) -> bool:
    def has(pattern: str) -> bool:
        return any(re.search(pattern, cell) for cell in cells)

    # pandas heads a column "index" too, but no CareLink export has headings so short.
    plain = has(r"^(bolus|basal|insulin|carbs?|subject|patient|user)(_\w+| id| \(\w+\))?$")
    known = has(_COLUMNS["glucose"]) or has(_COLUMNS["delivered"])
    return len(cells) > 3 and has(_INDEX) and known and not plain


def _sections(first: Table) -> tuple[pd.DataFrame, str, bool]:
    """All sections under common names; the glucose heading; and whether boluses were missed."""
    starts = np.flatnonzero(first[_INDEX].str.match(_INDEX, case=False))
    headers = [first.headings, *(list(map(fold, first.rows.iloc[start])) for start in starts)]
    frames, heading, left_over = [], "", False
    for headings, start, stop in zip(
        headers, [0, *starts + 1], [*starts, len(first.rows)], strict=True
    ):
        rows = first.rows.iloc[start:stop]
        section = Table(headings, rows[~first[_INDEX].iloc[start:stop].str.match("['=]*--|#NAME")])
        columns = {name: section[pattern] for name, pattern in _COLUMNS.items()}
        date, clock = section.column("^date$", otherwise=1), section.column("^time$", otherwise=2)
        frames.append(pd.DataFrame({"date": date, "clock": clock, **columns}))
        heading = heading or "".join(headings[at] for at in section.find(_COLUMNS["glucose"])[:1])
        left_over |= bool(section.find("bolus")) and not section.find(_COLUMNS["delivered"])
    return pd.concat(frames, ignore_index=True), heading, left_over


def _minutes(durations: "pd.Series[str]") -> np.ndarray:
    spelt = durations.str.replace(r"^(\d+:\d+)$", r"\1:00", regex=True)
    return (pd.to_timedelta(spelt, errors="coerce").dt.total_seconds() / 60).to_numpy(copy=True)


def _boluses(ledger: Ledger, rows: pd.DataFrame, is_bolus: np.ndarray) -> None:
    """A pump that numbers its boluses stamps a square one when it is selected, and when it ends."""
    given, minutes = (rows["delivered"] != "").to_numpy(), _minutes(rows["duration"])
    square = (minutes > 0) & ~says(rows["type"], "normaa?l")
    starts, numbers = ledger.times.copy(), rows["number"].to_numpy()
    selected = np.flatnonzero(square & ~given)
    for row in np.flatnonzero(square & given & ((numbers != "") | says(rows["type"], "part"))):
        same = ledger.times[selected[numbers[selected] == numbers[row]]]
        before = (ledger.times[row] - same) / np.timedelta64(1, "m")
        # One that was cut short ends early.
        minutes[row] = before[(before >= 0) & (before <= minutes[row] + 15)].min(
            initial=minutes[row]
        )
        starts[row] -= np.timedelta64(round(60 * minutes[row]), "s")
    amounts = ledger.numbers(rows["delivered"])
    ledger.take("bolus", rows["delivered"], is_bolus & ~square)
    ledger.take_extended("bolus", amounts, minutes, is_bolus & square & given, starts)
    ledger.take("automatic_bolus", rows["delivered"], says(rows["source"], "auto.bolus"))


def _basal(ledger: Ledger, rows: pd.DataFrame, daily_total: np.ndarray) -> None:
    raw_rate = rows["raw_values"].str.extract(r"\bRATE=(\d+(?:[.,]\d+)?)")[0].fillna("")
    began = says(rows["raw_type"], "^basalprofilestart")
    ledger.take("basal_rate", raw_rate.where(began & (raw_rate != ""), rows["basal"]))
    stopped = ~says(rows["suspend"], "normal|resum|fortges|repri|reanud|hervat")
    ledger.take_values("suspended", stopped, rows["suspend"] != "")
    temporary = (rows["temp_amount"] != "").to_numpy()
    percent = says(rows["temp_type"], "percent|prozent")
    ledger.take_values("temp_minutes", _minutes(rows["temp_duration"]), temporary)
    ledger.take("temp_percent", rows["temp_amount"], percent)
    ledger.take("temp_rate", rows["temp_amount"], ~percent)
    # On a day in automatic mode the programmed rate is not what was delivered: a temporary
    # basal of no known rate says so.
    ledger.take_values("temp_minutes", 24 * 60, daily_total)

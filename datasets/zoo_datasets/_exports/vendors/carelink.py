"""Medtronic CareLink: sections, each under a header of its own, whose columns go by name."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log, Table, says, words

_INDEX = f"^{words('index')}$"
_COLUMNS = {
    "glucose": words("sensor_glucose"),
    "delivered": f"bolus.*{words('delivered')}|{words('delivered')}.*bolus",
    "source": f"bolus.?{words('source')}",
    "basal": f"^{words('basal_rate')}",
    "temp_amount": "temp basal amount",
    "temp_type": "temp basal type",
    "temp_duration": "temp basal duration",
    "type": words("bolus_type"),
    "duration": rf"bolus.?{words('duration')}|{words('duration')} d\w+ bol",
    "number": f"bolus.?{words('number')}",
    "suspend": f"^{words('suspend')}",
    "factor": words("correction_factor"),
    "raw_type": "^raw.type",
    "raw_values": "^raw.values",
    "carbs": rf"^(?!.*({words('setting')}|indice)).*{words('carbs')}.*\((g|gram\w*)\)",
    "exchanges": r"carb input \(exch",
    "marker": words("marker"),
    "selected": f"bolus.*{words('selected')}|{words('selected')}.*bolus",
    "prime": words("prime"),
    "meter": "^bg reading|calibration bg",
}


def read(document: Document) -> list[Log] | None:
    tables = document.sections(_is_header, lambda cells: any(re.match(_INDEX, c) for c in cells))
    if not tables:
        return None
    rows = pd.concat(map(_by_name, tables), ignore_index=True)
    heading = next((t.headings[at] for t in tables for at in t.find(_COLUMNS["glucose"])), "")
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
    for channel, word in (("insulin", words("insulin")), ("carbs", words("food"))):
        amount = rows["marker"].str.extract(rf"(?i){word}\w*: *(\d+(?:[.,]\d+)?)(?![\d.,]* ?ex)")
        ledger.take(channel, amount[0].fillna(""))
    _basal(ledger, rows, daily_total)

    in_exchanges = ledger.numbers(rows["exchanges"]) > 0
    ledger.leave_out("bolus: selected, which is counted when delivered", rows["selected"] != "")
    ledger.leave_out("priming", rows["prime"] != "")
    ledger.leave_out("carbs: in exchanges, whose size is not given", in_exchanges)
    ledger.leave_out("test strip", rows["meter"] != "")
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


def _by_name(table: Table) -> pd.DataFrame:
    """A section under common names, less the row of dashes that heads the next one."""
    columns = {
        "date": table.column(f"^{words('date')}$", otherwise=1),
        "clock": table.column(f"^{words('time')}$", otherwise=2),
        **{name: table[pattern] for name, pattern in _COLUMNS.items()},
    }
    return pd.DataFrame(columns)[columns["clock"].str.contains(r"\d[:.]|^$")]


def _boluses(ledger: Ledger, rows: pd.DataFrame, is_bolus: np.ndarray) -> None:
    """A pump that numbers its boluses stamps a square one when it is selected, and when it ends."""
    given, minutes = (rows["delivered"] != "").to_numpy(), ledger.minutes(rows["duration"])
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
    stopped = ~says(rows["suspend"], words("resume"))
    ledger.take_values("suspended", stopped, rows["suspend"] != "")
    temporary = (rows["temp_amount"] != "").to_numpy()
    percent = says(rows["temp_type"], words("percent"))
    ledger.take_values("temp_minutes", ledger.minutes(rows["temp_duration"]), temporary)
    ledger.take("temp_percent", rows["temp_amount"], percent)
    ledger.take("temp_rate", rows["temp_amount"], ~percent)
    # On a day in automatic mode the programmed rate is not what was delivered: a temporary
    # basal of no known rate says so.
    ledger.take_values("temp_minutes", 24 * 60, daily_total)

"""The sensor tables of the Jaeb Center's studies, whose columns differ by study."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log, says

_GLUCOSE = "^(glucose|cgm)?(val|value)?$(?<!^)"
_WHEN = "^(device|data|display)dttm"
_ENROLMENT = np.datetime64("2000-01-01")


def read(document: Document) -> list[Log] | None:
    table = document.table(_is_header)
    if table is None:
        return None
    if table.find(f"{_WHEN}$"):
        ledger = Ledger(document, table[f"{_WHEN}$"])
    else:
        days = pd.to_numeric(table[f"{_WHEN}daysfromenroll"], errors="coerce").to_numpy(dtype=float)
        dates = _ENROLMENT + np.where(np.abs(days) < 1e4, days, np.nan).astype("timedelta64[D]")
        ledger = Ledger(
            document, pd.Series(dates.astype(str), dtype="str"), table["^(device|data)tm$"]
        )
        document.warnings.append(
            f"It has days from enrolment and no dates, so enrolment is put on {_ENROLMENT}."
        )
    is_sensor = says(table["^recordtype$"], "^(cgm|$)")
    ledger.take_glucose(table[_GLUCOSE], "", is_sensor, units=table["^units?$"])
    ledger.leave_out("calibration or test strip", ~is_sensor)
    return ledger.logs(table["^ptid$"])


def _is_header(cells: Sequence[str]) -> bool:
    patterns = "^ptid$", _WHEN, _GLUCOSE, "^recordtype$|daysfromenroll$"
    return all(any(re.search(pattern, cell) for cell in cells) for pattern in patterns)

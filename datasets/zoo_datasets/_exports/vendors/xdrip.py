"""xDrip's CSV export, in the layout of SiDiary."""

import re

from zoo_datasets.reading import Document, Ledger, Log


def read(document: Document) -> list[Log] | None:
    table = document.table(lambda cells: any(re.fullmatch("udt.?cgms", cell) for cell in cells))
    if table is None:
        return None
    days = table["^day$"]
    # It writes the day first, with dots. A spreadsheet may have made anything else of that.
    as_written = days.str.fullmatch(r"\d\d\.\d\d\.\d{4}").mean() > 0.9
    order = document.options.date_order or ("dmy" if as_written else None)
    ledger = Ledger(document, days, table["^time$"], date_order=order)
    ledger.take_glucose(table["^udt.?cgms$"], "mg/dl")
    ledger.take("carbs", table["^ch.?gr$"])
    ledger.take("bolus", table["^bolus$"])
    ledger.leave_out("calibration", table["^bg.?level$"] != "")
    ledger.leave_out("note", table["^remark$"] != "")
    if (ledger.numbers(table["^bolus$"]) > 0).any():
        document.warnings.append(
            "xDrip does not tell long-acting insulin from boluses: any that was logged is in them."
        )
    return [ledger.log()]

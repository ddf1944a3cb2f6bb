"""OhioT1DM: an XML file for each subject's training part, and one for their test part."""

import numpy as np
import pandas as pd

from zoo_datasets.reading import Document, Ledger, Log

_ATTRIBUTES = ["ts", "ts_begin", "ts_end", "value", "dose", "carbs", "bwz_carb_input"]


def read(document: Document) -> list[Log] | None:
    patient = document.xml if document.begins(r"<patient\b") else None
    if patient is None or patient.tag != "patient" or patient.find("glucose_level") is None:
        return None
    events = pd.DataFrame(
        [
            [section.tag, *(event.get(name, "").strip() for name in _ATTRIBUTES)]
            for section in patient
            for event in section
        ],
        columns=["kind", *_ATTRIBUTES],
        dtype="str",
    )
    kind, value = events["kind"], events["value"]
    ledger = Ledger(
        document, events["ts"].where(events["ts"] != "", events["ts_begin"]), date_order="dmy"
    )
    ends = Ledger(document, events["ts_end"], date_order="dmy").times
    minutes = np.nan_to_num((ends - ledger.times) / np.timedelta64(1, "m"))

    ledger.take_glucose(value, "mg/dl", kind == "glucose_level")
    ledger.take("basal_rate", value, kind == "basal")
    ledger.take("temp_rate", value, kind == "temp_basal")
    ledger.take_values("temp_minutes", minutes, kind == "temp_basal")
    ledger.take_extended("bolus", ledger.numbers(events["dose"]), minutes, kind == "bolus")
    ledger.take("carbs", events["carbs"], kind == "meal")
    ledger.take("wizard_carbs", events["bwz_carb_input"], kind == "bolus")
    ledger.take("steps_taken", value, kind == "basis_steps")
    ledger.leave_out("test strip", kind == "finger_stick")
    # The two parts have the same layout, so only the name tells them apart.
    if "testing" in document.name.lower():
        ledger.take_values("held_out", 1, kind == "glucose_level")
    log = ledger.log()
    log.person = patient.get("id")
    return [log]

"""AZT1D (Khamesian et al. 2025): people on an automated pump, with every dose and meal."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import Files, table_with
from zoo_datasets.reading import Document, Ledger, Log, says
from zoo_datasets.reading._grid import lapsing
from zoo_tasks.glucose import Cohort

FILES = Files("azt1d", "type 1")
_HOUR = np.timedelta64(60, "m")
_MOST_U_PER_H = 8  # A rate above it has lost its decimal point: 1910 for 1.910.


@parsed_once
def load(folder: Path) -> Cohort:
    return FILES.read(folder, _read)


def _read(document: Document) -> Iterator[Log]:
    table = table_with(document, "eventdatetime", "cgm", "basal", "totalbolus", "carbsize")
    ledger = Ledger(document, when := table["eventdatetime"])
    ledger.take_glucose(table["cgm"], "mg/dl")

    # Rows repeat, and their doses and meals with them.
    bolus, carbs = (ledger.numbers(table[name]) for name in ("totalbolus", "carbsize"))
    dosed, ate = ((each > 0) & ~when.where(each > 0).duplicated() for each in (bolus, carbs))
    ledger.take_values("bolus", bolus, dosed)
    ledger.take_values("automatic_bolus", bolus, dosed & says(table["bolustype"], "^automatic"))
    ledger.take_values("carbs", carbs, ate)
    ledger.take_values("wizard_carbs", carbs, ate & dosed)

    # An hour's rate is written from its start, yet follows glucose within it: it holds the future.
    rate = ledger.numbers(table["basal"])
    rate = np.where(rate > _MOST_U_PER_H, rate / 1000, rate)
    ledger.take_values("basal_rate", rate, True, ledger.times + _HOUR)
    log = ledger.log(subject=Path(document.name).stem)
    log.events["basal_rate"] = lapsing(log.events["basal_rate"], _HOUR)
    yield log

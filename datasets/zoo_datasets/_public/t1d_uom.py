"""The T1D-UOM dataset (Alsuhaymi et al., University of Manchester)."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute, csv

from zoo_core import InputError
from zoo_datasets._public.cache import parsed_once
from zoo_datasets._public.files import Files
from zoo_datasets.reading._grid import Events, lapsing, to_grid
from zoo_datasets.reading._words import CODES
from zoo_tasks.glucose import MG_DL_PER_MMOL_L, Cohort

FILES = Files("t1d-uom", "type 1")
# Pumps log their rate at least daily, so after a day's silence it is unknown.
_RATE_HOLDS = np.timedelta64(24, "h")
_HOLDS_A_COPY = {"2304": "UoMGlucose2303"}  # Nearly all that file's rows are mixed in with its own.
_LOWEST_MG_DL = 40  # what the sensor's "Low" stands for


@parsed_once
def load(folder: Path) -> Cohort:
    left_out: Counter[str] = Counter()
    recordings = []
    for path in sorted(folder.glob("Glucose Data/UoMGlucose*.csv")):
        subject = path.stem.removeprefix("UoMGlucose")
        events: dict[str, Events] = {}
        for stem, read in _READERS.items():
            if (file := folder / f"{stem}{subject}.csv").exists():
                events |= read(file, left_out)
        if (
            subject in _HOLDS_A_COPY
            and (original := path.with_stem(_HOLDS_A_COPY[subject])).exists()
        ):
            copied = _rows(events["glucose"]).isin(_rows(_glucose(original, Counter())["glucose"]))
            events["glucose"] = events["glucose"].only(~copied)
            left_out["glucose: a copy of another person's"] += int(copied.sum())
        if recording := to_grid(subject, events, left_out):
            recordings.append(recording)
    return FILES.cohort(folder, recordings, left_out)


def _glucose(path: Path, left_out: Counter[str]) -> dict[str, Events]:
    times, rows = _read(path, "bg_ts", ["value"])
    low = rows["value"].isin(CODES["low"]).to_numpy()
    mg_dl = np.where(low, _LOWEST_MG_DL, rows["value"].to_numpy() * MG_DL_PER_MMOL_L)
    return {"glucose": Events(times, mg_dl), "censored": Events(times[low], mg_dl[low])}


def _rows(readings: Events) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays(list(readings))


def _bolus(path: Path, left_out: Counter[str]) -> dict[str, Events]:
    times, rows = _read(path, "bolus_ts", ["bolus_dose"])
    return {"bolus": Events(times, rows["bolus_dose"].to_numpy())}


def _meals(path: Path, left_out: Counter[str]) -> dict[str, Events]:
    times, rows = _read(path, "meal_ts", ["carbs_g"])
    return {"carbs": Events(times, rows["carbs_g"].to_numpy())}


def _basal(path: Path, left_out: Counter[str]) -> dict[str, Events]:
    times, rows = _read(path, "basal_ts", ["basal_dose"], ("insulin_kind",))
    dose, kind = rows["basal_dose"].to_numpy(), rows["insulin_kind"].to_numpy()
    injected, pumped = (kind == "L") & ~rows.duplicated().to_numpy(), kind == "R"
    left_out["basal: repeated, or of unknown kind"] += int(np.count_nonzero(~injected & ~pumped))
    return {
        "long_insulin": Events(times[injected], dose[injected]),
        "basal_rate": lapsing(Events(times[pumped], dose[pumped]), _RATE_HOLDS),
    }


def _activity(path: Path, left_out: Counter[str]) -> dict[str, Events]:
    numbers = ["step_count", "active_time_s", "duration_s", "start_time_s"]
    times, rows = _read(path, "activity_ts", numbers, ("activity_type",))
    # The watch sends an epoch again as it fills, with a row for each type of activity in it.
    final = ~rows.duplicated(["start_time_s", "activity_type"], keep="last").to_numpy()
    left_out["activity: sent again later"] += int(np.count_nonzero(~final))
    rows = rows[final]
    # A row bears the time at which its epoch began, but its counts are known only at the end.
    ends = times[final] + rows["duration_s"].to_numpy().astype("timedelta64[s]")
    moving = ~rows["activity_type"].isin(["SEDENTARY", "UNMONITORED"]).to_numpy()
    return {
        "steps_taken": Events(ends, rows["step_count"].to_numpy()),
        "active_minutes": Events(ends[moving], rows["active_time_s"].to_numpy()[moving] / 60),
    }


_READERS = {
    "Glucose Data/UoMGlucose": _glucose,
    "Insulin Data/Bolus Data/UoMBolus": _bolus,
    "Insulin Data/Basal Data/UoMBasal": _basal,
    "Nutrition Data/UoMNutrition": _meals,
    "Activity Data/UoMActivity": _activity,
}


def _read(
    path: Path, time: str, numbers: list[str], texts: tuple[str, ...] = ()
) -> tuple[NDArray[np.datetime64], pd.DataFrame]:
    types = dict.fromkeys([time, *texts], pa.string()) | dict.fromkeys(numbers, pa.float64())
    options = csv.ConvertOptions(column_types=types, include_columns=list(types))
    try:
        table = csv.read_csv(path, convert_options=options)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} is damaged: {str(error)[:200]}. {FILES.mend}") from error
    # Day first, although the dataset's README says otherwise.
    stamps = compute.utf8_trim_whitespace(table[time])
    times = compute.strptime(stamps, "%d/%m/%Y %H:%M", "s", error_is_null=True)
    return times.to_numpy(), table.to_pandas()

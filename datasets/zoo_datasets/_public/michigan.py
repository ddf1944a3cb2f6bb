"""The Michigan workbook of Fox (2020): a sheet for each visit, and a row for each subject."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo_core import InputError
from zoo_datasets._public.files import Files
from zoo_datasets.reading._grid import Events, to_grid
from zoo_datasets.reading._numbers import number
from zoo_datasets.reading._sources import within
from zoo_datasets.reading._workbook import sheets
from zoo_tasks.glucose import SLOT, Cohort, Recording, Split

FILES = Files("michigan")
_FILE = "unprocessed_cgm_data.xlsx"
_LARGEST_JUMP_MG_DL = 40


def load(folder: Path) -> Cohort:
    left_out: Counter[str] = Counter()
    visits: dict[str, list[Recording]] = defaultdict(list)
    with within(str(folder / _FILE)):
        for sheet, rows in sorted(
            sheets((folder / _FILE).read_bytes()), key=lambda s: _month(s[0])
        ):
            header = [cell.strip() for cell in rows[0]] if rows else []
            if "Time Start" not in header:
                raise InputError(f"Its sheet '{sheet}' has no column 'Time Start'.")
            for row in rows[1:]:
                if recording := _recording(
                    row[header.index("Time Start") :], _month(sheet), left_out
                ):
                    visits[row[0]].append(recording)
    recordings = [
        _assigned(recording, f"S{index:02}", visits_after=len(each) - 1 - visit)
        for index, each in enumerate(visits.values(), start=1)
        for visit, recording in enumerate(each)
    ]
    return Cohort(recordings, FILES.warnings(folder), left_out)


def _month(sheet: str) -> int:
    return int(re.sub(r"\D", "", sheet) or 0)


def _recording(cells: list[str], month: int, left_out: Counter[str]) -> Recording | None:
    """`cells` are the starting time, then the readings. The dates are made up."""
    clock = re.search(r"(\d\d?):(\d\d)", cells[0])
    minutes = np.timedelta64(60 * int(clock[1]) + int(clock[2]) if clock else 0, "m")
    glucose = np.array([number(cell.strip()) for cell in cells[1:]])
    times = (
        np.datetime64("2000-01")
        + np.timedelta64(month, "M")
        + minutes
        + np.arange(len(glucose)) * SLOT
    )
    jump = np.abs(np.diff(glucose, prepend=np.nan)) > _LARGEST_JUMP_MG_DL
    left_out[f"glucose: a jump of over {_LARGEST_JUMP_MG_DL} mg/dL"] += int(jump.sum())
    kept = np.array([cell.strip() != "" for cell in cells[1:]], dtype=bool) & ~jump
    return to_grid("", {"glucose": Events(times[kept], glucose[kept])}, left_out)


def _assigned(recording: Recording, subject: str, visits_after: int) -> Recording:
    """A subject's last recording is test, and the one before it validation."""
    end = len(recording)
    split = Split(valid_from=end if visits_after > 1 else 0, test_from=end if visits_after else 0)
    return replace(recording, subject=subject, split=split)

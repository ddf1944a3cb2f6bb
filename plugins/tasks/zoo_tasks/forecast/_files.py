"""The protocol as tables, for a model that is not in Python: data out, and answers in."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo_core import InputError, describe
from zoo_tasks.forecast._forecasts import QUANTILE_COLUMNS, Forecasts
from zoo_tasks.forecast._splits import Part, Segment
from zoo_tasks.glucose import Cohort

_KEYS = ["subject", "time", "minutes"]


def data_table(cohort: Cohort, parts: dict[Part, list[Segment]]) -> pd.DataFrame:
    """A row for each slot that holds anything. A stranger's "past" is not to be learnt from."""
    tables = []
    for recording in cohort.recordings:
        part = np.full(len(recording), "past", dtype=object)
        for name, segments in parts.items():
            for segment in (s for s in segments if s.recording is recording):
                part[segment.start : segment.stop] = name
        channels = pd.DataFrame(dict(recording.channels))
        keys = {"subject": recording.subject, "time": recording.local_times, "part": part}
        tables.append(pd.DataFrame(keys).join(channels)[channels.notna().any(axis=1)])
    return pd.concat(tables, ignore_index=True)


def questions_table(template: Forecasts) -> pd.DataFrame:
    table = pd.DataFrame(template.table())[_KEYS]
    return table.assign(subject=np.array(template.sample.labels)[table["subject"]])


def with_predictions(template: Forecasts, table: Any) -> Forecasts:
    """The forecasts that a table gives, which must have each question's row once."""
    answers = table if isinstance(table, pd.DataFrame) else _read(Path(table))
    answers = answers.rename(columns=lambda heading: str(heading).strip().lower().replace(",", "."))
    if twice := {*answers.columns[answers.columns.duplicated()]} & {*_KEYS, "predicted"}:
        raise InputError(f"The answers have two columns called {min(twice)}.")
    quantiles = QUANTILE_COLUMNS if set(QUANTILE_COLUMNS) & set(answers) else []
    if lacking := [name for name in (*_KEYS, "predicted", *quantiles) if name not in answers]:
        found = ", ".join(map(str, answers.columns))[:200]
        raise InputError(f"The answers lack the columns {', '.join(lacking)}. They have: {found}.")
    asked, given = _numbered(questions_table(template)), _numbered(_keys(answers))
    rows = asked.get_indexer(given)
    known = given.droplevel("turn").isin(asked.droplevel("turn"))
    unanswered = np.bincount(rows[rows >= 0], minlength=len(asked)) == 0
    faults = {
        "missing": asked[unanswered],
        "doubled": given[known & (rows < 0)],
        "unknown": given[~known],
    }
    if found := " ".join(_such_as(fault, keys) for fault, keys in faults.items() if len(keys)):
        raise InputError(f"The answers do not match the {len(asked):,} questions. {found}")

    numbers = answers[["predicted", *quantiles]].apply(pd.to_numeric, errors="coerce")
    values = numbers.to_numpy(float, na_value=np.nan)
    if (bad := ~np.isfinite(values).all(axis=1)).any():
        raise InputError(_such_as("without a finite number", given[bad]))
    values = values[np.argsort(rows)].reshape(*template.actual.shape, -1)
    if np.median(values[..., 0]) < np.median(template.last) / 4:
        raise InputError("The answers are far too low. Give glucose itself, in mg/dL.")
    return replace(
        template, predicted=values[..., 0], quantiles=values[..., 1:] if quantiles else None
    )


def _read(path: Path) -> pd.DataFrame:
    try:
        with path.open("rb") as file:
            if (header := file.readline(10_000)).startswith(b"PAR1"):
                return pd.read_parquet(path)
        separator = max(",;\t", key=header.decode(errors="replace").count)
        table = pd.read_csv(
            path, sep=separator, dtype=str, keep_default_na=False, encoding_errors="replace"
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as Parquet or CSV. {describe(error)}") from error
    return table if separator == "," else table.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True)


def _keys(answers: pd.DataFrame) -> pd.DataFrame:
    """Times are local. R and Julia may have called them UTC, so a zone is dropped unapplied."""
    zone = r"(?<=\d) ?(Z|UTC|[+-]\d\d:\d\d)$"
    text = answers["time"].astype(str).str.replace(zone, "", regex=True)
    time = pd.to_datetime(text, format="ISO8601", errors="coerce")
    minutes = pd.to_numeric(answers["minutes"], errors="coerce")
    for name, read in {"time": time, "minutes": minutes}.items():
        if (bad := read.isna()).any():
            example = answers[name][bad].iloc[0]
            raise InputError(
                f"Rows whose {name} cannot be read: {bad.sum():,}, such as '{example}'."
            )
    subject = answers["subject"].astype(str)
    return pd.DataFrame({"subject": subject, "time": time, "minutes": minutes})


def _numbered(keys: pd.DataFrame) -> pd.MultiIndex:
    """When the clocks go back an hour comes twice, and its rows are told apart by their order."""
    keys = keys.astype({"time": "datetime64[s]", "minutes": float})
    return pd.MultiIndex.from_frame(keys.assign(turn=keys.groupby(_KEYS, dropna=False).cumcount()))


def _such_as(fault: str, keys: pd.Index) -> str:
    subject, time, minutes, _ = keys[0]
    return f"Rows {fault}: {len(keys):,}, such as '{subject}' at {time}, {minutes:g} minutes ahead."

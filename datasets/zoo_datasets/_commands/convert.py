"""`zoo data convert`: writes a cohort as the plain table, which reads back as the same cohort."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from zoo_core import InputError, plain_text, write_atomically
from zoo_core.options import reading_options
from zoo_datasets._exports.plain.table import FORMAT
from zoo_datasets._exports.subjects import load
from zoo_tasks.glucose import SIMULATED, SLOTS_PER_DAY, Cohort, Recording

_HEADINGS = {
    "glucose": "glucose_mg_dl",
    "bolus": "bolus_u",
    "automatic_bolus": "automatic_u",
    "basal": "basal_u",
    "long_insulin": "long_insulin_u",
    "carbs": "carbs_g",
    "wizard_carbs": "wizard_g",
    "steps_taken": "steps_taken",
    "active_minutes": "active_minutes",
}
_DOUBTFUL, _UNKNOWN, _FACTOR = "doubtful_mg_dl", "doses_unknown", "correction_factor_mg_dl"


@click.command()
@click.argument("path")
@click.argument("out", type=Path)
@reading_options
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(path: str, out: Path, read_options: dict[str, Any], force: bool) -> None:
    """Write PATH as one plain table, OUT.csv or OUT.parquet, with neutral labels for subjects."""
    cohort = convert(path, out, overwrite=force, **read_options)
    for warning in cohort.warnings:
        click.secho(plain_text(warning), err=True, fg="yellow")
    click.echo(plain_text(f"{out}: {cohort.facts().size}"))


def convert(data: Any, out: Path, *, overwrite: bool, **options: Any) -> Cohort:
    check_target(out, overwrite)
    write(cohort := load(data, **options), out)
    return cohort


def check_target(out: Path, overwrite: bool) -> None:
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{out} must end in .csv or .parquet.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists already. Choose another name, or give --force.")


def write(cohort: Cohort, out: Path) -> None:
    table = pd.concat(map(_rows, cohort.recordings), ignore_index=True)
    order = [
        "subject",
        "time",
        *_HEADINGS.values(),
        "censored",
        _DOUBTFUL,
        _UNKNOWN,
        "held_out",
        _FACTOR,
    ]
    table = table[[name for name in order if name in table]].assign(zoo_format=FORMAT)
    if any(warning.endswith(SIMULATED) for warning in cohort.warnings):
        table["simulated"] = 1
    is_csv = out.suffix.lower() == ".csv"
    write_atomically(out, table.to_csv(index=False).encode() if is_csv else table.to_parquet())


def _rows(recording: Recording) -> pd.DataFrame:
    """A row for each slot in which anything happened."""
    rows = pd.DataFrame({_HEADINGS[name]: values for name, values in recording.channels.items()})
    eventful = np.array((rows > 0).any(axis=1) | rows.filter(["basal_u"]).notna().any(axis=1))
    if "bolus_u" in rows:  # A blank alone would read back as no dose.
        logged = rows["bolus_u"].gt(0).rolling(2 * SLOTS_PER_DAY, min_periods=1).max() > 0
        if (unknown := logged & rows["bolus_u"].isna()).any():
            rows[_UNKNOWN], eventful = unknown.astype("Int8"), eventful | unknown.to_numpy()
    # A dose after the last reading has no slot, but must not be lost to `zoo predict`.
    later = [{_HEADINGS[entry.channel]: entry.value} for entry in recording.later]
    after = np.array([round(60 * entry.minutes) for entry in recording.later], "timedelta64[s]")
    times = np.append(recording.local_times, recording.local_times[-1] + after)
    rows = pd.concat([rows, pd.DataFrame(later, dtype=np.float32)], ignore_index=True)
    eventful = np.append(eventful, np.ones(len(later), dtype=bool))
    rows = rows.assign(subject=recording.subject, time=np.datetime_as_string(times))
    if recording.utc_offset is not None and not recording.zone_unknown:
        offsets = np.pad(recording.utc_offset // np.timedelta64(1, "m"), (0, len(later)), "edge")
        minutes = pd.Series(offsets)
        spelt = {
            m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(minutes)
        }
        rows["time"] += minutes.map(spelt)
    if recording.censored is not None:
        rows["censored"] = pd.Series(recording.censored, dtype="Int8")
    if recording.doubtful is not None:
        rows[_DOUBTFUL] = pd.Series(recording.doubtful)
    if recording.split is not None:
        rows["held_out"] = pd.Series(rows.index >= recording.split.test_from, dtype="Int8")
    if recording.correction_factor is not None:
        rows.loc[0, _FACTOR] = recording.correction_factor
    return rows[eventful]

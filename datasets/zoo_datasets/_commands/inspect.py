"""`zoo data inspect`: subjects for glucose files, and an overview of others."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from zoo_core import plain_line, plain_text
from zoo_core.options import reading_options
from zoo_datasets._ecg import own as ecg
from zoo_datasets._exports.subjects import taken
from zoo_datasets._exports.summary import Inspection, Summary, summarise
from zoo_datasets._sequences import own as sequences, ucr
from zoo_tasks.alarm import HeartRecords


@dataclass(frozen=True)
class Overview:
    format: str
    found: dict[str, Any]
    warnings: Sequence[str]


def inspect(data: Any, **options: Any) -> Inspection | Overview:
    if isinstance(data, str | os.PathLike):
        said_to_be_ecg = "sampling_rate" in options or "ecg" in options.get("columns", ())
        if said_to_be_ecg or ecg.is_ecg(Path(data)):
            return _of_ecgs(ecg.load(data, **options))
        if ucr.is_ucr(Path(data)):
            return _of_sequences(sequences.load(data, **options))
    return summarise(data, **options)


@click.command()
@click.argument("path")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(path: str, read_options: dict[str, Any], as_json: bool) -> None:
    """Show what is read from PATH, a file, folder or zip, and what is left out."""
    inspection = inspect(path, **read_options)
    if as_json:
        click.echo(json.dumps(asdict(inspection), indent=2))
    elif isinstance(inspection, Overview):
        for name, value in {"format": inspection.format, **inspection.found}.items():
            text = (
                ", ".join(f"{k} {v:,}" for k, v in value.items())
                if isinstance(value, dict)
                else value
            )
            click.echo(plain_line(f"{name.capitalize():12}{text}".replace("_", " ")))
    else:
        click.echo("\n\n".join(_described(each, inspection) for each in inspection.subjects))
    for warning in inspection.warnings:
        click.secho(plain_line(warning), err=True, fg="yellow")


def _described(s: Summary, inspection: Inspection) -> str:
    totals = {
        "carbs": (s.carbs_g, "g"),
        "bolus": (s.bolus_u, "U"),
        "basal": (s.basal_u, "U"),
        "long_insulin": (s.long_insulin_u, "U"),
    }
    channels = [
        f"{c} ({totals[c][0]:,.1f} {totals[c][1]})" if c in totals else c for c in s.channels
    ]
    censored = f", {s.censored:,} given as Low or High" if s.censored else ""
    left_out = [f"{rows:,} × {cause}" for cause, rows in s.left_out.items()]
    left_out = left_out or ["no row, but see the warnings" if inspection.warnings else "nothing"]
    lines = {
        "Span": f"{s.first} to {s.last}, {s.days:g} days",
        "Readings": f"{s.readings:,} every {s.sampling_minutes} min, "
        f"covering {s.coverage_percent} %{censored}",
        "Glucose": f"mean {s.mean_glucose:.0f} mg/dL; {s.in_range_percent} % in 70–180, "
        f"{s.below_range_percent} % below, {s.above_range_percent} % above",
        **({"Columns": taken(s.columns)} if s.columns else {}),
        "Channels": ", ".join(channels),
        "Left out": f"\n{'':12}".join(left_out),
    }
    title = click.style(plain_line(f"{s.label}  {s.id} ({s.format})"), bold=True)
    return "\n".join([title, *(f"  {name:10}{plain_text(text)}" for name, text in lines.items())])


def _of_ecgs(data: HeartRecords) -> Overview:
    found = {
        record.subject: {
            "seconds": round(record.duration_s, 1),
            "unreadable_seconds": round(record.unreadable_s),
            "beats": len(record.beats),
            "heart_rate": round(60 / float(np.nanmedian(record.beats.interval_s)), 1),
            "amplitude_mv": round(float(np.median(record.beats.amplitude_mv)), 2),
            "onsets": len(record.episodes),
        }
        for record in data.records
    }
    return Overview("ecg", found, data.warnings)


def _of_sequences(data: Any) -> Overview:
    train, valid, test = np.bincount(data.part, minlength=3).tolist()
    found = {
        "sequences": len(data.labels),
        "by_class": np.bincount(data.labels).tolist(),
        "training": train,
        "validation": valid,
        "test": test,
        "shortest": int(data.sequences.lengths.min()),
        "longest": int(data.sequences.lengths.max()),
        "mean": round(float(np.nanmean(data.sequences.values, dtype=float)), 4),
    }
    return Overview("ucr", found, data.warnings)

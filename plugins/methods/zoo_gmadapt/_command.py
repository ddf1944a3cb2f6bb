"""`zoo replay`."""

import json
from typing import Any

import click
import numpy as np

from zoo_core import InputError, plain_text
from zoo_core.options import data_options
from zoo_gmadapt import replay
from zoo_gmadapt._measuring import measured


@click.command()
@data_options
@click.option("--subject", metavar="LABEL", help="Default: the first with both logs.")
@click.option("--day", metavar="YYYY-MM-DD", help="Default: the last that is well logged.")
@click.option("--bolus", type=float, metavar="FACTOR", help="Multiply the day's boluses.")
@click.option("--basal", type=float, metavar="FACTOR", help="Multiply the day's basal insulin.")
@click.option("--carbs", type=float, metavar="FACTOR", help="Multiply the day's carbohydrate.")
@click.option(
    "--out", default="zoo-output", metavar="DIR", show_default=True, help="Where the page goes."
)
@click.option("--json", "as_json", is_flag=True, help="Print the traces as JSON.")
@click.option("--measure", is_flag=True, help="Instead, measure its error on simulated adults.")
def command(out: str, as_json: bool, measure: bool, **rest: Any) -> None:
    """Reconstruct a day, and replay it with insulin or carbohydrate changed (Hughes 2020).

    With no change given, it is replayed with --carbs 0.8. It is not advice on dosing.
    """
    if measure:
        if as_json or any(each not in (None, {}) for each in rest.values()):
            raise InputError("--measure takes no option but --out.")
        analysis = measured()
        click.echo(
            f"{analysis.answer}\nPage: {plain_text(str(analysis.publish(out)[0].absolute()))}"
        )
        return
    factors = {
        name: by for name in ("bolus", "basal", "carbs") if (by := rest.pop(name)) is not None
    }
    day = replay(**rest, **(factors or {"carbs": 0.8}))
    pages = day.publish(out)
    if as_json:
        record = {
            "format": 1,
            "within_tested_range": day.within_tested_range,
            "warnings": day.warnings,
            "answer": day.answer,
            "subject": day.subject,
            "day": day.day,
            "factors": day.factors,
            "rmse": day.rmse,
        }
        # Insulin's gain would be read as a correction factor.
        model = day.model._asdict() | {"insulin_mg_dl_per_u": None}
        record |= {"simulated": day.source.simulated, "model": model}
        for name in ("hours", "readings", "reconstructed", "replayed"):
            record[name] = [
                None if np.isnan(v) else round(v, 2) for v in getattr(day, name).tolist()
            ]
        click.echo(json.dumps(record, indent=2))
    for warning in day.warnings:
        click.secho(warning, bold=True, fg="red", err=as_json)
    click.echo(plain_text(day.finding(day.unit)), err=as_json)
    for page in pages:
        click.echo(plain_text(f"Page: {page.absolute()}"), err=as_json)

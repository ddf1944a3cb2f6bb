"""`zoo predict`."""

import json
from typing import Any

import click
import msgspec
import numpy as np

from zoo_core import plain_text
from zoo_core.options import reading_options
from zoo_tasks.forecast._predict.forecast import Forecast, rows
from zoo_tasks.forecast._predict.page import provenance
from zoo_tasks.forecast._predict.prediction import predict
from zoo_tasks.glucose import MG_DL_PER_MMOL_L


@click.command()
@click.argument("model", default="pretrained")
@click.option("--data", required=True, metavar="PATH", help="Your own file, folder or zip.")
@reading_options
@click.option(
    "--at", metavar="TIME", help="Forecast from this local time, such as 2025-03-04T12:30."
)
@click.option("--as", "trained_as", metavar="LABEL", help="Who this was in the training data.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", is_flag=True, help="Also draw the forecast on a page under DIR.")
@click.option("--out", default="zoo-output", metavar="DIR", show_default=True, help="For --plot.")
def command(model: str, as_json: bool, plot: bool, out: str, **rest: Any) -> None:
    """Forecast glucose from the end of a record.

    MODEL is a file from `zoo train`, or by default `pretrained`, which needs no training.
    """
    prediction = predict(model, **rest)
    if as_json:
        record = {
            "format": 1,
            "unit": "mg/dL",
            "forecasts": list(map(_record, prediction.forecasts)),
            "refused": prediction.refused,
            "card": msgspec.to_builtins(prediction.card),
        }
        click.echo(json.dumps(record, indent=2))
    else:
        click.echo("\n\n".join(map(_table, prediction.forecasts)) + "\n")
    for message in (*prediction.refused, provenance(prediction.card)):
        click.echo(plain_text(message), err=True)
    for page in prediction.publish(out) if plot else ():
        click.echo(plain_text(f"Plot: {page.absolute()}"), err=as_json)


def _record(forecast: Forecast) -> dict[str, Any]:
    columns = zip(
        ("glucose", "low", "high", "reading"), zip(*rows(forecast), strict=True), strict=True
    )
    head = {"subject": forecast.subject, "origin": str(forecast.origin)}
    return head | {
        "last": round(forecast.past[-1], 1),
        "minutes": forecast.minutes,
        **dict(columns),
    }


def _table(forecast: Forecast) -> str:
    def both(*values: float | None) -> str:
        if values[0] is None:
            return ""
        numbers = np.array(values, dtype=float)
        mg_dl, mmol_l = (
            "–".join(f"{v:.0f}" for v in numbers),
            "–".join(f"{v:.1f}" for v in numbers / MG_DL_PER_MMOL_L),
        )
        return f"{mg_dl} ({mmol_l})"

    band = "90 % band" if forecast.band is not None else ""
    reading = "" if np.isnan(forecast.readings).all() else "Reading"
    table = [("Ahead", "Forecast", band, reading)] + [
        (f"{minutes} min", both(glucose), both(low, high), both(actual))
        for minutes, (glucose, low, high, actual) in zip(
            forecast.minutes, rows(forecast), strict=True
        )
    ]
    title = f"{forecast.subject}: {both(forecast.past[-1])} at {forecast.origin}, in mg/dL (mmol/L)"
    return "\n".join(
        [plain_text(title), *("{:>8}{:>14}{:>22}{:>14}".format(*row).rstrip() for row in table)]
    )

"""`zoo predict`."""

import json
import textwrap
from typing import Any

import click
import msgspec

from zoo_core import InputError, plain_line, plain_text
from zoo_core.options import reading_options
from zoo_predict import _words as words
from zoo_predict._forecast import Forecast, cells, rows
from zoo_predict._night import Night
from zoo_predict._page import NOT_A_DEVICE, limits, provenance
from zoo_predict._prediction import Refusal, predict
from zoo_tasks.glucose import as_a_meter_shows

_ABOUT_THE_LINES = (
    "A night's chance knows nothing of insulin, exercise or alcohol, and no figure rules a low "
    "out. For every step, give one person's file, or --json."
)


@click.command()
@click.argument("model", default="pretrained")
@click.option("--data", metavar="PATH", help="Your own file, folder or zip. Default: simulated.")
@reading_options
@click.option(
    "--at", metavar="TIME", help="Forecast from this local time, such as 2025-03-04T12:30."
)
@click.option("--minutes", type=int, metavar="N", help="How far ahead. Default: an hour at most.")
@click.option("--as", "trained_as", metavar="LABEL", help="Who this was in the training data.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--plot", is_flag=True, help="Also draw the forecast on a page under DIR.")
@click.option("--out", default="zoo-output", metavar="DIR", show_default=True, help="For --plot.")
def command(model: str, as_json: bool, plot: bool, out: str, **rest: Any) -> None:
    """Forecast glucose from the end of a record, and give the coming night's chance of a low.

    MODEL is a file from `zoo train`, or by default `pretrained`, which needs no training. Any other
    file is read as the data.
    """
    try:
        prediction = predict(model, **rest)
    except Refusal as refusal:
        prediction = refusal.prediction
    several = len(prediction.source.dataset.subjects) > 1
    for subject, warning in prediction.warnings.items():
        text = f"{subject}: {warning}" if several or as_json else warning
        click.secho(plain_line(text), bold=True, fg="red", err=as_json)
    if as_json:
        record = {
            "format": 1,
            "unit": "mg/dL",
            "simulated": prediction.source.simulated,
            "warnings": prediction.warnings,
            "data_warnings": prediction.source.facts.warnings,
            "forecasts": list(map(_record, prediction.forecasts)),
            "refused": prediction.refused,
            "card": msgspec.to_builtins(prediction.card),
        }
        click.echo(json.dumps(record, indent=2))
    elif prediction.forecasts and several:
        path = model if rest["data"] is None else rest["data"]
        files = prediction.source.spec.files_of(path, rest["read_options"])
        for forecast in prediction.forecasts:
            click.echo(plain_line(_line(forecast, files.get(forecast.subject))))
        click.echo(f"\n{_ABOUT_THE_LINES}", err=True)
    elif prediction.forecasts:
        click.echo(_table(prediction.forecasts[0]) + "\n")
    for page in prediction.publish(out) if plot else ():
        click.echo(plain_text(f"Plot: {page.absolute()}"), err=as_json)
    if not prediction.forecasts:
        raise InputError("\n".join(prediction.refused[:10]))
    about = [*limits(prediction.forecasts), provenance(prediction.card, brief=True), NOT_A_DEVICE]
    for message in (*prediction.refused, " ".join(about)):
        click.echo(plain_text(message), err=True)


def _record(forecast: Forecast) -> dict[str, Any]:
    names, steps = ("glucose", "low", "high", "reading"), rows(forecast)
    chance, night = forecast.low_chance, forecast.night
    return {
        "subject": forecast.subject,
        "warning": forecast.warning,
        "caution": forecast.caution,
        "sentence": forecast.sentence(),
        "withheld": forecast.withheld,
        "follows_fall": forecast.follows_fall,
        "age_minutes": None if forecast.age_minutes is None else round(forecast.age_minutes),
        "bolus_u": round(forecast.bolus_u, 3),
        "large_bolus": forecast.large_bolus,
        "reads_insulin": forecast.reads_insulin,
        "origin": str(forecast.origin),
        "last": round(forecast.past[-1], 1),
        "last_censored": forecast.word(0),
        "minutes": forecast.minutes,
        **{name: [row[at] for row in steps] for at, name in enumerate(names)},
        "sensor_range": forecast.sensor_range,
        "reading_censored": [forecast.word(step + 1) for step in range(len(forecast.minutes))],
        "low_chance": None if chance is None else chance.round(3).tolist(),
        "night": vars(night) | {"begins": str(night.begins)} if isinstance(night, Night) else None,
    }


def _line(forecast: Forecast, file: str | None) -> str:
    """A person among many. Their warnings stand above."""
    chance, night, age = forecast.low_chance, forecast.night, forecast.age_minutes or 0
    said = [
        f"{forecast.subject} ({file}):" if file else f"{forecast.subject}:",
        "SEE THE WARNING ABOVE." if forecast.warning else None,
        forecast.sentence(),
        None
        if chance is None or forecast.withheld
        else f"A low by then: {words.percent(chance[-1])}.",
        f"A low that night: {words.percent(night.chance)}." if isinstance(night, Night) else None,
        forecast.caution,
        forecast.age if abs(age) > words.RECENT_MINUTES else None,
    ]
    return " ".join(filter(None, said))


def _table(forecast: Forecast) -> str:
    units = words.own_unit_first(forecast.unit)

    def both(*values: float | str | None) -> str:
        known = [value for value in values if value is not None]
        own, other = (
            "–".join(
                each if isinstance(each, str) else as_a_meter_shows(each, unit) for each in known
            )
            for unit in units
        )
        return own if own == other else f"{own} ({other})"

    if forecast.withheld:
        lines = [f"{forecast.subject}: {forecast.sentence()}", forecast.age or ""]
        return "\n".join(textwrap.fill(plain_line(line), 80) for line in lines)
    steps, chances = cells(forecast), forecast.low_chance
    heading = "If the fall goes on" if forecast.follows_fall else "Forecast"
    columns = {
        "Ahead": [f"{minutes} min" for minutes in forecast.minutes],
        heading: [both(row[0]) for row in steps],
        "90 % band": [both(*row[1:3]) for row in steps],
        "Low by then": [] if chances is None else list(map(words.percent, chances)),
        "Reading": [both(row[3]) for row in steps],
    }
    shown = [[name, *texts] for name, texts in columns.items() if any(texts)]
    aligned = [[cell.rjust(max(map(len, column)) + 2) for cell in column] for column in shown]
    last = forecast.word(0) or both(forecast.past[-1])
    lines = [
        plain_line(f"{forecast.subject}: {last} at {forecast.origin}, in {units[0]} ({units[1]})"),
        *(textwrap.fill(text or "", 80) for text in (forecast.age, forecast.caution)),
        *("".join(row).rstrip() for row in zip(*aligned, strict=True)),
        textwrap.fill(forecast.outlook or "", 80),
    ]
    return "\n".join(filter(None, lines))

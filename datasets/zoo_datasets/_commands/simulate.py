"""`zoo simulate`."""

from pathlib import Path

import click
import numpy as np

import zoo_simulator
from zoo_core import Analysis, Axis, Figure, Series, plain_text
from zoo_datasets._commands import convert
from zoo_tasks.glucose import SLOTS_PER_DAY, Cohort


@click.command(context_settings={"show_default": True})
@click.argument("table", type=Path, default="simulated.csv")
@click.option(
    "--patient",
    "patients",
    multiple=True,
    metavar="NAME",
    help="Such as adult#001. May be repeated. Default: all 30.",
)
@click.option("--days", default=28, help="How long they live.")
@click.option(
    "--dataset", "cohort", default="uva-padova", metavar="NAME", help="Or uva-padova-2020."
)
@click.option("--seed", default=0, metavar="N", help="The same seed gives the same table.")
@click.option("--force", is_flag=True, help="Replace TABLE if it exists.")
@click.option("--out", default="zoo-output", metavar="DIR", help="Where the plot's site goes.")
def command(
    table: Path, patients: tuple[str, ...], days: int, cohort: str, seed: int, force: bool, out: str
) -> None:
    """Write virtual patients' lives to TABLE, a .csv or .parquet file, and plot a day."""
    convert.check_target(table, force)
    lived = zoo_simulator.simulate(patients, days=days, seed=seed, cohort=cohort)
    convert.write(lived, table)
    click.echo(plain_text(f"{table}: {lived.facts().size} (simulated)"))
    for page in _last_day(lived, cohort).publish(out):
        click.echo(plain_text(f"Plot: {page.absolute()}"))


def _last_day(lived: Cohort, cohort: str) -> Analysis:
    day, hours = lived.recordings[0][-SLOTS_PER_DAY:], np.arange(SLOTS_PER_DAY) / 12

    def figure(title: str, channel: str, unit: str) -> Figure:
        values = day.channels[channel]
        series = Series.of(title, "line", hours, values)
        if channel != "glucose":
            series = Series.of(title, "points", hours[values > 0], values[values > 0])
        return Figure(
            title=title,
            caption="",
            x=Axis("Time of day", "h"),
            y=Axis(title, unit),
            series=[series],
        )

    return Analysis(
        name="simulation",
        question=f"What is a day of {day.subject} like?",
        answer=f"On the last day, the sensor's mean was {np.nanmean(day.glucose):.0f} mg/dL.",
        dataset=cohort,
        simulated=True,
        credit=None,
        data=lived.facts(),
        tables=[],
        figures=[
            figure("Glucose", "glucose", "mg/dL"),
            figure("Carbohydrate counted", "carbs", "g"),
            figure("Boluses", "bolus", "U"),
        ],
    )

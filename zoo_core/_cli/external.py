"""`zoo questions` and `zoo score`."""

from typing import Any

import click

import zoo_core
from zoo_core._cli.jobs import split_option, with_progress
from zoo_core._cli.scores import conclude
from zoo_core.options import data_options

_task_option = click.option("--task", required=True, metavar="NAME", help="A forecast task.")


@click.command(context_settings={"show_default": True})
@_task_option
@data_options
@split_option
@click.option("--format", type=click.Choice(["parquet", "csv"]), default="parquet")
@click.option("--out", default="zoo-questions", metavar="DIR", help="Where the files go.")
@click.option("--force", "overwrite", is_flag=True, help="Replace them if they exist.")
def questions(**rest: Any) -> None:
    """Write a task's data and the windows to answer, for a model that is not in Python.

    Add a column `predicted` to the questions, and give that file to `zoo score`.
    """
    with with_progress("Writing"):
        paths = zoo_core.questions(**rest)
    click.echo(zoo_core.plain_text("\n".join(map(str, paths))))


@click.command(context_settings={"show_default": True})
@click.argument("answers", metavar="FILE")
@_task_option
@click.option("--name", required=True, metavar="NAME", help="What its row is called.")
@data_options
@split_option
@click.option("--out", default="zoo-output", metavar="DIR", help="Where results and the site go.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def score(as_json: bool, **rest: Any) -> None:
    """Score a Parquet or CSV FILE of subject, time, minutes and predicted.

    Nobody can check it for use of the future, so its row is unranked.
    """
    with with_progress("Scoring"):
        evaluation = zoo_core.score(**rest)
    conclude(evaluation, as_json)

"""The commands that end in scores, and the one that fetches their data."""

from typing import Any

import click

import zoo_core
from zoo_cli.jobs import (
    job_options,
    runner_options,
    split_option,
    timeout_option,
    with_progress,
)
from zoo_cli.scores import conclude
from zoo_core import plain_text
from zoo_core.options import data_options, reading_options


@click.command(context_settings={"show_default": True})
@job_options
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME|FILE|all",
    help="May be repeated. A saved model's FILE is tested as it is.",
)
@click.option(
    "--dataset",
    multiple=True,
    metavar="NAME",
    help="May be repeated. Default: the real one if on disk, else simulated.",
)
@click.option("--data", metavar="PATH", help="Your own file, folder or zip.")
@click.option(
    "--train-on", metavar="NAME|PATH", help="Fit on this dataset, or these files, instead."
)
@reading_options
@click.option(
    "--seed", multiple=True, default=[0], metavar="N", help="Several seeds combine into one row."
)
@click.option(
    "--download", is_flag=True, help="Download what is missing of the data and the models' weights."
)
@split_option
@click.option("--keep-predictions", is_flag=True, help="Write them to predictions/ID.parquet.")
@click.option("--traces", is_flag=True, help="Show readings from your own or restricted data.")
@runner_options
def evaluate(models: tuple[str, ...], dataset: tuple[str, ...], as_json: bool, **rest: Any) -> None:
    """Score models on a task and build the leaderboard.

    Exits with 0 when every model ran, 1 when one failed or timed out, and 2 for wrong usage or
    unreadable input.
    """
    with with_progress("Evaluating"):
        evaluation = zoo_core.evaluate(models=models or None, dataset=dataset or None, **rest)
    conclude(evaluation, as_json)


@click.command(context_settings={"show_default": True})
@click.argument("file")
@click.option("--task", "tasks", multiple=True, metavar="NAME", help="Run only this task's jobs.")
@timeout_option
@runner_options
def suite(as_json: bool, **rest: Any) -> None:
    """Run the jobs that FILE names, resuming where an earlier run stopped."""
    with with_progress("Evaluating"):
        evaluation = zoo_core.run_suite(**rest)
    conclude(evaluation, as_json)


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


@click.command()
@click.argument("name")
@click.option("--accept-terms", is_flag=True, help="Accept the terms that the dataset comes with.")
def fetch(name: str, accept_terms: bool) -> None:
    """Download the dataset NAME into $ZOO_DATA, or mend the copy that is there."""
    click.echo(plain_text(str(zoo_core.fetch(name, accept_terms=accept_terms))))

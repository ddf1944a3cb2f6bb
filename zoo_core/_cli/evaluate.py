"""`zoo evaluate` and `zoo suite`."""

from typing import Any

import click

import zoo_core
from zoo_core._cli.jobs import (
    job_options,
    runner_options,
    split_option,
    timeout_option,
    with_progress,
)
from zoo_core._cli.scores import conclude
from zoo_core.options import reading_options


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

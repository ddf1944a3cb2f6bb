"""`zoo submit`, and the maintainers' `zoo submissions` and `zoo publish`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from zoo_core import plain_text
from zoo_leaderboard import _submissions
from zoo_leaderboard._publishing import Publisher
from zoo_leaderboard._rows import Clone
from zoo_leaderboard._site import build

_clone_option = click.option(
    "--clone", type=Path, default=".", metavar="DIR", help="A clone of vitalzoo. Default: here."
)
_timeout_option = click.option("--timeout", type=float, metavar="SECONDS", help="For each job.")


@click.command()
@click.argument("out", type=Path, default="zoo-output")
@click.option("--model", "models", multiple=True, metavar="NAME", help="Default: your plugins'.")
@click.option(
    "--requirement",
    "requirements",
    multiple=True,
    metavar="TEXT",
    help="What pip needs to install that very plugin, if it was installed from a folder.",
)
@click.option("--weights", multiple=True, type=Path, metavar="FILE", help="From `zoo train`.")
@_clone_option
def submit(clone: Path, **rest: Any) -> None:
    """Write the finished rows in OUT into a clone's submissions/, for a pull request."""
    if not any(_printed(_submissions.submit(Clone(clone), **rest))):
        sys.exit(1)
    click.echo("Commit submissions/, and open a pull request.")


@click.command()
@click.option(
    "--base", default="main", metavar="COMMIT", help="What the branch is to be merged into."
)
@click.option(
    "--out", type=Path, default="zoo-output/preview", metavar="DIR", help="For a preview."
)
@_clone_option
def check(base: str, out: Path, clone: Path) -> None:
    """Check a pull request's rows with no model, and build a preview. Exits with 1 on a fault."""
    here = Clone(clone)
    if _printed((False, fault) for fault in _submissions.faults(here, base)):
        sys.exit(1)
    if not any(here.submissions.glob("results/*.json")):
        click.echo("No row is submitted.")
        return
    click.echo(plain_text(f"No fault was found. Preview: {build(out, [here.submissions])[0]}"))


@click.command()
@_timeout_option
@_clone_option
def accept(timeout: float | None, clone: Path) -> None:
    """Train each submitted model again, and publish that run. Exits with 1 if one is rejected."""
    outcomes = _printed(_submissions.accept(Clone(clone), timeout))
    if not outcomes:
        click.echo("No row is submitted.")
    sys.exit(not all(outcomes))


@click.command()
@click.argument("folder", type=Path)
@click.option("--run", is_flag=True, help="First run the suite's jobs that are not published.")
@click.option("--task", multiple=True, metavar="NAME")
@click.option("--dataset", multiple=True, metavar="NAME")
@click.option("--model", multiple=True, metavar="NAME")
@click.option("--jobs", type=int, metavar="N")
@click.option("--scheduler", metavar="ADDRESS")
@_timeout_option
@click.option("--force", is_flag=True, help="Run again what is finished in FOLDER.")
@_clone_option
def publish(folder: Path, run: bool, clone: Path, **options: Any) -> None:
    """Publish the suite's results in FOLDER.

    --task, --dataset and --model name the only ones to take, which replace their published rows.
    """
    publisher = Publisher(Clone(clone), [options.pop(key) for key in ("task", "dataset", "model")])
    try:
        if run and not publisher.run(folder, options):
            click.echo("No job of the suite is left to run.")
    finally:  # Even after an interrupt, what has finished is published.
        for line in publisher.add(folder) if folder.exists() or not run else ():
            click.echo(plain_text(line))


def _printed(lines: Iterable[tuple[bool, str]]) -> list[bool]:
    outcomes = []
    for succeeded, line in lines:
        click.secho(plain_text(line), fg=None if succeeded else "red")
        outcomes.append(succeeded)
    return outcomes

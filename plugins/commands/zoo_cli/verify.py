"""`zoo verify`."""

import json
import sys
from typing import Any

import click

from zoo_cli.jobs import timeout_option, with_progress
from zoo_core import plain_text, verify
from zoo_core.options import reading_options

_MOST_SHOWN = 12


@click.command(context_settings={"show_default": True})
@click.argument("file", metavar="RESULT")
@click.option("--steps", default=3, help="1: its terms. 2: its predictions too. 3: its model too.")
@click.option("--retrain", is_flag=True, help="Train the model again, although it has weights.")
@click.option("--tolerance", default=1e-3, help="The share by which a repeatable score may differ.")
@timeout_option
@click.option("--download", is_flag=True, help="Fetch its dataset if that is not on disk.")
@click.option("--data", metavar="PATH", help="The files, if it was run on someone's own.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def command(as_json: bool, **rest: Any) -> None:
    """Check a RESULT file. Exits with 1 if it is rejected, and 2 if its model cannot be run."""
    with with_progress("Verifying"):
        found = verify(**rest)
    result, differences = found.submitted, found.differences
    if as_json:
        verdict = {"accepted": found.accepted, "differences": differences, "steps": found.steps}
        click.echo(json.dumps(verdict, indent=2))
    else:
        word = "Rejected" if differences else "Accepted" if found.complete else "Not fully checked"
        data = f"{result.dataset} (simulated)" if result.simulated else result.dataset
        score = f"{result.primary} {result.metrics[result.primary].value:.4g}"
        heading = f"{word}: {result.model} in {result.task} on {data}, {score}."
        more = [f"And {len(differences) - _MOST_SHOWN} more."] * (len(differences) > _MOST_SHOWN)
        lines = [heading, *found.steps, *differences[:_MOST_SHOWN], *more]
        click.echo(plain_text("\n  ".join(lines)))
    sys.exit(1 if differences else 0 if found.complete else 2)

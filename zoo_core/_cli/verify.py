"""`zoo verify`."""

import json
import sys
from typing import Any

import click

from zoo_core import plain_text
from zoo_core._actions.verify import TOLERANCE, least_tolerance, verify
from zoo_core._cli.jobs import timeout_option, with_progress
from zoo_core.options import reading_options


@click.command(context_settings={"show_default": True})
@click.argument("file", metavar="RESULT")
@click.option("--tolerance", default=TOLERANCE, help="The share by which a score may differ.")
@timeout_option
@click.option("--data", metavar="PATH", help="The files, if it was run on someone's own.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def command(as_json: bool, **rest: Any) -> None:
    """Run the job of a RESULT file again, and compare. Exits with 1 if it is rejected."""
    with with_progress("Verifying"):
        found = verify(**rest)
    result, least = found.submitted, least_tolerance(found)
    if as_json:
        verdict = {"accepted": found.accepted, "differences": found.differences}
        click.echo(json.dumps(verdict | {"least_tolerance": least}, indent=2))
    else:
        word = "Accepted" if found.accepted else "Rejected"
        data = f"{result.dataset} (simulated)" if result.simulated else result.dataset
        score = f"{result.primary} {result.metrics[result.primary].value:.4g}"
        heading = f"{word}: {result.model} in {result.task} on {data}, {score}."
        click.echo(plain_text("\n  ".join([heading, *found.differences])))
        if least and not found.accepted:
            click.echo(f"The two runs agree with --tolerance {least}.")
    sys.exit(not found.accepted)

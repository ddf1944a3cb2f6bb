"""`zoo verify`."""

import json
import sys
from collections.abc import Iterator
from typing import Any

import click

from zoo_cli.jobs import timeout_option, with_progress
from zoo_core import Verification, plain_text, verify
from zoo_core.options import reading_options


@click.command(context_settings={"show_default": True})
@click.argument("file", metavar="RESULT")
@click.option("--tolerance", default=1e-4, help="The share by which a score may differ.")
@timeout_option
@click.option("--data", metavar="PATH", help="The files, if it was run on someone's own.")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def command(as_json: bool, **rest: Any) -> None:
    """Run the job of a RESULT file again, and compare. Exits with 1 if it is rejected."""
    with with_progress("Verifying"):
        found = verify(**rest)
    result = found.submitted
    if as_json:
        verdict = {"accepted": found.accepted, "differences": found.differences}
        click.echo(json.dumps(verdict | {"moves": moves(found)}, indent=2))
    else:
        word = "Accepted" if found.accepted else "Rejected"
        data = f"{result.dataset} (simulated)" if result.simulated else result.dataset
        score = f"{result.primary} {result.metrics[result.primary].value:.4g}"
        heading = f"{word}: {result.model} in {result.task} on {data}, {score}."
        click.echo(plain_text("\n  ".join([heading, *found.differences])))
        for line in () if found.accepted else _perspective(found):
            click.echo(plain_text(line))
    sys.exit(not found.accepted)


def moves(found: Verification) -> dict[str, float]:
    """How far each score moved in the new run, as a share of the width of its new interval.

    A score whose interval has no width is left out.
    """
    before, after = found.submitted.metrics, found.rerun.metrics if found.rerun else {}
    widths = {name: (score.high or 0) - (score.low or 0) for name, score in after.items()}
    return {
        name: abs(after[name].value - before[name].value) / width
        for name, width in widths.items()
        if name in before and width > 0
    }


def _perspective(found: Verification) -> Iterator[str]:
    """What helps to tell another processor's rounding from a wrong result."""
    moved = moves(found)
    if not (found.rerun and any(moved.values())):
        return
    names = dict.fromkeys([found.submitted.primary, max(moved, key=moved.__getitem__)])
    shares = ", ".join(f"{name} {moved[name]:.1%}" for name in names if name in moved)
    yield f"The main score's move and the largest, as shares of their intervals' widths: {shares}."
    there, here = found.submitted.environment, found.rerun.environment
    if there and here and there.hardware != here.hardware:
        yield f"The file was made on {there.hardware}, and the new run on {here.hardware}."

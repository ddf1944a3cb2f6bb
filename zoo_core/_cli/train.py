"""`zoo train`."""

import json
import re
import sys
from typing import Any

import click
import msgspec

import zoo_core
from zoo_core import plain_text
from zoo_core._cli.jobs import job_options, with_progress
from zoo_core.options import data_options


@click.command(context_settings={"show_default": True})
@job_options
@click.option("--model", required=True, metavar="NAME", help="See `zoo list models`.")
@data_options
@click.option("--seed", default=0, metavar="N", help="The same seed gives the same model.")
@click.option("--out", metavar="FILE", help="Default: MODEL.safetensors.")
@click.option("--force", "overwrite", is_flag=True, help="Replace FILE if it exists.")
@click.option("--json", "as_json", is_flag=True, help="Print the model's card as JSON.")
def command(model: str, out: str | None, as_json: bool, **rest: Any) -> None:
    """Fit a model, score it on the test part, and save it with its card."""
    out = out or re.sub(r"[^\w-]", "_", model) + ".safetensors"
    try:
        with with_progress("Training"):
            card = zoo_core.train(model=model, out=out, **rest)
    except zoo_core.TrainingError as error:
        click.secho(plain_text(str(error)), err=True, fg="red")
        sys.exit(1)
    if as_json:
        click.echo(json.dumps(msgspec.to_builtins(card), indent=2))
    else:
        first = list(card.metrics.items())[:3]
        scores = ", ".join(f"{name} {score.value:.4g}" for name, score in first)
        label = " (simulated)" if card.simulated else ""
        click.echo(plain_text(f"{card.model} on the test part of {card.dataset}{label}: {scores}"))
    if card.reason:
        click.secho(plain_text(card.reason), err=True, fg="yellow")
    click.echo(plain_text(f"Saved: {out}"), err=as_json)

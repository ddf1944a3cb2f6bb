"""The commands for one model: `zoo plugin new`, `zoo plugin check` and `zoo train`."""

import json
import re
import shlex
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import msgspec

import zoo_core
from zoo_cli.jobs import job_options, settings_option, timeout_option, with_progress
from zoo_cli.scaffold import TEMPLATES, names_of, write_plugin
from zoo_core import InputError, ModelSpec, catalogue, plain_text
from zoo_core.options import data_options

_MARKS = {True: "passed", False: "FAILED", None: "skipped"}


@click.command()
@click.argument("name")
@click.option("--out", type=Path, metavar="DIR", help="The folder to make. Default: ./NAME.")
@click.option("--kind", type=click.Choice(TEMPLATES), default="forecast", show_default=True)
def new(name: str, out: Path | None, kind: str) -> None:
    """Write an installable plugin with a model, a dataset or a metric called NAME, and a test."""
    folder, scaffold = out or Path(name), TEMPLATES[kind]
    model = write_plugin(name, folder, kind)
    path = shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}")
    split = "" if kind == "risk" else " --split dev"  # The risk tasks have none.
    job = f"zoo evaluate --task {scaffold.task}{split} --model {model} --model {scaffold.rival}"
    advice = f"Make its {scaffold.noun}.py and its summary your own"
    if scaffold.noun == "model":
        tuning = split and " When you have done tuning, leave out --split dev for a rank."
        advice += f", and run `zoo plugin check {model}`.{tuning}"
    else:
        advice += "."
        job = f"zoo evaluate --task {scaffold.task} --dataset {model} --model {scaffold.rival}"
    if scaffold.noun == "metric":
        job = f"zoo table --task {scaffold.task} --dataset azt1d --metric {model}"
    steps = f"  pip install -e {path}\n  {job}"
    click.echo(plain_text(f"Wrote {folder}. Install it and try it:\n\n{steps}\n\n{advice}"))


@click.command()
@click.argument("name")
@settings_option
@timeout_option
@click.option("--json", "as_json", is_flag=True, help="Print the checks as JSON.")
def check(name: str, as_json: bool, **rest: Any) -> None:
    """Run the conformance suite on the model NAME, or on each model of the plugin NAME.

    Exits with 1 if a check fails.
    """
    models = catalogue(ModelSpec)
    of_plugin = [m for m, spec in models.items() if spec.package in (name, names_of(name)[1])]
    if name not in models and not of_plugin:
        raise InputError.unknown("model or plugin", name, models)
    with with_progress("Checking"):
        chosen = [name] if name in models else of_plugin
        found = {model: zoo_core.check_model(model, **rest) for model in chosen}
    if as_json:
        records = [{"model": m, **asdict(check)} for m, checks in found.items() for check in checks]
        click.echo(json.dumps(records, indent=2))
    else:
        for model, checks in found.items():
            lines = (f"{_MARKS[c.passed]:8} {c.name}: {c.note}".removesuffix(": ") for c in checks)
            click.echo(plain_text("\n  ".join([model, *lines])))
    sys.exit(any(check.passed is False for checks in found.values() for check in checks))


@click.command(context_settings={"show_default": True})
@job_options
@click.option("--model", required=True, metavar="NAME", help="See `zoo list models`.")
@data_options
@click.option("--seed", default=0, metavar="N", help="The same seed gives the same model.")
@click.option("--out", metavar="FILE", help="Default: MODEL.safetensors.")
@click.option("--force", "overwrite", is_flag=True, help="Replace FILE if it exists.")
@click.option("--all-data", is_flag=True, help="Once it is scored, fit it on the test part too.")
@click.option("--licence", metavar="NAME", help="Under which you share the file.")
@click.option(
    "--fits", metavar="DIR", default="zoo-output/fits", help="A fit that is kept there is used."
)
@click.option("--json", "as_json", is_flag=True, help="Print the model's card as JSON.")
def train(model: str, out: str | None, as_json: bool, **rest: Any) -> None:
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

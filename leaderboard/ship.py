"""Trains the models that ship in the package, and keeps each one's result for publishing."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from zoo_core import ModelSpec, catalogue
from zoo_core._runner import store
from zoo_core._runner.request import Request
from zoo_core._runner.train import fit_and_score

METHODS = Path(__file__).parents[1] / "plugins" / "methods"
SMALL_BLEND = {"networks": 2, "updates": 7000, "cut_short": 0.15, "trees": 0}
SMALL_BLEND |= dict.fromkeys(("refit", "logs", "personal"), False)
# The task and dataset of each. Anything that concerns doses learns from simulated patients alone.
RECIPES: dict[str, dict[str, Any]] = {
    name: {"task": task, "dataset": dataset, "models": [name], "budget": "standard"}
    for name, task, dataset in (
        ("blend", "forecast120", "open-cgm"),
        ("pretrained", "forecast120", "open-cgm"),
        ("polyseqmo", "forecast120", "open-cgm"),
        ("mg-lstm-1", "forecast120", "open-cgm"),
        ("small-lstm", "forecast120", "open-cgm"),
        ("blend-alert", "low-alert", "open-cgm"),
        ("week-risk", "hypo-night", "open-cgm"),
        ("gmadapt", "hypo-night", "azt1d"),
        ("cmmm", "hyper-next-day", "t1d-uom"),
        ("nbeats", "recommend-bolus-with-carbs", "sim-t1d"),
        ("lstm-aux", "classify", "af2017"),
        ("rhythm-net", "brady-warning", "ltafdb"),
        ("sac", "control", "uva-padova-2020"),
        ("sabr-bear", "control-batch", "uva-padova-2020"),
    )
}
RECIPES["pretrained"] |= {"models": ["blend"], "settings": SMALL_BLEND}
RECIPES["week-risk"] |= {"settings": {"early": True}}


@click.command()
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(RECIPES)))
@click.option("--out", type=Path, default="zoo-output/suite", help="For results, and kept fits.")
def main(names: tuple[str, ...], out: Path) -> None:
    """Train the models NAMES, and write them into this clone's packages."""
    logging.basicConfig(format="%(message)s", level=logging.INFO)
    for name in names:
        saved, scored = fit_and_score(Request(**RECIPES[name]), False, (out / "fits").absolute())
        # What is learnt from data that asks for credit asks for credit too.
        card = replace(saved.card, weights_licence="MIT" if saved.card.simulated else "CC BY 4.0")
        file = METHODS.joinpath(*str(catalogue(ModelSpec)[name].weights).split(":"))
        replace(saved, card=card).write(file)
        if "settings" not in RECIPES[name]:
            store.save(out, *scored)
        click.echo(f"{name}: {scored.result.metrics[scored.result.primary].value:.4g}")


if __name__ == "__main__":
    main()

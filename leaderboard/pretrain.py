"""Measures the recipe of `pretrained`, or its fine-tuning, on cohorts that it has never seen."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

import zoo_core
from ship import RECIPES
from zoo_blend._pretrained import Tuned

RECIPE = {key: RECIPES["pretrained"][key] for key in ("budget", "settings")}
FOLDS = 3
TYPE_1 = ("t1d-uom", "azt1d", "brist1d", "physiocgm", "nl-adolescents")


@click.command()
@click.option(
    "--tuning", type=Path, metavar="DIR", help="Instead, measure fine-tuning. DIR keeps the fits."
)
def main(tuning: Path | None) -> None:
    """Leave each third of the cohorts out in turn."""
    if tuning:
        click.echo(pd.DataFrame(_gains_of_tuning(tuning)).round(2).to_string(index=False))
        return
    pool: Any = zoo_core.load_data("forecast120", dataset="open-cgm").dataset
    folds = [_rmse("blend", data, **RECIPE).loc[out] for out, data in _folds(pool)]
    rows = {"unseen": pd.concat(folds)} | {m: _rmse(m, pool) for m in ("pretrained", "persistence")}
    click.echo(pd.concat(rows, axis=1).round(2).to_string())
    click.echo(
        pd.DataFrame({name: table.mean() for name, table in rows.items()}).round(2).to_string()
    )


def _folds(pool: Any) -> Iterator[tuple[list[str], Any]]:
    """Each third of the cohorts, with the pool in which their people are strangers."""
    names = list(dict.fromkeys(pool.cohorts.values()))
    # Shanghai's two cohorts are one study's, with one sensor, so they go out together.
    studies = list(dict.fromkeys(name.split("-")[0] for name in names))
    for fold in range(FOLDS):
        out = [name for name in names if name.split("-")[0] in studies[fold::FOLDS]]
        strangers = [who for who, name in pool.cohorts.items() if name in out]
        yield out, replace(pool, strangers=sorted({*pool.strangers, *strangers}))


def _gains_of_tuning(folder: Path) -> Iterator[dict[str, Any]]:
    """On the development split of type 1 cohorts, each left out of the pretraining."""
    pool = zoo_core.load_data("forecast120", dataset="open-cgm").dataset
    for number, (out, data) in enumerate(_folds(pool)):
        if not (file := folder / f"fold-{number}.safetensors").exists():
            zoo_core.train("forecast120", "blend", file, data=data, **RECIPE)
        tuned = Tuned(Tuned.budgets["quick"])
        tuned._blend = zoo_core.load_model(file).model
        for cohort in (name for name in out if name in TYPE_1):
            models = {"left-out": file, "tuned": tuned}
            before, after = zoo_core.evaluate(
                "forecast30", models=models, dataset=cohort, split="dev", out=None
            )
            rmse = {run.model: run.metrics["rmse"].value for run in (before, after)}
            yield {"cohort": cohort, **rmse, **vars(zoo_core.difference(before, after))}


def _rmse(model: str, data: Any, **terms: Any) -> pd.DataFrame:
    """For each cohort, along the path of `forecast120`."""
    found = zoo_core.evaluate(
        "forecast120", models=[model], data=data, keep_predictions=True, out=None, **terms
    )
    rows = found.predictions().query("minutes in (30, 60, 120)")
    squares = (rows["predicted"] - rows["actual"]) ** 2
    by_subject = squares.groupby([rows["subject"], rows["minutes"]]).mean().unstack() ** 0.5
    return by_subject.groupby(lambda label: label.split("/")[0]).mean()


if __name__ == "__main__":
    main()

"""Makes the shipped models, or measures the forecaster's recipe on cohorts it has never seen."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

import zoo_core

SHIPPED = Path(__file__).parents[1] / "plugins" / "zoo_blend" / "pretrained.safetensors"
RECIPE: dict[str, Any] = {
    "budget": "standard",
    "settings": {
        "networks": 3,
        "most_windows": 400_000,
        "cut_short": 0.15,
        "trees": 0,
        "refit": False,
        "logs": False,
        "personal": False,
    },
}
FOLDS = 3


@click.command()
@click.option(
    "--unseen", is_flag=True, help="Instead, leave each third of the cohorts out in turn."
)
@click.option("--night", is_flag=True, help="Instead, make the model of tonight's risk.")
def main(unseen: bool, night: bool) -> None:
    if night:
        file, early = SHIPPED.with_stem("night"), {"early": True}
        zoo_core.train(
            "hypo-night", "week-risk", file, dataset="open-cgm", settings=early, overwrite=True
        )
        return
    if not unseen:
        zoo_core.train(
            "forecast120", "blend", SHIPPED, dataset="open-cgm", overwrite=True, **RECIPE
        )
        return
    pool: Any = zoo_core.load_data("forecast120", dataset="open-cgm").dataset
    names, folds = list(dict.fromkeys(pool.cohorts.values())), []
    # Shanghai's two cohorts are one study's, with one sensor, so they go out together.
    studies = list(dict.fromkeys(name.split("-")[0] for name in names))
    for fold in range(FOLDS):
        out = [name for name in names if name.split("-")[0] in studies[fold::FOLDS]]
        strangers = [who for who, name in pool.cohorts.items() if name in out]
        data = replace(pool, strangers=sorted({*pool.strangers, *strangers}))
        folds.append(_rmse("blend", data, **RECIPE).loc[out])
    rows = {"unseen": pd.concat(folds)} | {m: _rmse(m, pool) for m in ("pretrained", "persistence")}
    click.echo(pd.concat(rows, axis=1).round(2).to_string())
    click.echo(
        pd.DataFrame({name: table.mean() for name, table in rows.items()}).round(2).to_string()
    )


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

"""`zoo predictability`."""

import json
from typing import Any

import click

from zoo_core import InputError, plain_text
from zoo_core.options import data_options
from zoo_predictability import predictability


@click.command(context_settings={"show_default": True})
@click.argument("path", required=False)
@data_options
@click.option(
    "--seed", type=click.IntRange(0, 2**31 - 1), default=0, metavar="N", help="Of the LSTM."
)
@click.option("--out", default="zoo-output", metavar="DIR", help="Where the page goes.")
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def command(path: str | None, data: str | None, out: str, as_json: bool, **rest: Any) -> None:
    """Find how far ahead a glucose record can be predicted at all (Chuna 2020).

    PATH is short for --data PATH.
    """
    if path and data:
        raise InputError("Give either PATH or --data, not both.")
    found = predictability(data=path or data, **rest)
    pages = found.publish(out)
    click.echo(json.dumps(found.to_dict(), indent=2) if as_json else found.answer)
    for page in pages:
        click.echo(plain_text(f"Page: {page.absolute()}"), err=as_json)

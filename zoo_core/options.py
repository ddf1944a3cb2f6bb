"""Command-line options that every command which reads data shares."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from zoo_core._messages import InputError

__all__ = ["data_options", "reading_options"]

_Command = Callable[..., None]


def reading_options(command: _Command) -> _Command:
    """Add the options for reading files. The command gets those given as `read_options`."""

    @click.option("--date-order", metavar="dmy|mdy|ymd", help="For dates that could be either.")
    @click.option(
        "--timezone", metavar="ZONE", help="Such as Europe/Berlin: allows for clock changes."
    )
    @click.option("--unit", metavar="UNIT", help="Of the readings, if the file leaves it in doubt.")
    @click.option("--sampling-rate", type=float, metavar="HZ", help="Of a signal in a table.")
    @click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        help="Which column of a table is which.",
    )
    @wraps(command)
    def with_read_options(columns: tuple[str, ...], **rest: Any) -> None:
        given = {key: rest.pop(key) for key in ("date_order", "timezone", "unit", "sampling_rate")}
        given["columns"] = dict(assignment("--column", text) for text in columns)
        command(read_options={key: value for key, value in given.items() if value}, **rest)

    return with_read_options


def data_options(command: _Command) -> _Command:
    """Add `--dataset` and `--data`, with the options for reading the latter."""
    dataset = click.option(
        "--dataset", metavar="NAME", help="Default: the real one if on disk, else simulated."
    )
    data = click.option("--data", metavar="PATH", help="Your own file, folder or zip.")
    return dataset(data(reading_options(command)))


def assignment(option: str, text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise InputError(f"{option} takes KEY=VALUE, not '{text}'.")
    return key, value

"""What the commands that run jobs share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any, get_args

import click
import msgspec

from zoo_core import Budget
from zoo_core.options import assignment

_Command = Callable[..., None]

timeout_option = click.option("--timeout", type=float, metavar="SECONDS", help="For each job.")
split_option = click.option(
    "--split",
    type=click.Choice(["test", "dev"]),
    default="test",
    help="Tune on dev: the same protocol, without the test part.",
)
settings_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    callback=lambda _context, _option, texts: dict(map(_setting, texts)),
    help="A setting, for every model that has it, or for one as MODEL.KEY=VALUE.",
)


def job_options(command: _Command) -> _Command:
    """The options that define a job, but for its model, data and seed."""
    options = [
        click.option("--task", required=True, metavar="NAME", help="See `zoo list tasks`."),
        settings_option,
        click.option(
            "--budget",
            type=click.Choice(get_args(Budget)),
            default="quick",
            help="How long models train.",
        ),
        timeout_option,
    ]
    return _with(options, command)


def runner_options(command: _Command) -> _Command:
    """The options that say where jobs run, and where their results go."""
    options = [
        click.option(
            "--jobs",
            type=int,
            metavar="N",
            help="At a time. Default: one for each core. 0: in this process.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Send the jobs to this Dask cluster."),
        click.option("--force", is_flag=True, help="Run finished jobs again, and fit afresh."),
        click.option(
            "--out", default="zoo-output", metavar="DIR", help="Where results and the site go."
        ),
        click.option("--json", "as_json", is_flag=True, help="Print the results as JSON."),
    ]
    return _with(options, command)


def _with(options: Sequence[Callable[[_Command], _Command]], command: _Command) -> _Command:
    for option in reversed(options):
        command = option(command)
    return command


def _setting(text: str) -> tuple[str, Any]:
    key, value = assignment("--set", text)
    try:
        return key, msgspec.json.decode({"True": "true", "False": "false"}.get(value, value))
    except msgspec.DecodeError:
        return key, value


@contextmanager
def with_progress(label: str) -> Iterator[None]:
    """Keeps standard output for the result, and on a terminal runs a clock under the notices."""
    if not sys.stderr.isatty():
        with redirect_stdout(sys.stderr):
            yield
        return
    import rich
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    rich.reconfigure(stderr=True)  # A download draws its bar on this console too.
    columns = SpinnerColumn(), label, TimeElapsedColumn()
    with (
        Progress(*columns, transient=True) as progress,
        redirect_stdout(sys.stderr),
    ):
        progress.add_task("", total=None)
        yield

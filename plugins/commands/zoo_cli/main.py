"""Finds the subcommand that was asked for, and imports no other."""

import atexit
import errno
import gc
import io
import logging
import sys
from typing import Any

import click

from zoo_core import CommandSpec, InputError, catalogue, describe, plain_text

_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.ENOMEM)
_SECTIONS = ("Run a benchmark", "Use a trained model", "Read data", "Write a model")
_log = logging.getLogger("zoo")


class _Commands(click.Group):
    """The registered commands whose names begin with `words`."""

    def __init__(self, words: list[str], **options: Any) -> None:
        super().__init__(**options)
        self._words = words

    def _branches(self) -> dict[str, list[CommandSpec]]:
        depth = len(self._words)
        branches: dict[str, list[CommandSpec]] = {}
        for spec in catalogue(CommandSpec).values():
            words = spec.name.split()
            if words[:depth] == self._words and len(words) > depth:
                branches.setdefault(words[depth], []).append(spec)
        return branches

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(130)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._branches())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        branches, words = self._branches(), [*self._words, cmd_name]
        if cmd_name not in branches:
            raise InputError.unknown("command", cmd_name, branches)
        spec = branches[cmd_name][0]
        if spec.name.split() != words:
            return _Commands(words, name=cmd_name)
        try:
            command: click.Command = spec.load()
        except Exception as error:
            raise InputError(f"'{spec.name}' could not be loaded. {describe(error)}") from error
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command and not isinstance(command, click.Group):
            _refuse_repeats(command, rest)
        return name, command, rest

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in _SECTIONS}
        for spec in (spec for branch in self._branches().values() for spec in branch):
            name = " ".join(spec.name.split()[len(self._words) :])
            rows = sections.setdefault(plain_text(spec.section), [])
            rows.append((plain_text(name), plain_text(spec.summary)))
        for title in filter(sections.__getitem__, sections):
            with formatter.section(title):
                formatter.write_dl(sections[title])


def _refuse_repeats(command: click.Command, arguments: list[str]) -> None:
    """Of an option that takes one value, click would silently keep the last."""
    lenient = click.Context(command, resilient_parsing=True, ignore_unknown_options=True)
    given = command.make_parser(lenient).parse_args(list(arguments))[2]
    for option in (each for each in given if isinstance(each, click.Option)):
        if given.count(option) > 1 and not (option.multiple or option.is_flag or option.count):
            raise InputError(
                f"{option.opts[-1]} is given more than once, and takes one value. "
                "Run the command once for each."
            )


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        colour = "yellow" if record.levelno >= logging.WARNING else None
        click.secho(plain_text(record.getMessage()), file=sys.stderr, fg=colour)


class _Zoo(_Commands):
    """The whole command, which prints notices and errors for a person."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        _log.handlers, _log.propagate = [_Notices()], False
        _log.setLevel(logging.INFO)
        atexit.register(gc.freeze)  # Python would search all its objects for cycles, only to exit.
        try:
            return super().main(*arguments, **options)
        except (InputError, MemoryError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in _OUT_OF_ROOM:
                raise
            cause = str(error) if isinstance(error, InputError) else describe(error)
            click.secho(f"Error: {plain_text(cause)}", err=True, fg="red")
            sys.exit(2)


zoo = click.version_option(package_name="vitalzoo")(
    _Zoo(
        [],
        name="zoo",
        help="Fair benchmarks for physiological time series. Research software: not a medical "
        "device.\n\nStart with `zoo evaluate --task forecast30`.",
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
)

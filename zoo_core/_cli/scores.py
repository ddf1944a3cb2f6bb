"""Prints an evaluation."""

import json
import sys
from textwrap import fill
from typing import Any

import click
import msgspec

from zoo_core import Entry, Evaluation, Result, plain_text

_BULKY = ("about", "draws", "cohort_draws", "figures")


def conclude(evaluation: Evaluation, as_json: bool) -> None:
    """Print the scores, and exit with 1 if a job broke."""
    rankings = evaluation.rankings()
    if as_json:
        rows = {run.id: entry for ranking in rankings for entry in ranking for run in entry.runs}
        click.echo(json.dumps([_record(run, rows[run.id]) for run in evaluation], indent=2))
    for ranking in rankings:
        if not as_json:
            _print_table(ranking)
        for result in (entry.result for entry in ranking if entry.result.reason):
            reason = plain_text(f"{result.model} ({result.status}): {result.reason}")
            click.echo(reason, err=as_json)
    for page in evaluation.pages:
        click.echo(plain_text(f"Leaderboard: {page.absolute()}"), err=as_json)
    sys.exit(any(result.broke for result in evaluation))


def _record(run: Result, row: Entry) -> dict[str, Any]:
    stored = msgspec.to_builtins(run)
    record = {key: value for key, value in stored.items() if key not in _BULKY}
    return record | {"rank": row.rank, "tied": row.tied}


def _print_table(entries: list[Entry]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    first = entries[0].result
    about = first.about.metrics
    measured = {name for entry in entries for name in entry.result.metrics} - {first.primary}
    others = [name for name, info in about.items() if info.headline and name in measured][:2]
    titles = [
        f"{fill(about[name].label, 12)}\n{about[name].unit}" for name in (first.primary, *others)
    ]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("#", justify="right")
    table.add_column("Model", overflow="fold")
    for title in (titles[0], "95 %\ninterval", *titles[1:], "Fit\ns"):
        table.add_column(plain_text(title), justify="right", no_wrap=True)
    for entry in entries:
        result = entry.result
        cells: list[str] = [result.status]
        if score := result.metrics.get(first.primary):
            cells = [
                f"{score.value:#.4g}",
                "" if score.low is None else f"{score.low:#.4g}–{score.high:#.4g}",
                *(_short(result.metrics[n].value) if n in result.metrics else "" for n in others),
                f"{result.fit_seconds:.1f}",
            ]
        place = f"{entry.rank}{'=' if entry.tied else ' '}" if entry.rank else "- "
        seeds = f" ({len(entry.runs)} seeds)" if len(entry.runs) > 1 else ""
        table.add_row(place, plain_text(result.model + seeds), *cells)

    console = Console(markup=False, emoji=False, highlight=False)
    label = " (simulated data)" if first.simulated else ""
    console.print(plain_text(f"\n{first.task} on {first.dataset}{label}"), style="bold")
    console.print(table)
    if any(entry.tied for entry in entries):
        console.print("= cannot be told from the leader")


def _short(value: float) -> str:
    return f"{value:#.3g}".rstrip(".")

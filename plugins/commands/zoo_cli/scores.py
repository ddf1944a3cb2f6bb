"""Prints an evaluation."""

from __future__ import annotations

import json
import sys
from itertools import pairwise
from textwrap import fill
from typing import TYPE_CHECKING, Any

import click
import msgspec

from zoo_core import plain_text

if TYPE_CHECKING:  # They import NumPy, which `--help` does without.
    from zoo_core import Entry, Evaluation, Result

_BULKY = ("about", "draws", "cohort_draws", "metric_draws", "figures")


def conclude(evaluation: Evaluation, as_json: bool) -> None:
    """Print the scores, and exit with 1 if a job broke."""
    rankings = evaluation.rankings(published=True)
    if as_json:
        own = {run.id: row for rows in evaluation.rankings() for row in rows for run in row.runs}
        among = {
            run.id: _standing(row, rows)
            for rows in rankings
            for row in rows
            for run in row.runs
            if not row.published
        }
        records = [_record(run, own[run.id]) | {"standing": among[run.id]} for run in evaluation]
        click.echo(json.dumps(records, indent=2))
    for ranking in rankings:
        if not as_json:
            _print_table([row for row in ranking if row.rank or not row.published])
        for result in (row.result for row in ranking if row.result.reason and not row.published):
            reason = plain_text(f"{result.model} ({result.status}): {result.reason}")
            click.echo(reason, err=as_json)
    for page in evaluation.pages:
        click.echo(plain_text(f"Leaderboard: {page.absolute()}"), err=as_json)
    sys.exit(any(result.broke for result in evaluation))


def _record(run: Result, row: Entry) -> dict[str, Any]:
    stored = msgspec.to_builtins(run)
    record = {key: value for key, value in stored.items() if key not in _BULKY}
    return record | {"rank": row.rank, "tied": row.tied}


def _standing(row: Entry, rows: list[Entry]) -> dict[str, Any] | None:
    """Its place among the user's rows and the published ones."""
    if not (place := row.rank or row.would_rank):
        return None
    names = {word: [other.label for other in found] for word, found in row.against(rows).items()}
    return {"rank": place, "of": sum(other.rank is not None for other in rows)} | names


def _print_table(entries: list[Entry]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    first = entries[0].result
    about = first.about.metrics
    measured = {name for entry in entries for name in entry.result.metrics} - {first.primary}
    others = [name for name, info in about.items() if info.headline and name in measured][:1]
    titles = [
        f"{fill(about[name].label, 12)}\n{about[name].unit}" for name in (first.primary, *others)
    ]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column("#", justify="right")
    table.add_column("Model", overflow="fold")
    for title in (titles[0], "95 %\ninterval", *titles[1:], "Fit\ns"):
        table.add_column(plain_text(title), justify="right", no_wrap=True)
    table.add_column("Budget", no_wrap=True)
    mixed = any(entry.published for entry in entries)
    shown = _worth_showing(entries)
    for before, number in pairwise([-1, *shown]):
        if number > before + 1:
            table.add_row("", "…")
        result = (entry := entries[number]).result
        cells: list[str] = [result.status]
        if score := result.metrics.get(first.primary):
            cells = [
                f"{score.value:#.4g}",
                "" if score.low is None else f"{score.low:#.4g}–{score.high:#.4g}",
                *(_short(result.metrics[n].value) if n in result.metrics else "" for n in others),
                *(["", ""] if result.unchecked else [f"{result.fit_seconds:.1f}", result.budget]),
            ]
        place = f"{entry.rank}{'=' if entry.tied else ' '}" if entry.rank else "- "
        place = f"({entry.would_rank})" if entry.would_rank else place
        yours = " *" if mixed and not entry.published else ""
        seeds = f" ({len(entry.runs)} seeds)" if len(entry.runs) > 1 else ""
        name = plain_text(entry.label + seeds + yours)
        table.add_row(place, name, *cells, style="bold" if yours else "")

    console = Console(markup=False, emoji=False, highlight=False)
    label = " (simulated data)" if first.simulated else ""
    label += ", development split" if first.split == "dev" else ""
    console.print(plain_text(f"\n{first.task} on {first.dataset}{label}"), style="bold")
    console.print(table)
    if any(entries[number].tied for number in shown):
        console.print("= cannot be told from the leader")
    for entry in (row for row in entries if row.rank and row.result.demotion):
        console.print(plain_text(f"{entry.label}. {entry.result.demotion}"), soft_wrap=True)
    for entry in (row for row in entries if row.caveat):
        console.print(plain_text(f"{entry.label}. {entry.caveat}"), soft_wrap=True)
    if mixed:
        left_out = len(entries) - len(shown)
        more = f", and the leaderboard has {left_out} more" if left_out else ""
        console.print(f"* yours; the other rows are published{more}")
    placed = [row for row in entries if not row.published and (row.rank or row.would_rank)]
    known = {row.result.model for row in entries if row.published} | {*first.about.baselines}
    for entry in [row for row in placed if row.result.model not in known][:3] or placed[:1]:
        if sentence := entry.standing(entries):
            console.print(plain_text(sentence), soft_wrap=True)


def _worth_showing(entries: list[Entry]) -> list[int]:
    """The places of the user's rows, of the leader, and of the neighbours of their best."""
    own = [place for place, entry in enumerate(entries) if not entry.published]
    ranked = [place for place in own if entries[place].rank or entries[place].would_rank]
    near = [place + step for place in ranked[:1] for step in (-1, 1)]
    return sorted({0, *own, *near} & {*range(len(entries))})


def _short(value: float) -> str:
    return f"{value:#.3g}".rstrip(".")

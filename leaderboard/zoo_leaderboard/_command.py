"""`zoo site`, `zoo compare`, `zoo table`, `zoo chart` and `zoo reproduce`."""

import json
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, astuple, replace
from functools import partial
from html import unescape
from itertools import groupby
from pathlib import Path
from textwrap import fill
from typing import Any, get_args

import click

import zoo_leaderboard
from zoo_core import InputError, plain_text, write_atomically
from zoo_core.options import reading_options
from zoo_leaderboard import _collections
from zoo_leaderboard._claims import Claim, claims
from zoo_leaderboard._compare import Comparison
from zoo_leaderboard._main_claims import MainVerdict, main_claims
from zoo_leaderboard._site import build
from zoo_leaderboard._tables import number
from zoo_leaderboard._verdicts import Verdict

_results_option = click.option(
    "--out", default="zoo-output", type=Path, metavar="DIR", help="Where your results are."
)
_GROUPS = {"not reproduced": ("smaller", "not found", "contradicted", "inconclusive", "differs")}
_SPLITS = click.Choice(["test", "dev"])


@click.command(context_settings={"show_default": True})
@click.argument("results", nargs=-1, type=Path)
@click.option("--out", default="zoo-output", type=Path, metavar="DIR", help="It goes to DIR/site.")
def site(results: tuple[Path, ...], out: Path) -> None:
    """Build the leaderboard from RESULTS: result files or folders, by default DIR/results.

    The published results stand beside them. A damaged file is named and left out, and the exit
    status is then 2.
    """
    page, refused = build(out, results)
    click.echo(plain_text(f"Leaderboard: {page.absolute()}"))
    sys.exit(2 if refused else 0)


@click.command()
@click.argument("a")
@click.argument("b")
@click.option("--task", metavar="NAME", help="Default: every board that has both.")
@click.option("--dataset", metavar="NAME")
@click.option("--split", type=_SPLITS)
@click.option("--by", metavar="SLICE", help="Such as night, level, trend, cohort, age or sex.")
@click.option("--metric", metavar="NAME", help="Default: the primary one.")
@click.option("--data", metavar="PATH", help="Your own data, to slice a board of it.")
@reading_options
@_results_option
@click.option("--json", "as_json", is_flag=True, help="Print the comparisons as JSON.")
def compare(as_json: bool, **rest: Any) -> None:
    """A's score less B's, with its paired 95 % interval, overall and in each cohort.

    Each is a model's name, NAME:BUDGET, NAME:published, a board's label, or a result's id or file.
    A bare name means your latest row, or else the published one.
    """
    found = zoo_leaderboard.compare(**rest)
    if as_json:
        click.echo(json.dumps(list(map(asdict, found)), indent=2))
    else:
        click.echo("\n\n".join(map(_described, found)))


def _described(found: Comparison) -> str:
    pairs = {"overall": found.overall} | (found.slices or found.cohorts)
    width = max(map(len, pairs))
    lines = [
        f"{found.board}: {found.metric} in {found.unit}".removesuffix(" in "),
        f"A: {found.a}",
        f"B: {found.b}",
        f"{'':{width}}{'A':>9}{'B':>9}{'A − B':>9}  95 % interval",
    ]
    for name, pair in pairs.items():
        value, low, high = astuple(pair.difference)
        interval = "none" if low is None else f"{number(low)} to {number(high)}"
        scores = "".join(f"{number(score):>9}" for score in (pair.a, pair.b, value))
        lines.append(f"{name:{width}}{scores}  {interval:18}A {pair.verdict} B")
    return "\n".join(plain_text(" ".join(line.splitlines())) for line in lines + found.cautions)


def _board_options(command: Callable[..., None]) -> Callable[..., None]:
    several = partial(click.option, multiple=True, metavar="NAME")
    for option in (
        _results_option,
        several("--model", "models", help="The only rows to show. May be repeated."),
        click.option("--split", type=_SPLITS, default="test"),
        several("--dataset", help="May be repeated. Default: the one that you last ran on."),
        several("--task", default=["forecast30"], help="May be repeated."),
    ):
        command = option(command)
    return command


@click.command(context_settings={"show_default": True})
@_board_options
@click.option(
    "--format", type=click.Choice(["latex", "markdown", "csv", "bibtex"]), default="markdown"
)
@click.option(
    "--metric", "metrics", multiple=True, metavar="NAME", help="A column. May be repeated."
)
@click.option("--by", metavar="SLICE", help="A row for each subject, or for night and day, say.")
@click.option("--data", metavar="PATH", help="Your own data, to pick its board or to slice it.")
@reading_options
@click.option(
    "--bibtex", type=Path, metavar="FILE", help="Also write the references to a new file."
)
def table(bibtex: Path | None, **rest: Any) -> None:
    """Print a board, with your results among the published ones, and its sources.

    Several boards stand side by side, and are ranked as one.
    """
    text = zoo_leaderboard.table(**rest)
    if bibtex:
        rest["format"] = "bibtex"
        sources = zoo_leaderboard.table(**rest).encode()
        if bibtex.exists() and not (bibtex.is_file() and bibtex.read_bytes() == sources):
            raise InputError(f"{bibtex} exists already. Choose another name.")
        write_atomically(bibtex, sources)
    click.echo(text, nl=False)


@click.command(context_settings={"show_default": True})
@click.argument("file", type=Path)
@click.option("--title", metavar="WORDS", help="How the chart's title begins. Default: the first.")
@_board_options
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def chart(file: Path, force: bool, **rest: Any) -> None:
    """Save any chart of the site as FILE: .html or .json, or with kaleido .svg, .pdf or .png.

    --task may also name an analysis, such as predictability. Several boards give their
    critical-difference chart.
    """
    if (kind := file.suffix.lower()[1:]) not in ("html", "json", "svg", "pdf", "png"):
        raise InputError(f"{file} must end in .html, .json, .svg, .pdf or .png.")
    if file.exists() and not force:
        raise InputError(f"{file} exists already. Choose another name, or give --force.")
    figure = zoo_leaderboard.chart(**rest)
    try:
        as_text = {"html": figure.to_html, "json": figure.to_json}.get(kind)
        content = as_text().encode() if as_text else figure.to_image(kind, 800, 500)
    except (ValueError, RuntimeError) as error:
        raise InputError(
            f'.{kind} needs Chrome, and `pip install ".[figures]"`. .html needs neither. {error}'
        ) from error
    write_atomically(file, content)
    click.echo(plain_text(f"Wrote {file}: {unescape(figure.layout.title.text)}"))


@click.command()
@click.argument("results", nargs=-1, type=Path)
@click.option("--source", metavar="AUTHOR", help="Show this work's claims, such as Fox's.")
@click.option("--task", metavar="NAME", help="Show the claims on this task.")
@click.option("--model", metavar="NAME", help="Show the claims about this model.")
@click.option(
    "--verdict", type=click.Choice([*get_args(Verdict), *_GROUPS]), help="Show those so judged."
)
@click.option("--all", "everything", is_flag=True, help="Show every claim.")
@click.option("--json", "as_json", is_flag=True, help="Print the claims as JSON.")
def reproduce(
    results: tuple[Path, ...], everything: bool, as_json: bool, **filters: str | None
) -> None:
    """Set each claim of the source works beside the published results, or beside RESULTS."""
    collection = _collections.own(results, results) if results else _collections.published()
    found = claims(collection)
    verdicts = {main.sentence: main for main in main_claims(found)}
    for key, wanted in ((key, wanted) for key, wanted in filters.items() if wanted):
        values = [getattr(c, key).split()[0] if key == "source" else getattr(c, key) for c in found]
        names = _GROUPS.get(wanted, [wanted.lower()])
        found = [c for c, value in zip(found, values, strict=True) if value.lower() in names]
        if not found:
            there = ", ".join(sorted(set(values)))
            raise InputError(f"No such claim has the {key} '{wanted}', only: {there}.")
    if as_json:
        click.echo(json.dumps([_record(claim, verdicts) for claim in found], indent=2))
    else:
        for work, of_work in groupby(found, lambda claim: claim.work):
            _print_summary(work, list(of_work), mains=not any(filters.values()))
        if everything or any(filters.values()):
            _print_tables(found)
        else:
            click.echo("For every claim, add --source, --task, --model, --verdict or --all.")
    sys.exit(2 if collection.refused else 0)


def _record(claim: Claim, verdicts: dict[str, MainVerdict]) -> dict[str, Any]:
    record, main = asdict(replace(claim, draws=(), run=None)), verdicts.get(claim.main or "")
    del record["draws"], record["run"], record["page"]
    return record | {"main_verdict": main and main.verdict, "main_evidence": main and main.evidence}


def _print_summary(work: str, found: list[Claim], mains: bool) -> None:
    click.secho(plain_text(work), bold=True)
    for main in main_claims(found) if mains else ():
        line = f"{main.sentence} {main.verdict.capitalize()}. {main.evidence}"
        click.echo(plain_text(fill(line, 100, initial_indent="  ", subsequent_indent=" " * 6)))
    tally = Counter(claim.verdict for claim in found)
    counts = ", ".join(
        f"{tally[outcome]} {outcome}" for outcome in get_args(Verdict) if tally[outcome]
    )
    click.echo(f"  Of {len(found)} rows: {counts}.\n")


def _print_tables(found: list[Claim]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    def figures(*values: float | None) -> str:
        return " v. ".join(number(value) for value in values if value is not None)

    console = Console(markup=False, emoji=False, highlight=False)
    for work, of_work in groupby(found, lambda claim: claim.work):
        table = Table(box=box.HORIZONTALS, show_lines=True, pad_edge=False, expand=True)
        for title, share in (("Claim", 9), ("Published", 5), ("Ours", 5), ("Verdict", 5)):
            table.add_column(title, ratio=share, overflow="fold")
        for claim in of_work:
            data = f"{claim.our_data} (simulated)" if claim.simulated else claim.our_data or ""
            cells = (
                f"{claim.statement}\n{claim.task}, {claim.measure}",
                f"{figures(claim.published, claim.published_rival)}\n{claim.published_data}",
                f"{figures(claim.ours, claim.ours_rival)}\n{data}",
                f"{claim.verdict}\n{claim.reason}",
            )
            table.add_row(*map(plain_text, cells))
        console.print(plain_text(f"\n{work}"), style="bold")
        console.print(table)

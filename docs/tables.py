"""Rewrite the tables in the README and docs/results.md from the published results."""

import json
import re
from functools import cache
from pathlib import Path

from zoo_core import Entry, Result, TaskSpec, catalogue, newest, rank, read_analyses, read_results

# This clone's, which an installed copy may not have yet.
SHIPPED = Path(__file__).parents[1] / "leaderboard" / "zoo_leaderboard" / "published"
PAGES = [Path(__file__).parents[1] / "README.md", Path(__file__).with_name("results.md")]
# A comment that says what the table beneath it holds, and then that table.
MARKED = re.compile(r"(<!-- (.+?) -->\n)(?:\|.*\n)*")
BOARD = re.compile(r"(\S+) on (\S+)(?: with (\w+)=(\S+))?")


@cache
def published() -> list[Result]:
    return newest(read_results([SHIPPED])[0])


def ranking(board: str) -> list[Entry]:
    """`board` is "task on dataset", and perhaps "with key=value"."""
    task, dataset, key, value = BOARD.fullmatch(board).groups()
    settings = catalogue(TaskSpec)[task].with_defaults() | (
        {key: json.loads(value) if value[0].isdigit() else value} if key else {}
    )
    wanted = task, dataset, settings
    if not (rows := rank(r for r in published() if (r.task, r.dataset, r.task_settings) == wanted)):
        raise SystemExit(f"Nothing is published for {board}.")
    return rows


def cell(result: Result, metric: str) -> str:
    """A score, with its interval if it is the primary one."""
    if (score := result.metrics.get(metric)) is None:
        return ""
    digits = 2 if result.about.metrics[metric].unit or metric == "risk" else 3
    text = f"{score.value:.{digits}f}"
    if metric == result.primary:
        text += f" ({score.low:.{digits - 1}f}–{score.high:.{digits - 1}f})"
    return text


def source(result: Result, metric: str, dataset: str) -> str:
    wanted = result.task, dataset, metric
    figures = (f for f in result.about.published if (f.task, f.dataset, f.metric) == wanted)
    return next((f"*{figure.value:g}*" for figure in figures), "")


def name(entry: Entry) -> str:
    result = entry.result
    return " ".join([result.model, *(f"{k}={v}" for k, v in result.overrides.items())])


def one_board(board: str, columns: list[str]) -> list[list[str]]:
    """A column is a metric, or "metric@dataset" for the source's own figure on that data."""
    entries, wanted = ranking(board), [column.partition("@")[::2] for column in columns]
    about = {key: each for entry in entries for key, each in entry.result.about.metrics.items()}
    labels = [f"Source, on {data}" if data else about[metric].label for metric, data in wanted]
    rows = [["Rank", "Model", *labels]]
    for entry in entries:
        result = entry.result
        place = f"{entry.rank}{'=' * entry.tied}" if entry.rank else result.status
        seeds = f", {len(entry.runs)} seeds" if len(entry.runs) > 1 else ""
        seeds += f". {entry.caveat}" if entry.caveat else ""
        cells = [source(result, m, data) if data else cell(result, m) for m, data in wanted]
        rows.append([place, f"`{name(entry)}`{seeds}", *cells])
    return rows


def across_boards(models: list[str], columns: list[str]) -> list[list[str]]:
    """A column is "heading = board", or "heading = metric of board". By the primary metric, leaders
    are bold. The unranked are in brackets."""

    def shown(entry: Entry, metric: str) -> str:
        if metric:
            return cell(entry.result, metric) if entry.rank else f"({cell(entry.result, metric)})"
        text = cell(entry.result, entry.result.primary).partition(" ")[0]
        return (
            f"**{text}**" if entry.rank == 1 or entry.tied else text if entry.rank else f"({text})"
        )

    headings, boards = zip(*(column.split(" = ") for column in columns), strict=True)
    wanted = [board.rpartition(" of ")[::2] for board in boards]
    scores = [{name(row): shown(row, metric) for row in ranking(board)} for metric, board in wanted]
    for model in set(models).difference(*scores):
        raise SystemExit(f"{model} is on none of {', '.join(boards)}.")
    rows = [[f"`{model}`", *(each.get(model, "") for each in scores)] for model in models]
    return [["Model", *headings], *rows]


def finding(analysis: str) -> list[list[str]]:
    """The first table of a published analysis."""
    [found] = (each.tables[0] for each in read_analyses(SHIPPED)[0] if each.name == analysis)
    rows = [[row, *(f"{x:#.3g}".rstrip(".") for x in values)] for row, *values in found.rows]
    return [[column.label for column in found.columns], *rows]


def table(marker: str) -> str:
    """A table for "analysis NAME", "BOARD: metric, ..." or "model, ...: heading = BOARD, ..."."""
    subject, _, columns = marker.partition(": ")
    if subject.startswith("analysis "):
        heading, *rows = finding(subject.split()[1])
    elif BOARD.fullmatch(subject):
        heading, *rows = one_board(subject, columns.split(", "))
    else:
        heading, *rows = across_boards(subject.split(", "), columns.split(", "))
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


def rewritten(text: str) -> str:
    return MARKED.sub(lambda match: match[1] + table(match[2]), text)


if __name__ == "__main__":
    for page in filter(Path.exists, PAGES):
        page.write_text(rewritten(page.read_text()))

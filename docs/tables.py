"""Rewrite the tables in docs/results.md from the published results."""

import json
import re
from pathlib import Path

from zoo_core import Result, TaskSpec, catalogue, newest, rank, read_analyses, read_results

# This clone's, which an installed copy may not have yet.
SHIPPED = Path(__file__).parents[1] / "leaderboard" / "zoo_leaderboard" / "published"
PAGE = Path(__file__).with_name("results.md")
TABLE = re.compile(r"(<!-- (\S+) on (\S+?)(?: with (\w+)=(\S+))?: (.+?) -->\n)(?:\|.*\n)*")
ANALYSIS = re.compile(r"(<!-- analysis (\S+) -->\n)(?:\|.*\n)*")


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


def table(results: list[Result], columns: list[str]) -> str:
    """A column is a metric, or "metric@dataset" for the source's own figure on that data."""
    wanted = [column.partition("@")[::2] for column in columns]
    about = {name: each for result in results for name, each in result.about.metrics.items()}
    labels = [f"Source, on {data}" if data else about[metric].label for metric, data in wanted]
    rows = [["Rank", "Model", *labels]]
    for entry in rank(results):
        result = entry.result
        place = f"{entry.rank}{'=' * entry.tied}" if entry.rank else result.status
        name = " ".join([result.model, *(f"{k}={v}" for k, v in result.overrides.items())])
        seeds = f", {len(entry.runs)} seeds" if len(entry.runs) > 1 else ""
        cells = [source(result, m, data) if data else cell(result, m) for m, data in wanted]
        rows.append([place, f"`{name}`{seeds}", *cells])
    return markdown(rows)


def finding(match: re.Match[str]) -> str:
    """The first table of a published analysis."""
    [found] = (each.tables[0] for each in read_analyses(SHIPPED)[0] if each.name == match[2])
    rows = [
        [name, *(f"{value:#.3g}".rstrip(".") for value in values)] for name, *values in found.rows
    ]
    return match[1] + markdown([[column.label for column in found.columns], *rows])


def markdown(rows: list[list[str]]) -> str:
    ruled = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(row)} |\n" for row in ruled)


def main() -> None:
    results = newest(read_results([SHIPPED])[0])

    def rewritten(match: re.Match[str]) -> str:
        marker, task, dataset, key, value, columns = match.groups()
        settings = {
            **catalogue(TaskSpec)[task].settings,
            **({key: json.loads(value)} if key else {}),
        }
        chosen = [
            r for r in results if (r.task, r.dataset, r.task_settings) == (task, dataset, settings)
        ]
        return marker + table(chosen, columns.split(", "))

    PAGE.write_text(ANALYSIS.sub(finding, TABLE.sub(rewritten, PAGE.read_text())))


if __name__ == "__main__":
    main()

"""Works out a plugin's metric for rows from before it, from the predictions that they ship."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import zoo_core
from zoo_core import Entry, InputError, MetricSpec, TaskSpec, catalogue, rank
from zoo_leaderboard._boards import Board
from zoo_leaderboard._collections import published_in

log = logging.getLogger("zoo")


def with_new_metrics(board: Board, asked: Sequence[str], out: Path) -> Board:
    """With the metrics that are `asked`, or else with all, of other plugins than the task's."""
    task, folders = catalogue(TaskSpec).get(board.latest.task), [out, *published_in()]
    names = [
        metric.name
        for metric in catalogue(MetricSpec).values()
        if task and metric.kind == task.kind and metric.package != task.package
        if metric.name in asked or not asked
    ]
    entries, refusals = board.entries, list[str]()
    for name in names:
        entries = [_with(name, entry, folders, refusals) for entry in entries]
    if refusals:
        log.warning(f"Cells that stay empty: {len(refusals)}. {refusals[0]}")
    return replace(board, entries=entries)


def _with(name: str, entry: Entry, folders: Sequence[Path], refusals: list[str]) -> Entry:
    row = entry.result
    if name in row.metrics or not row.scored:
        return entry
    try:
        runs = [zoo_core.sliced(run, None, name, folders).get("overall") for run in entry.runs]
    except InputError as error:
        refusals.append(str(error))
        return entry
    if not all(runs):  # It is not defined for this model.
        return entry
    found = rank(filter(None, runs))[0].result
    about = replace(row.about, metrics=row.about.metrics | found.about.metrics)
    return replace(entry, result=replace(row, metrics=row.metrics | found.metrics, about=about))

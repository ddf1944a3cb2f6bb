"""Two models against each other, by the paired test."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import zoo_core
from zoo_core import Entry, InputError, Result, Score, difference, rank, verdict
from zoo_leaderboard._boards import Board, as_usual

log = logging.getLogger("zoo")


@dataclass(frozen=True, kw_only=True)
class ScorePair:
    a: float
    b: float
    difference: Score  # `a` less `b`, with its 95 % interval
    verdict: str  # whether `a` "beats", "ties" or "trails"


@dataclass(frozen=True, kw_only=True)
class Comparison:
    board: str
    task: str
    dataset: str
    split: str
    simulated: bool
    metric: str
    unit: str
    a: str
    b: str
    cautions: list[str]  # why one of them is not ranked
    overall: ScorePair
    cohorts: dict[str, ScorePair]
    by: str | None = None
    slices: dict[str, ScorePair] = field(default_factory=dict)  # by group


@dataclass(frozen=True)
class Asked:
    by: str | None
    metric: str | None
    folders: Sequence[Path]  # that may hold the rows' answers
    data: Any  # the user's own, for a board of it
    read_options: Mapping[str, Any] | None

    def groups(self, row: Entry, by: str | None) -> dict[str, Result]:
        """The row scored again from its kept answers, with its seeds combined."""
        own = {"data": self.data, "read_options": self.read_options}
        runs = [zoo_core.sliced(run, by, self.metric, self.folders, **own) for run in row.runs]
        return {group: rank(run[group] for run in runs)[0].result for group in runs[0]}


def comparisons(a: str, b: str, boards: Sequence[Board], asked: Asked) -> list[Comparison]:
    rows = [(board, row_named(board, a), row_named(board, b)) for board in boards]
    for position, name in enumerate((a, b), start=1):
        if not any(row[position] for row in rows):
            there = sorted({e.result.model for m in boards for e in m.entries if e.result.scored})
            raise InputError(f"'{name}' has no score here. These have: {', '.join(there)}.")
    found, refusals = [], []
    for board, first, second in rows:
        try:
            found += [_compared(board, first, second, asked)] if first and second else []
        except InputError as error:
            refusals.append(f"{board.title}: {error}")
    if not found:
        apart = f"'{a}' and '{b}' have no scores on the same task, protocol and data."
        raise InputError("\n".join(refusals) or apart)
    for refusal in refusals:
        log.warning(refusal)
    return found


def row_named(board: Board, name: str) -> Entry | None:
    """The user's latest row of that name that was trained as usual, or the published one."""
    wanted = json.loads(Path(name).read_bytes())["id"] if name.endswith(".json") else name

    def fits(row: Entry) -> bool:
        model, whose = row.result.model, "published" if row.published else "yours"
        training = row.result.training
        source = "saved" if training and training.saved else (training or row.result).dataset
        names = [model, row.label, board.label(row.result)]
        names += [f"{model}:{which}" for which in (row.result.budget, whose, source)]
        return row.result.scored and wanted in (*names, *(run.id for run in row.runs))

    def preference(row: Entry) -> tuple[bool, bool, bool, str]:
        default = not (row.published and row.result.overrides)
        return not row.published, as_usual(row.result), default, row.result.finished

    return max(filter(fits, board.entries), key=preference, default=None)


def _compared(board: Board, first: Entry, second: Entry, asked: Asked) -> Comparison:
    a, b = first.result, second.result
    cohorts = {name: _pair(a, b, name) for name in a.cohorts if name in b.cohorts}
    if (metric := asked.metric or a.primary) != a.primary:
        a, b, cohorts = _by(metric, first, asked), _by(metric, second, asked), {}
    slices = cohorts if asked.by == "cohort" else {}
    if asked.by and not slices:
        ours, theirs = asked.groups(first, asked.by), asked.groups(second, asked.by)
        slices = {
            group: _pair(own, theirs[group]) for group, own in ours.items() if group in theirs
        }
        if not slices:
            raise InputError(f"No group of '{asked.by}' has five people and a {metric} for both.")

    def name(row: Entry) -> str:
        origin = "from a file" if row.result.unchecked else row.result.budget
        return f"{row.label} [published, {origin}]" if row.published else f"{row.label} [{origin}]"

    return Comparison(
        board=board.title,
        task=a.task,
        dataset=a.dataset,
        split=a.split,
        simulated=a.simulated,
        metric=a.primary,
        unit=a.about.metrics[a.primary].unit,
        a=name(first),
        b=name(second),
        cautions=[f"{run.model} is unranked. {run.reason}" for run in (a, b) if run.reason],
        overall=_pair(a, b),
        cohorts=cohorts,
        by=asked.by,
        slices=slices,
    )


def _by(metric: str, row: Entry, asked: Asked) -> Result:
    """The row as if that were its primary metric."""
    if draws := row.result.metric_draws.get(metric):
        return replace(row.result, primary=metric, draws=draws)
    if found := asked.groups(row, None):
        return found["overall"]
    raise InputError(f"The kept answers of '{row.result.model}' give no {metric}.")


def _pair(a: Result, b: Result, cohort: str | None = None) -> ScorePair:
    x, y = (run.cohorts[cohort] if cohort else run.metrics[run.primary] for run in (a, b))
    word = verdict(a, b, cohort)
    if word != "ties" and a.about.metrics[a.primary].better is None:
        word = "differs from"
    return ScorePair(a=x.value, b=y.value, difference=difference(a, b, cohort), verdict=word)

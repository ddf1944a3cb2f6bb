"""Two models against each other, by the paired test."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from zoo_core import Entry, InputError, Score, difference, verdict
from zoo_leaderboard._boards import Board, as_usual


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


def comparisons(a: str, b: str, boards: Sequence[Board]) -> list[Comparison]:
    rows = [(board, _row(board, a), _row(board, b)) for board in boards]
    for position, name in enumerate((a, b), start=1):
        if not any(row[position] for row in rows):
            there = sorted({e.result.model for m in boards for e in m.entries if e.result.scored})
            raise InputError(f"'{name}' has no score here. These have: {', '.join(there)}.")
    if not (found := [_compared(board, x, y) for board, x, y in rows if x and y]):
        raise InputError(f"'{a}' and '{b}' have no scores on the same task, protocol and data.")
    return found


def _row(board: Board, name: str) -> Entry | None:
    """Of several that the name fits, the user's latest that was trained as usual, or else the
    published default."""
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


def _compared(board: Board, first: Entry, second: Entry) -> Comparison:
    a, b = first.result, second.result

    def pair(cohort: str | None) -> ScorePair:
        x, y = (run.cohorts[cohort] if cohort else run.metrics[run.primary] for run in (a, b))
        found = difference(a, b, cohort)
        return ScorePair(a=x.value, b=y.value, difference=found, verdict=verdict(a, b, cohort))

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
        overall=pair(None),
        cohorts={cohort: pair(cohort) for cohort in a.cohorts if cohort in b.cohorts},
    )

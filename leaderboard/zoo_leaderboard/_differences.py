"""How far each row of a board is from its leader, overall or in one cohort."""

from dataclasses import dataclass

from zoo_core import Entry, Score, difference, verdict
from zoo_leaderboard._boards import Board


@dataclass(frozen=True)
class Difference:
    entry: Entry
    score: Score
    paired: Score  # its score less the leader's
    leads: bool
    tied: bool  # with the leader
    bar: list[float]  # where zero, the interval's ends and the difference stand, in percent

    @property
    def percent(self) -> float:
        """Its size, as a percentage of the leader's score."""
        leaders = self.score.value - self.paired.value
        return 100 * abs(self.paired.value / leaders) if leaders else 0.0


def from_leader(board: Board, cohort: str | None = None) -> list[Difference]:
    """The placed rows, best first. A cohort has an order and a leader of its own."""

    def score(entry: Entry) -> Score:
        result = entry.result
        return result.cohorts[cohort] if cohort else result.metrics[result.primary]

    rows = board.placed
    if cohort:
        sign = board.metrics[board.latest.primary].sign
        rows = [row for row in rows if cohort in row.result.cohorts]
        rows.sort(key=lambda row: -sign * score(row).value)
    if not rows:
        return []
    leader = next((row for row in rows if row.rank), rows[0])
    paired = [difference(row.result, leader.result, cohort) for row in rows]
    ends = [end for interval in paired for end in _ends(interval)]
    low, span = min(ends), max(ends) - min(ends) or 1
    found = []
    for row, interval in zip(rows, paired, strict=True):
        tied = row is not leader and verdict(row.result, leader.result, cohort) == "ties"
        bar = [100 * (x - low) / span for x in (0, *_ends(interval))]
        found.append(Difference(row, score(row), interval, row is leader, tied, bar))
    return found


def by_cohort(board: Board) -> dict[str, list[Difference]]:
    return {
        name: from_leader(board, name) for row in board.placed[:1] for name in row.result.cohorts
    }


def by_row(
    board: Board, cohorts: dict[str, list[Difference]]
) -> list[tuple[Entry, list[Difference | None]]]:
    columns = [{id(cell.entry): cell for cell in column} for column in cohorts.values()]
    return [(row, [column.get(id(row)) for column in columns]) for row in board.placed]


def _ends(score: Score) -> list[float]:
    return [score.value if end is None else end for end in (score.low, score.value, score.high)]

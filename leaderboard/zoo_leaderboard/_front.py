"""What the front page says: which forecaster to use, and then every other board by family."""

from collections import defaultdict
from dataclasses import dataclass

from zoo_core import DatasetSpec, Entry, Result, TaskSpec, catalogue
from zoo_leaderboard import _families
from zoo_leaderboard._boards import Board, score
from zoo_leaderboard._collections import Collection


@dataclass(frozen=True)
class Headline:
    """The open benchmark's forecasters, in their order at the first horizon."""

    horizons: dict[int, Board]  # by minutes
    alerts: Board | None

    @property
    def main(self) -> Board:
        return self.horizons[min(self.horizons)]

    @property
    def rival(self) -> Result | None:
        """The best from outside the zoo, other than the leader."""
        others = (entry.result for entry in self.main.ranked[1:])
        return next((r for r in others if _families.is_outside_rival(r)), None)

    def margin_percent(self, other: Result) -> float:
        return 100 * (1 - score(self.main.ranked[0].result) / score(other))

    def figure(self, entry: Entry, board: Board | None, metric: str) -> float | None:
        """That of the same model on another board, if it is ranked there."""
        for other in board.ranked if board else ():
            if other.label == entry.label and metric in other.result.metrics:
                return other.result.metrics[metric].value
        return None

    def won_percent(self, entry: Entry) -> float | None:
        """Of its contests with each other model in each cohort. A draw counts as half."""
        points = [
            (ours.value < theirs.value) + (ours.value == theirs.value) / 2
            for other in self.main.ranked
            if other is not entry
            for name, ours in entry.result.cohorts.items()
            if (theirs := other.result.cohorts.get(name))
        ]
        return 100 * sum(points) / len(points) if points else None


def headline(published: Collection) -> Headline | None:
    """Of the forecast tasks on the headline dataset, and the task that also takes their models."""
    pools = {name for name, spec in catalogue(DatasetSpec).items() if spec.headline}
    tasks = [
        (task, board)
        for task in catalogue(TaskSpec).values()
        for board in published.tasks.get(task.name, ())
        if board.latest.dataset in pools and board.ranked and not board.variant
    ]
    horizons = {task.horizon_minutes: board for task, board in tasks if task.horizon_minutes}
    alerts = next((board for task, board in tasks if "forecast" in task.also_takes), None)
    return Headline(horizons, alerts) if horizons else None


def families(boards: list[Board]) -> dict[str, list[Board]]:
    """Real data comes first, within each family and among them."""
    found = defaultdict(list)
    for board in sorted(boards, key=lambda board: board.latest.simulated):
        found[_families.of_task(board.latest.task)].append(board)
    return dict(found)

"""What the front page says: which forecaster to use, and then every other board by family."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from zoo_core import DatasetSpec, Result, Score, TaskSpec, catalogue, difference, verdict
from zoo_leaderboard import _families
from zoo_leaderboard._boards import Board, score
from zoo_leaderboard._collections import Collection
from zoo_leaderboard._overall import Overall, overall

_SAME = 0.05  # A tie whose interval is within this share of the score is no mere want of data.


class Column(NamedTuple):
    title: str
    board: Board
    metric: str

    @property
    def scores(self) -> dict[str, Score]:
        """The result of each ranked model with its usual settings."""
        rows = (row.result for row in self.board.ranked if not row.result.overrides)
        return {row.model: found for row in rows if (found := _measured(row, self.metric))}


@dataclass(frozen=True)
class Headline:
    """The open benchmark's forecasters, in their order on `main`, with no empty cell."""

    main: Board  # of the first horizon
    offered: list[Column]

    @cached_property
    def columns(self) -> list[Column]:
        models = {row.model for row in self.rows}
        return [column for column in self.offered if models <= column.scores.keys()]

    @cached_property
    def rows(self) -> list[Result]:
        """The models that are ranked on all the benchmark's own boards."""
        own = (c.board for c in self.offered if c.board.latest.dataset == self.main.latest.dataset)
        complete = set.intersection(*({row.result.model for row in b.ranked} for b in own))
        usual = (row.result for row in self.main.ranked if not row.result.overrides)
        return [result for result in usual if result.model in complete]

    @property
    def leader(self) -> Result:
        return self.main.ranked[0].result

    @property
    def rival(self) -> Result | None:
        """The best from outside the zoo, other than the leader."""
        return next(filter(_is_rival, (row.result for row in self.main.ranked[1:])), None)

    @property
    def closest(self) -> Result | None:
        """The best row of any model that is not ours, other than the leader."""
        others = (row.result for row in self.main.ranked[1:])
        return next((r for r in others if _families.origin(r) != "ours"), None)

    def leader_on_terms_of(self, rival: Result) -> Result | None:
        """The leading model's best row that reads no more history, and no more logs, than that."""
        own = (row.result for row in self.main.ranked if row.result.model == self.leader.model)
        hours, logs = _families.history_hours(rival) or 0, set(_families.inputs(rival))
        within = (r for r in own if (_families.history_hours(r) or math.inf) <= hours)
        return next((r for r in within if logs.issuperset(_families.inputs(r))), None)

    def margin_percent(self, other: Result, of: Result | None = None) -> float:
        """How much less the error of a row is, by default the leader's, than another's."""
        return 100 * (1 - score(of or self.leader) / score(other))

    def rivals_wins(self) -> Iterator[str]:
        """Where an outside rival does best, and which: in a column, or on a cohort of its board."""
        for title, board, metric in self.columns:
            ranked, sign = [row.result for row in board.ranked], board.metrics[metric].sign
            places = {"": [(found, r) for r in ranked if (found := _measured(r, metric))]}
            for name in ranked[0].cohorts if metric == board.latest.primary else ():
                scored = [(r.cohorts[name], r) for r in ranked if name in r.cohorts]
                places[f"on the cohort {name} "] = scored
            for place, scored in places.items():
                if _is_rival(best := max(scored, key=lambda pair: sign * pair[0].value)[1]):
                    yield f"{place}at “{title}”: {best.model}"

    def rivals_left_out(self) -> Iterator[tuple[Column, Result]]:
        """Each column whose best outside rival has no row in the table, with that rival."""
        shown = {row.model for row in self.rows}
        for column in self.columns:
            scores, sign = column.scores, column.board.metrics[column.metric].sign
            usual = (row.result for row in column.board.ranked if not row.result.overrides)
            rivals = [r for r in usual if _is_rival(r) and r.model in scores]
            if rivals:
                best = max(rivals, key=lambda rival: sign * scores[rival.model].value)
                if best.model not in shown:
                    yield column, best

    @property
    def insulin_responses(self) -> list[float]:
        """In mg/dL for each unit, ascending, of the rows that read insulin."""
        found = (row.metrics.get("insulin_response") for row in self.rows)
        return sorted(response.value for response in found if response)


def headline(published: Collection) -> Headline | None:
    """The forecast boards of the headline dataset, those on data that tests its fits,
    and the task that also takes their models."""
    datasets, tasks = catalogue(DatasetSpec), catalogue(TaskSpec)
    pools = {name for name, spec in datasets.items() if spec.headline}
    unseen = {name for name, spec in datasets.items() if spec.parts and spec.trains_on in pools}
    boards = [
        (tasks[board.latest.task], board)
        for board in published.boards
        if board.latest.task in tasks and board.ranked and not board.variant
    ]
    own = [(task, board) for task, board in boards if board.latest.dataset in pools]
    if not (
        horizons := sorted((t.horizon_minutes, b.slug, b) for t, b in own if t.horizon_minutes)
    ):
        return None
    main = horizons[0][2]
    columns = [
        *(Column(f"RMSE, {minutes} min", board, "rmse") for minutes, _, board in horizons),
        Column("CRPS", main, "crps"),
        *(
            Column("Unseen cohorts", board, "rmse")
            for _, board in boards
            if board.latest.dataset in unseen and board.latest.task == main.latest.task
        ),
        *(
            Column("Lows warned of", b, "warned_in_use")
            for t, b in own
            if "forecast" in t.also_takes
        ),
    ]
    return Headline(main, columns)


def _measured(result: Result, metric: str) -> Score | None:
    """The CRPS of a forecast with no band is its MAE, which every result has."""
    is_point = metric == "crps" and "coverage" not in result.metrics
    return result.metrics.get("mae" if is_point else metric)


def _is_rival(result: Result) -> bool:
    return _families.origin(result) == "outside rival"


def across(headline: Headline) -> Overall:
    """One ranking over the horizons of the open benchmark, and its cohorts."""
    pool = headline.main.latest.dataset
    own = (c.board for c in headline.offered if c.metric == "rmse")
    return overall([board for board in own if board.latest.dataset == pool], ())


def against_baseline(board: Board, result: Result) -> str:
    """Whether a row's lead over the trivial baseline is real, in words."""
    if (baseline := board.baseline) is None:
        return ""
    if result is baseline:
        return "No model of yours beats this trivial baseline."
    name, word = f"the trivial baseline, {baseline.model}", verdict(result, baseline)
    if word != "ties":
        margin = board.margin_percent(result)
        how = "Better" if word == "beats" else "Worse"
        if margin is not None and (margin > 0) == (word == "beats"):
            how = f"{abs(margin):.1f} % {how.lower()}"
        return f"{how} than {name}, which is more than chance would explain."
    paired = difference(result, baseline)
    ends = [abs(end) for end in (paired.low, paired.high) if end is not None]
    if ends and max(ends) <= _SAME * abs(score(baseline)):
        return f"It does no better than {name}: they are within {100 * _SAME:.0f} % of each other."
    return (
        f"There is too little data to tell it from {name}. With {result.resampled or 'so little'} "
        "in the test, any difference may be chance."
    )


def main_of(boards: list[Board]) -> Board:
    """Of one task's boards, that of the headline dataset, or else the first."""
    pools = {name for name, spec in catalogue(DatasetSpec).items() if spec.headline}
    return min(boards, key=lambda board: (board.latest.dataset not in pools, bool(board.variant)))


def families(boards: list[Board]) -> dict[str, list[Board]]:
    """Real data comes first, within each family and among them."""
    found = defaultdict(list)
    for board in sorted(boards, key=lambda board: board.latest.simulated):
        found[_families.of_task(board.latest.task)].append(board)
    return dict(found)

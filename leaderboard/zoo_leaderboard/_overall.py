"""One ranking across boards and their cohorts: mean ranks, win rates and corrected paired tests."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from statistics import fmean

from zoo_core import Axis, Entry, Figure, InputError, Result, Series, critical_value, difference
from zoo_leaderboard._boards import Board, as_usual, assignments, score

_LEVEL = 0.05


@dataclass(frozen=True)
class Standing:
    """A model that is ranked on every board."""

    name: str
    entries: Sequence[Entry]  # one for each board
    mean_rank: float
    win_rate: float  # the share of its contests with each other model, in each block, that it wins


@dataclass(frozen=True)
class Overall:
    """A block is one cohort of one board, or a whole board that has no cohorts."""

    boards: Sequence[Board]
    rows: Sequence[Standing]  # the best first
    blocks: int
    left_out: Sequence[str]  # the models that some board does not rank

    @cached_property
    def _apart(self) -> set[tuple[int, int]]:
        """The pairs of places that Holm's method tells apart."""
        pairs = combinations(range(len(self.rows)), 2)
        leads = {(a, b): _lead(self.rows[a], self.rows[b]) for a, b in pairs}
        results, found = [board.ranked[0].result for board in self.boards], set[tuple[int, int]]()
        for done, pair in enumerate(sorted(leads, key=lambda pair: -abs(leads[pair]))):
            level = 1 - _LEVEL / (len(leads) - done)
            if abs(leads[pair]) <= max(critical_value(each, level=level) for each in results):
                break
            found |= {pair} if leads[pair] > 0 else set()
        return found

    def beats(self, row: Standing) -> list[str]:
        place = self.rows.index(row)
        return [other.name for at, other in enumerate(self.rows) if (place, at) in self._apart]

    def ties(self, row: Standing) -> list[str]:
        place = self.rows.index(row)
        pairs = {(min(place, at), max(place, at)): other for at, other in enumerate(self.rows)}
        return [o.name for pair, o in pairs.items() if o is not row and pair not in self._apart]

    @property
    def caption(self) -> str:
        return (
            f"Mean rank and win rate over {self.blocks} blocks: each cohort of each board. A model "
            "ties with another unless the paired bootstrap, over all the boards, tells them apart "
            "at 5 % after Holm's correction for the number of pairs."
        )

    def chart(self) -> Figure:
        """The critical-difference chart."""
        names, ranks = [row.name for row in self.rows], [row.mean_rank for row in self.rows]
        marks = Series(label="Mean rank", mark="points", x=ranks[::-1], y=names[::-1])
        bars = [(ranks[group[0]] - 0.25, group[0], group[-1]) for group in self._tied_groups()]
        tied = Series(
            label="Cannot be told apart",
            mark="line",
            x=[at for x, _, _ in bars for at in (x, x, None)],
            y=[at for _, first, last in bars for at in (names[first], names[last], None)],
        )
        return Figure(
            title="Critical difference",
            caption="Further left is better. A bar spans models that the tests cannot tell apart.",
            x=Axis("Mean rank"),
            y=Axis(""),
            series=[marks, tied] if bars else [marks],
        )

    def _tied_groups(self) -> list[range]:
        """The longest runs of places of which no two are told apart."""
        groups, end = [], 0
        for start in range(len(self.rows)):
            stop = start + 1
            while stop < len(self.rows) and all(
                (earlier, stop) not in self._apart for earlier in range(start, stop)
            ):
                stop += 1
            groups += [range(start, stop)] if stop > max(end, start + 1) else []
            end = max(end, stop)
        return groups


def overall(boards: Sequence[Board], published: Collection[str]) -> Overall:
    """`published` holds the ids of the published runs, to tell them from the user's."""
    named = _by_name(boards, published)
    whole = {name: own for name, own in named.items() if len(own) == len(boards)}
    if len(whole) < 2:
        raise InputError("Fewer than two models are ranked on all of these boards.")
    blocks = [
        {name: _loss(own[at].result, cohort) for name, own in whole.items()}
        for at in range(len(boards))
        for cohort in _shared_cohorts([own[at].result for own in whole.values()]) or [None]
    ]
    rows = []
    for name, own in whole.items():
        losses = [(block[name], theirs) for block in blocks for theirs in block.values()]
        # Equal scores count half each way, and that takes in the model's own.
        lost = sum((ours > theirs) + (ours == theirs) / 2 for ours, theirs in losses) / len(blocks)
        rank = lost + 0.5
        rows.append(Standing(name, own, rank, (len(whole) - rank) / (len(whole) - 1)))
    rows.sort(key=lambda row: row.mean_rank)
    return Overall(boards, rows, len(blocks), [name for name in named if name not in whole])


def _by_name(boards: Sequence[Board], published: Collection[str]) -> dict[str, list[Entry]]:
    """Each model's ranked rows, one to a board, under a name that holds on them all."""
    found: dict[tuple[str, str, bool], dict[int, Entry]] = {}
    for at, board in enumerate(boards):
        for entry in board.ranked:
            result, settings = entry.result, ", ".join(assignments(entry.result.overrides))
            usual = f"{result.model} ({settings})" if settings else result.model
            label = usual if as_usual(result) else entry.label
            key = label, result.budget, entry.runs[0].id in published
            found.setdefault(key, {}).setdefault(at, entry)
    budgets = Counter((label, is_published) for label, _, is_published in found)
    mixed = len({is_published for *_, is_published in found}) > 1

    def name(label: str, budget: str, is_published: bool) -> str:
        label += f" [{budget}]" if budgets[label, is_published] > 1 else ""
        return f"{label} (this work)" if mixed and not is_published else label

    return {name(*key): list(rows.values()) for key, rows in found.items()}


def _shared_cohorts(results: Sequence[Result]) -> list[str | None]:
    return [name for name in results[0].cohorts if all(name in each.cohorts for each in results)]


def _loss(result: Result, cohort: str | None) -> tuple[bool, float]:
    value = result.cohorts[cohort].value if cohort else score(result)
    return bool(result.demotion), -result.about.metrics[result.primary].sign * value


def _lead(first: Standing, second: Standing) -> float:
    """The first's mean relative lead over the boards, in standard errors.

    Boards may share people, so their errors are added, as if they always moved together. That is
    the most that the mean's error can be.
    """
    leads, errors = [], []
    for a, b in zip(first.entries, second.entries, strict=True):
        paired, sign = difference(a.result, b.result), a.result.about.metrics[a.result.primary].sign
        if paired.low is None or paired.high is None:
            return 0
        scale = abs(score(a.result)) + abs(score(b.result)) or 1
        leads.append(sign * paired.value / scale)
        errors.append((paired.high - paired.low) / (2 * critical_value(a.result) * scale))
    return fmean(leads) / (fmean(errors) or 1e-12)

"""Orders results, and sets them against each other by the paired test."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from zoo_core._registry import catalogue
from zoo_core._result import Result, Score, row_of
from zoo_core._runner.intervals import widen
from zoo_core._runner.seeds import by_row, combined
from zoo_core._specs import ModelSpec

_MOST_NAMED = 5


@dataclass(frozen=True)
class Entry:
    """A row of a leaderboard."""

    result: Result  #: The mean of `runs`.
    runs: Sequence[Result]  #: One for each seed.
    rank: int | None = None  #: From 1. None unless the status is "ok".
    tied: bool = False  #: Whether it ties with the leader. False for the leader itself.
    published: bool = False  #: Whether it is a published row, and not the user's.
    would_rank: int | None = None  #: The place of answers from a file, which are never ranked.

    @property
    def label(self) -> str:
        """Its model, with the settings that were changed, and what else it was trained on."""
        details = [f"{key}={value}" for key, value in self.result.overrides.items()]
        details += [str(self.result.learnt_from)] if self.result.learnt_from else []
        return f"{self.result.model} ({', '.join(details)})" if details else self.result.model

    @property
    def caveat(self) -> str | None:
        """That its settings were chosen on some of its test subjects, if they were."""
        result, spec = self.result, catalogue(ModelSpec).get(self.result.model)
        if not (spec and result.scored and (half := spec.tuned_on.get(result.dataset))):
            return None
        sides = (
            [s for who, s in result.subjects.items() if (who in half) == side]
            for side in (True, False)
        )
        scores = " and ".join(f"{fmean(side):.3f}" for side in sides if side)
        return (
            "Its settings were chosen on some of these subjects, which favours it. The two sides "
            f"of that division score {scores}."
        )

    def standing(self, others: Sequence["Entry"]) -> str:
        """Whom it beats, ties and trails, as a sentence. Of a long list it names the nearest."""
        names = Counter(row.label for row in others)

        def name(row: Entry) -> str:
            whose = "published, " if row.published else ""
            ambiguous = names[row.label] > 1
            return f"{row.label} [{whose}{row.result.budget}]" if ambiguous else row.label

        clauses = []
        for word, rows in self.against(others).items():
            nearest = list(map(name, rows[::-1] if word == "trails" else rows))
            more = f" and {len(rows) - _MOST_NAMED} more" if len(rows) > _MOST_NAMED else ""
            clauses += [f"{word} {', '.join(nearest[:_MOST_NAMED])}{more}"] if rows else []
        return f"{name(self)} {'; '.join(clauses)}." if clauses else ""

    def against(self, others: Iterable["Entry"]) -> dict[str, list["Entry"]]:
        """The ranked rows that it "beats", "ties" and "trails", by the paired test."""
        found: dict[str, list[Entry]] = {"beats": [], "ties": [], "trails": []}
        for other in (row for row in others if row.rank and row is not self):
            found[verdict(self.result, other.result)].append(other)
        return found


def rank(results: Iterable[Result], published: Iterable[Result] = ()) -> list[Entry]:
    """Rank results of one protocol on the same data: the best first, the unranked last.

    Runs that differ only in their seed make one entry. `published` results on the same board are
    ranked among them. Answers from a file get no rank, but are listed at the place they would have.
    """
    rows = [Entry(combined(runs), runs) for runs in by_row(results)]
    boards, own = {row.result.board for row in rows}, [_identity(row.result) for row in rows]
    for runs in by_row(result for result in published if result.board in boards):
        if _identity(result := combined(runs)) not in own:
            rows.append(Entry(result, runs, published=True))
    placed = sorted((r for r in rows if r.result.status == "ok" or r.result.unchecked), key=_loss)
    ranked = [row for row in placed if not row.result.unchecked]

    def with_place(row: Entry) -> Entry:
        place = bisect_left(ranked, _loss(row), key=_loss) + 1
        if row.result.unchecked:
            return replace(row, would_rank=place)
        tied = row is not ranked[0] and verdict(row.result, ranked[0].result) == "ties"
        return replace(row, rank=place, tied=tied)

    apart = [row for row in rows if row.result.status != "ok" and not row.result.unchecked]
    return [*map(with_place, placed), *apart]


def difference(
    result: Result, other: Result, cohort: str | None = None, *, metric: str | None = None
) -> Score:
    """The first's score less the second's: the primary one, that in a cohort, or another `metric`.

    Its interval is a paired bootstrap: every job resamples the same subjects in its n-th draw.
    """

    def of(run: Result) -> tuple[Score, NDArray[np.float64]]:
        if metric and metric != run.primary:
            return run.metrics[metric], np.array(run.metric_draws.get(metric, ()), float)
        if cohort:
            return run.cohorts[cohort], np.array(run.cohort_draws[cohort], float)
        return run.metrics[run.primary], run._draws_array

    (ours, our_draws), (theirs, their_draws) = of(result), of(other)
    shared = min(len(our_draws), len(their_draws))
    differences = our_draws[:shared] - their_draws[:shared]
    differences.sort()  # NaN goes last.
    if len(differences := differences[: differences.searchsorted(np.nan)]) < 2:
        return Score(ours.value - theirs.value)
    ends = (_quantile(differences, fortieths) for fortieths in (1, 39))
    return widen(Score(ours.value - theirs.value, *ends), result, cohort=cohort)


def _quantile(ascending: NDArray[np.float64], fortieths: int) -> float:
    at, rest = divmod(fortieths * (len(ascending) - 1), 40)
    return (ascending.item(at) * (40 - rest) + ascending.item(at + 1) * rest) / 40


def verdict(result: Result, other: Result, cohort: str | None = None) -> str:
    """Whether the first "beats", "ties" or "trails" the second. With no interval, they tie."""
    if bool(result.demotion) != bool(other.demotion):
        return "trails" if result.demotion else "beats"
    paired = difference(result, other, cohort)
    if paired.low is None or paired.high is None:
        return "ties"
    sign = ((paired.low > 0) - (paired.high < 0)) * result.about.metrics[result.primary].sign
    return "beats" if sign > 0 else "trails" if sign < 0 else "ties"


def _identity(result: Result) -> tuple[object, ...]:
    """A published row that the user has repeated to the last digit is shown once."""
    return row_of(result), result.metrics.get(result.primary)


def _loss(entry: Entry) -> tuple[bool, float]:
    result = entry.result
    sign = result.about.metrics[result.primary].sign
    return bool(result.demotion), -sign * result.metrics[result.primary].value

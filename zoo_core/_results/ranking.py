"""Makes a row of each model's seeds, orders the rows, and marks those that tie with the leader."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from random import Random
from statistics import fmean, quantiles

from zoo_core._results.result import Result, Score


@dataclass(frozen=True)
class Entry:
    """A row of a leaderboard."""

    result: Result  # the mean of `runs`
    runs: Sequence[Result]  # one for each seed
    rank: int | None = None  # None unless the status is "ok"
    tied: bool = False  # with the leader; False for the leader itself


def rank(results: Iterable[Result]) -> list[Entry]:
    """Rank results of one protocol on the same data: the best first, the unranked last.

    Runs that differ only in their seed make one entry.
    """
    rows = [Entry(_combined(runs), runs) for runs in _by_row(results)]
    ranked = sorted((row for row in rows if row.result.status == "ok"), key=_loss)
    losses = [_loss(row) for row in ranked]
    return [
        replace(
            row,
            rank=losses.index(loss) + 1,
            tied=row is not ranked[0] and _tied(row.result, ranked[0].result),
        )
        for row, loss in zip(ranked, losses, strict=True)
    ] + [row for row in rows if row.result.status != "ok"]


def _loss(entry: Entry) -> float:
    result = entry.result
    value = result.metrics[result.primary].value
    return -value if result.about.metrics[result.primary].better == "higher" else value


def _tied(result: Result, leader: Result) -> bool:
    """A paired bootstrap: every job resamples the same subjects in its n-th draw."""
    pairs = zip(result.draws, leader.draws, strict=False)
    differences = [ours - theirs for ours, theirs in pairs if ours is not None is not theirs]
    if len(differences) < 2:
        return True  # With no interval, nothing tells them apart.
    low, *_, high = quantiles(differences, n=40, method="inclusive")
    return low <= 0 <= high


def _by_row(results: Iterable[Result]) -> list[list[Result]]:
    rows = defaultdict(list)
    for result in results:
        overrides = json.dumps(result.overrides, sort_keys=True)
        rows[result.model, result.budget, overrides].append(result)
    return [sorted(runs, key=lambda run: run.seed) for runs in rows.values()]


def _combined(runs: Sequence[Result]) -> Result:
    """The mean over seeds, with the charts of the first.

    A seed without a rank takes the row's away, so that nobody gains by crashing on the hard ones.
    """
    first = runs[0]
    if len(runs) == 1:
        return first
    worst = min(runs, key=lambda run: (run.scored, run.status == "ok"))
    alike = all(run.reason == worst.reason for run in runs)
    reason = worst.reason if alike else f"With seed {worst.seed}: {worst.reason}"
    if not worst.scored:
        return replace(worst, reason=reason)

    draws = _draws([run.draws for run in runs])
    metrics = {
        name: _envelope([run.metrics[name] for run in runs])
        for name in first.metrics
        if all(name in run.metrics for run in runs)
    }
    cohorts = [name for name in first.cohorts if all(name in run.cohorts for run in runs)]
    if len(known := [draw for draw in draws if draw is not None]) > 1:
        low, *_, high = quantiles(known, n=40, method="inclusive")
        metrics[first.primary] = replace(metrics[first.primary], low=low, high=high)
    return replace(
        first,
        status=worst.status,
        reason=reason,
        metrics=metrics,
        draws=draws,
        cohorts={name: _envelope([run.cohorts[name] for run in runs]) for name in cohorts},
        cohort_draws={
            name: _draws([run.cohort_draws.get(name, ()) for run in runs]) for name in cohorts
        },
        resampled=f"{first.resampled} and {len(runs)} seeds",
        subjects={
            name: fmean(run.subjects[name] for run in runs)
            for name in first.subjects
            if all(name in run.subjects for run in runs)
        },
        fit_seconds=fmean(run.fit_seconds or 0 for run in runs),
        predict_seconds=fmean(run.predict_seconds or 0 for run in runs),
        warnings=list(dict.fromkeys(warning for run in runs for warning in run.warnings)),
    )


def _draws(runs: Sequence[Sequence[float | None]]) -> list[float | None]:
    """Each draw keeps its subjects, and so its pairing, and resamples the seeds too."""
    random, draws = Random(0), list[float | None]()
    for by_seed in zip(*runs, strict=False):
        known = [draw for draw in by_seed if draw is not None]
        draws.append(fmean(random.choices(known, k=len(known))) if known else None)
    return draws


def _envelope(scores: list[Score]) -> Score:
    ends = [end for score in scores for end in (score.low, score.high) if end is not None]
    return Score(
        fmean(score.value for score in scores), min(ends, default=None), max(ends, default=None)
    )

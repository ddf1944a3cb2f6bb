"""Makes one row of the runs that differ only in their seed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from random import Random
from statistics import fmean, quantiles

import numpy as np

from zoo_core._result import Result, Score, row_of
from zoo_core._runner.intervals import bounds_of, widen, widened


def by_row(results: Iterable[Result]) -> list[list[Result]]:
    rows = defaultdict(list)
    for result in results:
        rows[row_of(result)].append(result)
    return [sorted(runs, key=lambda run: run.seed) for runs in rows.values()]


def combined(runs: Sequence[Result]) -> Result:
    """The mean over seeds, with the charts of the first.

    If any seed is unranked or failed, so is the row. Otherwise a crash on a bad seed would help it.
    """
    runs = [widened(run) for run in runs]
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
        drawn = replace(metrics[first.primary], low=low, high=high)
        metrics[first.primary] = widen(drawn, first, bounds_of(first)[first.primary])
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
        metric_draws={
            name: _draws([run.metric_draws.get(name, ()) for run in runs])
            for name in first.metric_draws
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
    """Resample the seeds within each draw. The draw's subjects stay, so results remain paired."""
    shortest = min(map(len, runs))
    table = np.array([run[:shortest] for run in runs], float).T  # (draws, seeds)
    is_known = ~np.isnan(table)
    counts = is_known.sum(axis=1)
    # Every known score is replaced by a random one of the same draw.
    scores, draw_of_score = table[is_known], np.nonzero(is_known)[0]
    starts = np.cumsum(counts) - counts  # where each draw begins in `scores`
    uniform = np.fromiter(iter(Random(0).random, None), float, len(scores))
    picks = starts[draw_of_score] + (uniform * counts[draw_of_score]).astype(int)
    sums = np.bincount(draw_of_score, scores[picks], shortest)
    return [
        total / n if n else None for total, n in zip(sums.tolist(), counts.tolist(), strict=True)
    ]


def _envelope(scores: list[Score]) -> Score:
    ends = [end for score in scores for end in (score.low, score.high) if end is not None]
    mean = fmean(score.value for score in scores)
    return Score(mean, min(ends, default=None), max(ends, default=None))

"""Widens bootstrap intervals, which are too narrow over few subjects.

The bootstrap's variance divides by n, not n − 1, and its percentiles are a normal's, not Student's
(Hesterberg 2015, "What teachers should know about the bootstrap", section 5.3). Both are put right
by one factor. Draws are stored as they were drawn.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import inf, sqrt
from statistics import NormalDist

from zoo_core._registry import catalogue
from zoo_core._result import Result, Score
from zoo_core._specs import MetricSpec, TaskSpec

_Bounds = tuple[float, float]
_ANY = (-inf, inf)
_NORMAL_CRITICAL_VALUE = NormalDist().inv_cdf(0.975)
_RESAMPLED = re.compile(r"(\d+) (\S+)(?: within (\d+) cohorts)?")


def widened(result: Result, metrics: Sequence[MetricSpec] | None = None) -> Result:
    """The result with all its intervals widened, unless they already are.

    A job gives its own `metrics`. To look them up would make it depend on every installed plugin.
    """
    if result.widened or not result.scored:
        return result
    bounds = bounds_of(result, metrics)
    return replace(
        result,
        metrics={name: widen(each, result, bounds[name]) for name, each in result.metrics.items()},
        cohorts={
            cohort: widen(score, result, bounds[result.primary], cohort)
            for cohort, score in result.cohorts.items()
        },
        widened=True,
    )


def bounds_of(result: Result, metrics: Sequence[MetricSpec] | None = None) -> dict[str, _Bounds]:
    if metrics is None:
        task = catalogue(TaskSpec).get(result.task)
        metrics = [
            each for each in catalogue(MetricSpec).values() if task and each.kind == task.kind
        ]
    return dict.fromkeys(result.metrics, _ANY) | {each.name: each.bounds for each in metrics}


def widen(score: Score, result: Result, bounds: _Bounds = _ANY, cohort: str | None = None) -> Score:
    """Stretch an interval between percentiles of a result's draws, but not past its `bounds`."""
    if score.low is None or score.high is None:
        return score
    factor = critical_value(result, cohort) / _NORMAL_CRITICAL_VALUE
    lowest, highest = bounds
    low = min(score.low, max(lowest, score.value + factor * (score.low - score.value)))
    high = max(score.high, min(highest, score.value + factor * (score.high - score.value)))
    return Score(score.value, float(f"{low:.7g}"), float(f"{high:.7g}"))


def critical_value(result: Result, cohort: str | None = None, level: float = 0.95) -> float:
    """Half the width of an interval, in standard deviations of the result's draws.

    It is 1.96 for many subjects, 2.38 for ten and 2.82 for six. In a pool, small cohorts count for
    more, by Welch and Satterthwaite's degrees of freedom.
    """
    return _critical_value(result.resampled or "", tuple(result.subjects), cohort, level)


@lru_cache(1024)  # A site compares every pair of rows on a board, and they share these.
def _critical_value(
    resampled: str, subjects: tuple[str, ...], cohort: str | None, level: float
) -> float:
    z = NormalDist().inv_cdf((1 + level) / 2)
    if not (sizes := [n for n in _strata(resampled, subjects, cohort) if n > 1]):
        return z
    variance, drawn = sum(1 / n for n in sizes), sum((n - 1) / n**2 for n in sizes)
    freedom = variance**2 / sum(1 / (n**2 * (n - 1)) for n in sizes)
    return sqrt(variance / drawn) * _students_t(z, freedom)


def _strata(resampled: str, subjects: Sequence[str], cohort: str | None) -> list[float]:
    """The size of each group within which subjects, or their days, were drawn."""
    if not (found := _RESAMPLED.match(resampled)):
        return []
    count, unit, cohorts = found.groups()
    if cohorts and subjects:
        sizes = Counter(label.partition("/")[0] for label in subjects)
        return [sizes[cohort]] if cohort and cohort in sizes else [*sizes.values()]
    groups = int(cohorts or 1) if unit == "subjects" else len(subjects) or 1
    return [int(count) / groups] * (1 if cohort else groups)


def _students_t(z: float, freedom: float) -> float:
    """The quantile that matches a normal's `z` (Abramowitz and Stegun, 26.7.5).

    SciPy has it exactly, but takes longer to import than a board takes to rank.
    """
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return sum(term / freedom**power for power, term in enumerate(terms))

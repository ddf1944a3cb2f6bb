"""Whether a submitted result agrees with ours. Every allowance comes from our own runs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import stdev
from typing import Any, NamedTuple

import numpy as np

from zoo_core._result import Result

_SEED_SPREADS = 6  # standard deviations of three seeds, which two runs exceed one time in twenty
_FURTHER_THAN_SEEDS = 2  # times


class _Figure(NamedTuple):
    of: str  # "metric", "cohort" or "subject"
    name: str
    part: str = "value"

    def __str__(self) -> str:
        name = self.name if self.of == "metric" else f"the {self.of} {self.name}"
        return name if self.part == "value" else f"the {self.part} end of {name}"


Allowance = Callable[[_Figure], float]


def close(ours: Result, tolerance: float, rounding: float = 0) -> Allowance:
    """For the same answers, but for their last digits or their `rounding`.

    Other metrics than the primary may count rare cases, which rounding moves past a limit.
    """
    figures = _figures(ours)

    def allowed(figure: _Figure) -> float:
        least = tolerance * abs(figures[figure]) + rounding + 1e-9
        if figure.of != "metric" or figure.name == ours.primary:
            return least
        return max(least, _width(figures, figure) / (4 if rounding else 10))

    return allowed


def as_seeds_differ(ours: Result, others: Sequence[Result], tolerance: float) -> Allowance:
    """Another processor rounds differently, and training magnifies that as it does a seed."""
    figures, seeds, least = _figures(ours), list(map(_figures, others)), close(ours, tolerance)
    subjects = [figure for figure in figures if figure.of == "subject"]
    moves = (
        abs(seed.get(each, figures[each]) - figures[each]) for seed in seeds for each in subjects
    )
    largest = max(moves, default=0)

    def allowed(figure: _Figure) -> float:
        values = [run.get(figure, figures[figure]) for run in (figures, *seeds)]
        by_seeds = max(least(figure), _SEED_SPREADS * stdev(values))
        if figure == _Figure("metric", ours.primary):
            return by_seeds
        # Among so many figures, some would have three seeds close together by chance.
        return max(
            by_seeds,
            _FURTHER_THAN_SEEDS * largest if figure in subjects else _width(figures, figure),
        )

    return allowed


def other_scores(theirs: Result, ours: Result, allowed: Allowance, source: str) -> Iterator[str]:
    """A sentence for each of our figures that the file lacks or misstates. `source` names ours."""
    given, found = _figures(theirs), _figures(ours)
    if theirs.n_test != ours.n_test:
        yield f"Other cases: the file has {theirs.n_test}, and {source} {ours.n_test}."
    told = set()
    for figure, value in found.items():
        if figure[:2] in told:
            continue
        if figure not in given:
            yield f"Missing {figure.of}: the file lacks {figure}."
        elif not abs(given[figure] - value) <= allowed(figure):
            yield (
                f"Other score: {figure} is {given[figure]:.6g} in the file and {value:.6g} in "
                f"{source}, where {allowed(figure):.2g} is allowed."
            )
        else:
            continue
        told.add(figure[:2])
    for figure in given.keys() - found.keys():
        if figure.of != "metric" and figure.part == "value":
            yield f"Other score: {source} has none for {figure}."


def other_draws(
    theirs: Result, ours: Result, tolerance: float, rounding: float = 0
) -> Iterator[str]:
    pairs = [(theirs.draws, ours.draws)]
    pairs += [
        (theirs.cohort_draws[n], own)
        for n, own in ours.cohort_draws.items()
        if n in theirs.cohort_draws
    ]
    for pair in pairs:
        given, found = (np.array(draws, float) for draws in pair)
        if given.shape != found.shape or not np.allclose(
            given, found, tolerance, rounding + 1e-9, True
        ):
            yield "Other score: the bootstrap's draws, which decide ties, differ."
            return


def other_predictions(
    theirs: Mapping[str, Any], ours: Mapping[str, Any], others: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    """Two models may score alike, but their predictions lie further apart than two seeds' do."""

    def distance(packed: Mapping[str, Any]) -> float:
        name = next(iter(ours))  # A task packs its main predictions first.
        if np.shape(packed.get(name, ())) != ours[name].shape:
            return np.inf
        return float(np.mean(np.abs(packed[name].astype(float) - ours[name])))

    if theirs and ours and distance(theirs) > _FURTHER_THAN_SEEDS * max(map(distance, others)):
        yield "Other predictions: they are not this model's. Its seeds agree far better."


def _figures(result: Result) -> dict[_Figure, float]:
    scores = {"metric": result.metrics, "cohort": result.cohorts}
    figures = {
        _Figure(of, name, part): value
        for of, by_name in scores.items()
        for name, score in by_name.items()
        for part, value in vars(score).items()
        if value is not None
    }
    return figures | {_Figure("subject", name): value for name, value in result.subjects.items()}


def _width(figures: Mapping[_Figure, float], figure: _Figure) -> float:
    low, high = (figures.get(figure._replace(part=end), 0) for end in ("low", "high"))
    return high - low

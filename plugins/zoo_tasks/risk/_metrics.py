"""Risks beside what happened, and the metrics of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from zoo_core import Figure
from zoo_core.stats import Draws, Sample
from zoo_tasks._roc import area_under_roc, tallies
from zoo_tasks.risk._cases import Array
from zoo_tasks.risk._figures import figures, tenths

_FALSE_POSITIVES = 0.1
Statistic = Callable[[Array, Array], float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Risks:
    """The outcome that risk metrics read. Each case has a risk from each repeat of the splits."""

    sample: Sample
    labels: Array  # (n,)
    predicted: Array  # (repeats, n)
    split: Array  # (repeats, n): risks are compared only with others that have the same number
    seen: Array | None = None  # (n,): in an online task, the subject's outcomes known by then
    time: Array | None = None  # (n,)

    def table(self) -> dict[str, Array]:
        repeat, case = np.divmod(np.arange(self.predicted.size), len(self.labels))
        when = {} if self.time is None else {"time": self.time[case]}
        answers = {"actual": self.labels[case], "predicted": self.predicted.ravel()}
        splits = {"repeat": repeat, "split": self.split.ravel()}
        return {"subject": self.sample.subject[case]} | when | splits | answers

    def figures(self) -> list[Figure]:
        return list(figures(self.predicted, self.labels, self.split, self.seen))


def _average_precision(events: Array, others: Array) -> float:
    flagged = (events + others).cumsum()
    return float(events @ (events.cumsum() / np.where(flagged, flagged, 1)) / events.sum())


def _sensitivity(events: Array, others: Array) -> float:
    return float(
        100 * events[others.cumsum() <= _FALSE_POSITIVES * others.sum()].sum() / events.sum()
    )


def _over_splits(risks: Risks, draws: Draws, statistic: Statistic) -> Array:
    """The mean over the test splits that hold both kinds of case."""
    splits = []
    for number in np.unique(risks.split):
        repeat, case = np.nonzero(risks.split == number)
        splits.append((case, tallies(risks.predicted[repeat, case], risks.labels[case])))

    def mean(weights: Array) -> float:
        counted = (tally(weights[case]) for case, tally in splits)
        scores = [statistic(*each) for each in counted if each[0].any() and each[1].any()]
        return float(np.mean(scores)) if scores else np.nan

    return draws.apply(mean)


def auroc(risks: Risks, draws: Draws) -> Array:
    return _over_splits(risks, draws, area_under_roc)


def auprc(risks: Risks, draws: Draws) -> Array:
    return _over_splits(risks, draws, _average_precision)


def sensitivity(risks: Risks, draws: Draws) -> Array:
    return _over_splits(risks, draws, _sensitivity)


def brier(risks: Risks, draws: Draws) -> Array:
    return draws.mean(np.mean((risks.predicted - risks.labels) ** 2, axis=0))


def calibration(risks: Risks, draws: Draws) -> Array:
    group, gap = tenths(risks.predicted), risks.predicted - risks.labels
    return np.asarray(
        100 * sum(np.abs(draws.mean(np.mean(gap * (group == g), axis=0))) for g in range(10))
    )

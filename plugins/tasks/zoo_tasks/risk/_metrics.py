"""Risks beside what happened, and the metrics of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from zoo_core import Figure
from zoo_core.stats import Draws, Sample
from zoo_tasks.risk._cases import Array
from zoo_tasks.risk._figures import figures, groups_by_risk

_FALSE_POSITIVES = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Risks:
    """The outcome that risk metrics read. Each case has a risk from each repeat of the splits."""

    sample: Sample  #: The subject of each case.
    labels: Array  #: `(n,)`: whether the event followed.
    predicted: Array  #: `(repeats, n)`: the risks given.
    split: Array  #: `(repeats, n)`: the fold. Risks are compared only within one.
    seen: Array | None = None  #: `(n,)`: in an online task, the subject's outcomes known by then.
    time: Array | None = None  #: `(n,)`: local time.

    def table(self) -> dict[str, Array]:
        """A row for each case in each repeat."""
        repeat, case = np.divmod(np.arange(self.predicted.size), len(self.labels))
        when = {} if self.time is None else {"time": self.time[case]}
        answers = {"actual": self.labels[case], "predicted": self.predicted.ravel()}
        splits = {"repeat": repeat, "split": self.split.ravel()}
        return {"subject": self.sample.subject[case]} | when | splits | answers

    def figures(self) -> list[Figure]:
        """The ROC and calibration curves, and in an online task the learning curve."""
        return list(figures(self.predicted, self.labels, self.split, self.seen))


def _average_precision(events: Array, others: Array) -> Array:
    precision = events.cumsum(axis=1) / np.maximum((events + others).cumsum(axis=1), 1)
    return np.asarray(np.sum(events * precision, axis=1))


def _caught(events: Array, others: Array) -> Array:
    allowed = others.cumsum(axis=1) <= _FALSE_POSITIVES * others.sum(axis=1, keepdims=True)
    return np.asarray(100 * np.sum(events * allowed, axis=1))


def _over_splits(risks: Risks, score: Callable[[Array, Array, Array], Array]) -> Array:
    """The mean of `score(risks, labels, cases)` over the splits that hold both kinds of case."""
    splits = (np.nonzero(risks.split == number) for number in np.unique(risks.split))
    scores = [score(risks.predicted[at], risks.labels[at[1]], at[1]) for at in splits]
    return np.asarray(np.ma.masked_invalid(scores).mean(axis=0).filled(np.nan))


def _for_each_event(total: Callable[[Array, Array], Array], risks: Risks, draws: Draws) -> Array:
    """`total` takes each draw's events and other cases at each distinct risk, the highest first."""

    def score(risk: Array, labels: Array, cases: Array) -> Array:
        order = np.argsort(-risk)
        starts = np.flatnonzero(np.diff(risk[order], prepend=np.inf))
        counts = draws.counts(cases[order])
        events = np.add.reduceat(counts * labels[order], starts, axis=1)
        others = np.add.reduceat(counts, starts, axis=1) - events
        both = events.any(axis=1) & others.any(axis=1)
        return np.asarray(total(events, others) / np.where(both, events.sum(axis=1), np.nan))

    return _over_splits(risks, score)


def auroc(risks: Risks, draws: Draws) -> Array:
    return draws.linearised(lambda own: _over_splits(risks, own.auroc)).clip(0, 1)


def auroc_within(risks: Risks, draws: Draws) -> Array:
    """The mean, over events, of the share of the same subject's other cases that had less risk."""
    subject, outranked = risks.sample.subject, np.full(len(risks.labels), np.nan)
    for number in np.unique(subject[~risks.labels]):
        events, others = ((subject == number) & (risks.labels == kind) for kind in (True, False))
        gaps = risks.predicted[:, events, None] - risks.predicted[:, None, others]
        outranked[events] = (1 + np.sign(gaps).mean(axis=(0, 2))) / 2
    return draws.mean(outranked)


def auprc(risks: Risks, draws: Draws) -> Array:
    return draws.linearised(partial(_for_each_event, _average_precision, risks)).clip(0, 1)


def sensitivity(risks: Risks, draws: Draws) -> Array:
    return _for_each_event(_caught, risks, draws)


def brier(risks: Risks, draws: Draws) -> Array:
    return draws.mean(np.mean((risks.predicted - risks.labels) ** 2, axis=0))


def calibration(risks: Risks, draws: Draws) -> Array:
    group, gap = groups_by_risk(risks.predicted), risks.predicted - risks.labels
    gaps = (np.abs(draws.mean(np.mean(gap * (group == k), axis=0))) for k in range(10))
    return np.asarray(100 * sum(gaps))


def worst_fifth(risks: Risks, draws: Draws) -> Array:
    fifth, gap = groups_by_risk(risks.predicted, 5), risks.predicted - risks.labels
    totals = (
        [draws.sum(np.sum(values * (fifth == k), axis=0)) for k in np.unique(fifth)]
        for values in (gap, 1)
    )
    gaps, sizes = map(np.array, totals)
    return np.asarray(100 * np.max(np.abs(gaps) / np.maximum(sizes, 1), axis=0))

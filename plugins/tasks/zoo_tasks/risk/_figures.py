"""The charts that go with a risk result."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from zoo_core import Axis, Figure, Series
from zoo_tasks._roc import DIAGONAL, area_under_roc, roc_figure, tallies
from zoo_tasks.risk._cases import Array

_SEEN_EDGES = (0, 3, 10, 20, 35, 50, 75, 100, 150, 250, 500)
_FEWEST_OF_EACH = 5


def groups_by_risk(risk: Array, count: int = 10) -> Array:
    """Groups of about equal size, in which equal risks stay together."""
    return np.searchsorted(np.quantile(risk, np.arange(1, count) / count), risk)


def figures(
    predicted: Array, happened: Array, split: Array, seen: Array | None
) -> Iterator[Figure]:
    risk, labels = predicted.ravel(), np.tile(happened, len(predicted))
    splits = (split.ravel() == number for number in np.unique(split))
    yield roc_figure([(risk[mask], labels[mask]) for mask in splits])
    tenth = groups_by_risk(risk)
    groups = [tenth == k for k in np.unique(tenth)]
    given, share = ([values[group].mean() for group in groups] for values in (risk, labels))
    yield Figure(
        title="Calibration",
        caption="Cases in ten groups by risk. On the diagonal, a risk means what it says.",
        x=Axis("Risk given"),
        y=Axis("Share with an event"),
        series=[Series.of("Calibration", "line", given, share, digits=3), DIAGONAL],
        overlay=True,
    )
    if seen is not None and (points := list(_learning_curve(predicted, happened, split, seen))):
        yield Figure(
            title="AUROC against cases seen",
            caption="Cases grouped by how many of the subject's own outcomes were known by then.",
            x=Axis("Cases seen"),
            y=Axis("AUROC"),
            series=[Series.of("AUROC", "line", *np.transpose(points), digits=3)],
            overlay=True,
        )


def _learning_curve(
    predicted: Array, labels: Array, split: Array, seen: Array
) -> Iterator[tuple[float, float]]:
    for low, high in pairwise(_SEEN_EDGES):
        group, scores = (seen >= low) & (seen < high), []
        for number in np.unique(split):
            repeat, case = np.nonzero((split == number) & group)
            if 0 < labels[case].sum() < len(case):
                tally = tallies(predicted[repeat, case], labels[case])
                scores.append(area_under_roc(*tally(np.ones(len(case)))))
        if scores and min(labels[group].sum(), (~labels[group]).sum()) >= _FEWEST_OF_EACH:
            yield float(seen[group].mean()), float(np.mean(scores))

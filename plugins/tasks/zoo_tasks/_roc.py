"""The ROC curve of weighted cases."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo_core import Axis, Figure, Series

_Array = NDArray[Any]
DIAGONAL = Series.of("Chance", "guide", [0, 1], [0, 1])


def tallies(score: _Array, labels: _Array) -> Callable[[_Array], tuple[_Array, _Array]]:
    """From weights to the events and non-events at each distinct score, the highest first."""
    level = np.unique(-score, return_inverse=True)[1]
    return lambda weights: (
        np.bincount(level, weights * labels),
        np.bincount(level, weights * ~labels),
    )


def area_under_roc(events: _Array, others: _Array) -> float:
    """NaN unless there are cases of both kinds."""
    pairs = events.sum() * others.sum()
    return float(others @ (events.cumsum() - events / 2) / pairs) if pairs else np.nan


def roc_figure(tests: list[tuple[_Array, _Array]]) -> Figure:
    """The mean curve of those tests, given as scores and labels, that have both kinds of case."""
    rates, curves = np.linspace(0, 1, 51), []
    for score, labels in tests:
        if 0 < labels.mean() < 1:
            caught, false = (
                np.append(0, counts.cumsum()) / counts.sum()
                for counts in tallies(score, labels)(np.ones(len(score)))
            )
            curves.append(np.interp(rates, false, caught))
    return Figure(
        title="ROC curve",
        caption="The events caught as more false alarms are allowed. The diagonal is guessing.",
        x=Axis("False positive rate"),
        y=Axis("Sensitivity"),
        series=[Series.of("ROC", "line", rates, np.mean(curves, axis=0), digits=3), DIAGONAL],
        overlay=True,
    )

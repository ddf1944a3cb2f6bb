"""Probabilities beside the true classes, and the metrics of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from zoo_core import Axis, Figure, Series
from zoo_core.stats import Draws, Sample
from zoo_tasks._roc import area_under_roc, roc_figure, tallies
from zoo_tasks.classify._sequences import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Classifications:
    """The outcome that classification metrics read."""

    sample: Sample  #: For the bootstrap, which draws sequences.
    labels: Array  #: `(n,)`: the true classes.
    by_percent: Mapping[int, Array]  #: `(n, classes)`, for each percentage of training labels.

    @property
    def predicted(self) -> Array:
        """`(n, classes)`: the probabilities of the model that had all the labels."""
        return self.by_percent[100]

    def table(self) -> dict[str, Array]:
        """A row for each sequence."""
        chances = {f"p{label}": chance for label, chance in enumerate(self.predicted.T)}
        guess = self.predicted.argmax(axis=1)
        return {"subject": self.sample.subject, "actual": self.labels, "predicted": guess} | chances

    def figures(self) -> list[Figure]:
        """The ROC curve, and AUROC against the share of labels."""
        scores = [macro_auroc(self.labels, chances) for chances in self.by_percent.values()]
        by_share = Figure(
            title="AUROC against the share of labels",
            caption="The model is fitted afresh on each share. Validation keeps all its labels.",
            x=Axis("Training labels", "%"),
            y=Axis("AUROC"),
            series=[Series.of("AUROC", "line", self.by_percent, scores, digits=3)],
            overlay=True,
        )
        roc = roc_figure(_against_the_rest(self.labels, self.predicted))
        return [roc, by_share] if len(scores) > 1 else [roc]


def macro_auroc(labels: Array, probabilities: Array) -> float:
    """The mean AUROC of each class that is present against the rest."""
    return _macro(labels, probabilities)(np.ones(len(labels)))


def _against_the_rest(labels: Array, probabilities: Array) -> list[tuple[Array, Array]]:
    return [(probabilities[:, label], labels == label) for label in np.unique(labels)]


def _macro(labels: Array, probabilities: Array) -> Callable[[Array], float]:
    classes = [tallies(*test) for test in _against_the_rest(labels, probabilities)]

    def mean(weights: Array) -> float:
        areas = np.array([area_under_roc(*tally(weights)) for tally in classes])
        return float(np.nanmean(areas)) if np.isfinite(areas).any() else np.nan

    return mean


def auroc(outcome: Classifications, draws: Draws, percent: int = 100) -> Array | None:
    if percent not in outcome.by_percent:
        return None
    return draws.apply(_macro(outcome.labels, outcome.by_percent[percent]))


auroc_30, auroc_10 = partial(auroc, percent=30), partial(auroc, percent=10)


def accuracy(outcome: Classifications, draws: Draws) -> Array:
    return 100 * draws.mean(outcome.predicted.argmax(axis=1) == outcome.labels)

"""Amounts given beside amounts taken, and the metrics of them."""

from dataclasses import dataclass

import numpy as np

from zoo_core import Axis, Figure, Series
from zoo_core.stats import Draws, Sample
from zoo_tasks.recommend._situations import Array

_POINTS = 300


@dataclass(frozen=True, kw_only=True, eq=False)
class Amounts:
    """The outcome that recommendation metrics read. Arrays are `(n,)`."""

    sample: Sample  #: The subject of each example.
    actual: Array  #: The amount that the person took.
    predicted: Array  #: The model's estimate of it.
    horizon_minutes: Array  #: From the action to the target reading.
    unit: str  #: "g" or "U".
    time: Array | None = None  #: The time of the action, on the subject's clock.

    @property
    def error(self) -> Array:
        """The estimate less the amount taken."""
        return np.asarray(self.predicted - self.actual)

    def table(self) -> dict[str, Array | None]:
        """A row for each example."""
        when = {"subject": self.sample.subject, "time": self.time, "minutes": self.horizon_minutes}
        return when | {"actual": self.actual, "predicted": self.predicted}

    def figures(self) -> list[Figure]:
        """The error by horizon, and estimates against amounts taken."""
        horizons = np.unique(self.horizon_minutes)
        errors = [np.sqrt(np.mean(self.error[self.horizon_minutes == h] ** 2)) for h in horizons]
        shown, most = slice(None, None, len(self.actual) // _POINTS + 1), self.actual.max()
        return [
            Figure(
                title="Error by horizon",
                caption="RMSE over all examples, by the time from the action to the target.",
                x=Axis("Horizon", "min"),
                y=Axis("RMSE", self.unit),
                series=[Series.of("RMSE", "line", horizons, errors, digits=3)],
                overlay=True,
            ),
            Figure(
                title="Recovered against taken",
                caption="A sample of test examples. On the diagonal, the model is right.",
                x=Axis("Taken", self.unit),
                y=Axis("Recovered", self.unit),
                series=[
                    Series.of("Examples", "points", self.actual[shown], self.predicted[shown]),
                    Series.of("Equal", "guide", [0, most], [0, most]),
                ],
                trace=True,
            ),
        ]


def rmse(amounts: Amounts, draws: Draws) -> Array:
    return draws.over_subjects(np.sqrt(draws.subject_means(amounts.error**2)))


def mae(amounts: Amounts, draws: Draws) -> Array:
    return draws.over_subjects(draws.subject_means(np.abs(amounts.error)))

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

    sample: Sample
    actual: Array
    predicted: Array
    horizon_minutes: Array
    unit: str
    time: Array | None = None

    @property
    def error(self) -> Array:
        return np.asarray(self.predicted - self.actual)

    def table(self) -> dict[str, Array | None]:
        when = {"subject": self.sample.subject, "time": self.time, "minutes": self.horizon_minutes}
        return when | {"actual": self.actual, "predicted": self.predicted}

    def figures(self) -> list[Figure]:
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

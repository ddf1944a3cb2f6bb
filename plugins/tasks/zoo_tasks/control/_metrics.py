"""What came of each rollout, and the metrics of that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from zoo_core import Axis, Figure, Series
from zoo_core.stats import Draws, Sample
from zoo_tasks.control._loop import Array
from zoo_tasks.glucose import range_guides

FAILURE_MG_DL = 5.0
_AS_BAD_MG_DL = 5000.0  # Risk is held from here on, below that of a failure.


def magni_risk(glucose_mg_dl: ArrayLike) -> Array:
    """Zero near 139 mg/dL, 25 at 70 and at 280, and at its greatest, 670, from 5 down."""
    logarithm = np.log(np.clip(glucose_mg_dl, FAILURE_MG_DL, _AS_BAD_MG_DL))
    return np.asarray(10 * (3.5506 * (logarithm**0.8353 - 3.7932)) ** 2)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rollouts:
    """The outcome that control metrics read. Arrays are `(n,)`, and of true glucose."""

    sample: Sample  #: The patient of each rollout.
    risk: Array  #: The mean Magni risk after the first day.
    below: Array  #: The share of that time under 70 mg/dL.
    above: Array  #: The share over 180 mg/dL.
    lowest: Array  #: In mg/dL, the first day included.
    highest: Array  #: Likewise.
    day: Array  #: `(288, 4)`: glucose, reading, dose and meal on the first rollout's second day.
    after_meals: Array  #: `(n, 48)`: each slot's mean dose after a meal, as a share of a day's.

    @property
    def failed(self) -> Array:
        """Whether glucose ever fell under 5 mg/dL."""
        return np.asarray(~(self.lowest >= FAILURE_MG_DL))

    def table(self) -> dict[str, Array]:
        """A controller predicts nothing, so these are its rollouts."""
        measures = ("risk", "below", "above", "lowest", "highest")
        return {"subject": self.sample.subject} | {name: getattr(self, name) for name in measures}

    def figures(self) -> list[Figure]:
        """The spread of risk, the response to a meal, and one day's glucose and doses."""
        glucose, reading, dose, meal = self.day.T
        hours, who = np.arange(1, len(dose) + 1) / 12, self.sample.labels[self.sample.subject[0]]
        time, percent = Axis("Time", "h"), np.arange(0, 100, 2.5)
        response = 100 * self.after_meals.mean(axis=0)
        return [
            Figure(
                title="Risk across rollouts",
                caption="Each rollout's mean risk, from the best to the worst.",
                x=Axis("Percentile", "%"),
                y=Axis("Risk", logarithmic=True),
                series=[Series.of("Risk", "line", percent, np.percentile(self.risk, percent))],
                overlay=True,
            ),
            Figure(
                title="Insulin after a meal",
                caption="Each five minutes' mean dose, until the next meal, as in Fox's figure "
                "6.4a. Where meals are not announced, it shows how soon a controller infers one.",
                x=Axis("Time since the meal began", "min"),
                y=Axis("Share of a day's insulin", "%"),
                series=[
                    Series.of("Dose", "line", 5 * np.arange(len(response)), response, digits=3)
                ],
                overlay=True,
            ),
            Figure(
                title="A day of glucose",
                caption=f"The second day of the first rollout of {who}.",
                x=time,
                y=Axis("Glucose", "mg/dL"),
                series=[
                    Series.of("Glucose", "line", hours, glucose),
                    Series.of("Sensor", "points", hours[::3], reading[::3]),
                    Series.of("Meal", "points", hours[meal > 0], glucose[meal > 0]),
                    *range_guides(0, 24),
                ],
            ),
            Figure(
                title="That day's doses",
                caption="Insulin delivered in each five minutes.",
                x=time,
                y=Axis("Insulin", "U"),
                series=[Series.of("Dose", "line", hours, dose, digits=3)],
            ),
        ]


def risk(rollouts: Rollouts, draws: Draws) -> Array:
    return draws.median(rollouts.risk)


def time_in_range(rollouts: Rollouts, draws: Draws) -> Array:
    return 100 * draws.median(1 - rollouts.below - rollouts.above)


def time_below_range(rollouts: Rollouts, draws: Draws) -> Array:
    return 100 * draws.median(rollouts.below)


def time_above_range(rollouts: Rollouts, draws: Draws) -> Array:
    return 100 * draws.median(rollouts.above)


def failures(rollouts: Rollouts, draws: Draws) -> Array:
    return 100 * draws.mean(rollouts.failed)

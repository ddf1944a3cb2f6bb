"""Learning curves: how good the chosen policies are, by how long they have had each patient."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zoo_control._classical import PID
from zoo_control._features import Array
from zoo_control._policy import validated
from zoo_core import Axis, Figure, Run, Series
from zoo_tasks.control import Practice, Profiles


class Curve(NamedTuple):
    """The learning curve of the patients who share a policy."""

    patients: Profiles
    days: Array  # (checks,): that each patient had been practised on
    risks: Array  # (checks, patients, rollouts): on validation seeds, of the policy chosen by then


def figures(curves: Sequence[Curve], practice: Practice) -> list[Figure]:
    risks = np.concatenate([curve.risks for curve in curves], axis=1)
    days, x = curves[0].days, Axis("Practice on each patient", "days")
    seeds = "They are on the validation seeds that chose those policies, which flatters them."
    found = [
        Figure(
            title="Learning curve",
            caption=f"The median risk of the rollouts of the policies chosen so far. {seeds}",
            x=x,
            y=Axis("Risk", logarithmic=True),
            series=[Series.of("Risk", "line", days, np.median(risks, axis=(1, 2)))],
            overlay=True,
        )
    ]
    try:
        usual = np.vstack([_risks_of_pid(curve, practice) for curve in curves])
    except KeyError:  # The thesis has no gains for these patients.
        return found
    better = 100 * np.mean(risks < np.median(usual, axis=1, keepdims=True), axis=(1, 2))
    against_pid = Figure(
        title="Rollouts that beat PID control",
        caption="Fox's figure 6.6: those with less risk than that patient's median under pid. "
        + seeds,
        x=x,
        y=Axis("Rollouts", "%"),
        series=[Series.of("Rollouts", "line", days, better)],
        overlay=True,
    )
    return [*found, against_pid]


def _risks_of_pid(curve: Curve, practice: Practice) -> Array:
    (pid := PID()).fit(practice, Run())
    _, patients, rollouts = curve.risks.shape
    return validated(pid, practice, curve.patients, rollouts).risk.reshape(patients, rollouts)

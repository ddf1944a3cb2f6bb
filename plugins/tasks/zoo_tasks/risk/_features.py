"""Cases as a table, for learners that take one."""

import numpy as np

from zoo_tasks.forecast import fill_gaps
from zoo_tasks.glucose import HIGH_MG_DL, LOW_MG_DL
from zoo_tasks.risk._cases import Array, Cases


def last_hour(cases: Cases, degree: int) -> Array:
    """`(n, degree + 1)`: the polynomial through the last hour, in hours from its middle."""
    hours = np.linspace(-0.5, 0.5, 13)
    fitting = np.linalg.pinv(np.vander(hours, degree + 1, increasing=True))
    return np.asarray(fill_gaps(cases.glucose)[:, -13:] @ fitting.T)


def insulin_on_board(cases: Cases) -> Array:
    """`(n,)`: the units of bolus still to act, on a curve that clears in six hours."""
    left = (1 + np.cos(np.pi * np.arange(72)[::-1] / 72)) / 2
    return np.asarray(np.nan_to_num(cases.channel("bolus")[:, -72:]) @ left**2)


def summarise(cases: Cases) -> Array:
    """A row for each case, with no NaN: its covariates, or else a summary of its day."""
    if cases.covariates is not None:
        return cases.covariates
    glucose = fill_gaps(cases.glucose).astype(float)
    logs = np.log(glucose.clip(20))
    # Kovatchev's scale, on which lows and highs of equal danger are equally far from zero.
    danger = 1.509 * (logs**1.084 - 5.381)
    amounts = {name: np.nan_to_num(cases.channel(name)) for name in ("carbs", "steps_taken")}
    return np.column_stack(
        [
            logs.mean(axis=1),
            logs.std(axis=1),
            *np.quantile(logs, [0, 0.1, 0.9, 1], axis=1),
            np.sqrt(np.mean(danger.clip(max=0) ** 2, axis=1)),
            *(np.sqrt(np.mean(glucose < limit, axis=1)) for limit in (LOW_MG_DL, 90)),
            np.mean(glucose > HIGH_MG_DL, axis=1),
            *(np.sqrt(_entries(beyond)) for beyond in (glucose < 80, glucose > HIGH_MG_DL)),
            np.abs(np.diff(logs[:, ::6])).mean(axis=1),
            logs[:, -1],
            logs[:, -1] - logs[:, -7],
            logs[:, -48:].min(axis=1),
            logs[:, -48:].mean(axis=1),
            logs[:, :96].min(axis=1),
            np.sqrt(insulin_on_board(cases)),
            np.sqrt(amounts["carbs"][:, -36:].sum(axis=1)),
            np.sqrt(amounts["steps_taken"].sum(axis=1)),
        ]
    )


def _entries(beyond: Array) -> Array:
    return np.asarray(np.sum(np.diff(beyond[:, ::3].astype(int)) == 1, axis=1))

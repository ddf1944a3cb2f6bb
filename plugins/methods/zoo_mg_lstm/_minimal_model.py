"""The modified Bergman minimal model (equations 3.4 to 3.6), run forward from what is known.

    dG/dt = −(P1 + PA)·(G − Gb) − X·(G + EGP) + m
    dX/dt = −P2·X + P3·I
    dI/dt = −n·I + U

Time is in minutes, and U is insulin beyond the usual basal. X and the meal's appearance m are
linear in the doses and meals, so they are sums of impulse responses over the window.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from zoo_tasks.forecast import HISTORY, Windows, fill_gaps
from zoo_tasks.glucose import SLOT_MINUTES

Array = NDArray[np.floating]
# Exchanging n and P2 leaves X as it was, so only one of them can be identified.
N_PER_MIN = 1 / 30
_ACTIVITY_SLOTS = 3


class Parameters(NamedTuple):
    p1_per_min: float
    gb_mg_dl: float
    sensitivity_per_u: float  # the whole of ∫X dt for one unit: P3 / (P2·n)
    p2_per_min: float
    meal_mg_dl_per_g: float
    meal_peak_min: float
    egp_mg_dl: float  # how far X suppresses the liver; its constant output is part of Gb
    pa_per_step: float  # PA, for each step a minute of the last quarter of an hour


class Inputs(NamedTuple):
    """Each is `(n, 72)`, with no NaN. What was not logged is taken not to have happened."""

    glucose: Array
    insulin_u: Array
    carbs_g: Array
    steps: Array

    @classmethod
    def of(cls, windows: Windows, usual_basal_u: Array) -> "Inputs":
        insulin = np.nan_to_num(windows.bolus) + np.nan_to_num(windows.basal - usual_basal_u)
        logs = (np.nan_to_num(each) for each in (windows.carbs, windows.steps_taken))
        return cls(fill_gaps(windows.glucose), insulin, *logs)


def run_forward(
    p: Parameters, inputs: Inputs, origins: range, steps: int, hindsight: bool = False
) -> Array:
    """`(n, origins, steps)`: the path from each of some slots of a window.

    A forecast knows only the slots up to its own: no later dose or meal, and activity goes on as it
    was. With `hindsight`, for identification, each step is driven by what really happened.
    """
    age = (np.array(origins) - np.arange(HISTORY)[:, None])[..., None]  # (72, origins, 1)
    at_step = age + np.arange(steps)
    known = at_step if hindsight else age
    # From each dose or meal to the middle of each step, or 0, which has no effect.
    t = SLOT_MINUTES * (at_step + 0.5) * (known >= 0)
    action = (
        N_PER_MIN
        * p.p2_per_min
        * t
        * np.exp(-N_PER_MIN * t)
        * exprel((N_PER_MIN - p.p2_per_min) * t)
    )
    appearance = t / p.meal_peak_min**2 * np.exp(-t / p.meal_peak_min)
    x = p.sensitivity_per_u * np.tensordot(inputs.insulin_u, action, 1)
    m = p.meal_mg_dl_per_g * np.tensordot(inputs.carbs_g, appearance, 1)
    recent = ((known >= 0) & (known < _ACTIVITY_SLOTS)) / (_ACTIVITY_SLOTS * SLOT_MINUTES)
    clearance = p.p1_per_min + p.pa_per_step * np.tensordot(inputs.steps, recent, 1)

    # Over one step dG/dt = supply − loss·G with both constant, which has an exact solution.
    supply, loss = clearance * p.gb_mg_dl - x * p.egp_mg_dl + m, clearance + x
    reach = SLOT_MINUTES * exprel(-SLOT_MINUTES * loss)
    path, glucose = np.empty_like(x), inputs.glucose[:, origins]
    for step in range(steps):
        glucose = path[..., step] = (
            glucose + (supply[..., step] - loss[..., step] * glucose) * reach[..., step]
        )
    return np.asarray(path)

"""The net-effect method of chapter 4: identify a linear model, then deconvolve what it misses."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm, toeplitz
from scipy.optimize import least_squares

from zoo_tasks.glucose import SLOT_MINUTES, SLOTS_PER_DAY

Array = NDArray[Any]
# The population's rates of insulin absorption and clearance, and of the sensor, each a minute.
_KC1, _KC12, _KC2, _KCL, _KSC = 0.002, 0.018, 0.018, 0.16, 0.09
_G, _X, _ISC1, _ISC2, _IP, _SENSOR, _Q1, _Q2 = range(8)
_LAG, _PERSISTENCE = 3, 0.9  # The net effect is slow, so residuals are compared 15 minutes apart.
_SMOOTHNESS = 3000.0
# How far the data may move insulin's whole effect, as multiples of the correction factor. Nor may
# it hide that effect by making it very slow, or by having glucose return at once by itself.
_EFFECT, _LEAST_P2, _MOST_SG = (0.7, 2.0), 0.01, 0.009


class Log(NamedTuple):
    """A value for each slot. Insulin is that beyond the usual basal, and only glucose has gaps."""

    glucose: Array
    insulin_u: Array
    carbs_g: Array


class Model(NamedTuple):
    """The linearised triangular model of equations 4.9 to 4.11. Rates are per minute."""

    insulin_mg_dl_per_u: float = 70.0  # Gb·SI / (VI·BW·kcl)
    meal_mg_dl_per_g: float = 6.0  # f / (VG·BW)
    kq1: float = 0.004
    kq12: float = 0.03
    kq2: float = 0.02
    sg: float = 0.008
    p2: float = 0.02

    def responses(self) -> Array:
        """`(288, 3)`: the sensor after a unit of insulin, a gram, and 1 mg/dL of net effect."""
        a = np.zeros((8, 8))
        a[_G, [_G, _X]] = -self.sg, -self.insulin_mg_dl_per_u
        a[_G, [_Q1, _Q2]] = self.meal_mg_dl_per_g * self.kq1, self.meal_mg_dl_per_g * self.kq2
        a[_X, [_X, _IP]] = -self.p2, self.p2 * _KCL
        a[_ISC1, _ISC1] = -_KC1 - _KC12
        a[_ISC2, [_ISC1, _ISC2]] = _KC12, -_KC2
        a[_IP, [_ISC1, _ISC2, _IP]] = _KC1, _KC2, -_KCL
        a[_SENSOR, [_G, _SENSOR]] = _KSC, -_KSC
        a[_Q1, _Q1] = -self.kq1 - self.kq12
        a[_Q2, [_Q1, _Q2]] = self.kq12, -self.kq2
        rows, leap = np.eye(8)[[_SENSOR]], expm(SLOT_MINUTES * a)
        while len(rows) < SLOTS_PER_DAY:
            rows, leap = np.vstack([rows, rows @ leap]), leap @ leap
        return np.asarray(rows[:SLOTS_PER_DAY, [_ISC1, _Q1, _G]])

    def effect(self, insulin_u: Array, carbs_g: Array) -> Array:
        """What doses and meals add to glucose at each slot."""
        insulin, meal, _ = self.responses().T
        return np.asarray(np.convolve(insulin_u, insulin) + np.convolve(carbs_g, meal))[
            : len(carbs_g)
        ]

    def of_a_shortfall(self, insulin_u: Array, level_mg_dl: float) -> Array:
        """What too little insulin adds to its linear effect: glucose also returns more slowly.

        This is the term of the minimal model that linearising drops, kept where it means danger.
        """
        linear, decay = self.effect(insulin_u, 0 * insulin_u), np.exp(-self.sg * SLOT_MINUTES)
        push = np.maximum(linear - decay * np.append(0, linear[:-1]), 0)
        slowing, more = np.minimum(push / level_mg_dl, 1 - decay), np.zeros(len(linear))
        for slot in range(1, len(linear)):
            more[slot] = decay * more[slot - 1] + slowing[slot] * (
                linear[slot - 1] + more[slot - 1]
            )
        return more

    def without(self, snack_g: Array, log: Log) -> Array:
        """The day of `log`, had a snack in it not been eaten. The day begins at rest.

        Insulin and exercise clear glucose in proportion to its level, so they took part of the
        snack too. Holding the net effect fixed would count that part twice.
        """
        day, none = reconstruct(self, log), 0 * snack_g
        decay, linear = np.exp(-self.sg * SLOT_MINUTES), self.effect(none, snack_g)
        unfed = day - self.effect(none, log.carbs_g) - day[0]
        clearance = ((decay * unfed[:-1] - unfed[1:]) / day[1:].clip(40)).clip(0, 0.5)
        cleared = np.zeros(len(day))
        for slot, share in enumerate(clearance):
            cleared[slot + 1] = decay * cleared[slot] + share * (linear[slot] - cleared[slot])
        return np.asarray(day - linear + cleared)


def identify(log: Log, correction_factor: float | None = None) -> Model:
    """Least squares on the open-loop trace, with a pull towards the population's parameters.

    People take insulin when glucose is about to rise, so a log hides most of its effect. The
    `correction_factor`, in mg/dL for each unit, anchors it.
    """
    start = np.log(Model(correction_factor) if correction_factor else Model())
    lowest, highest = start - 3, start + 3
    if correction_factor:
        lowest[0], highest[0] = start[0] + np.log(_EFFECT)
        highest[-2], lowest[-1] = np.log([_MOST_SG, _LEAST_P2])
    pairs = ~np.isnan(log.glucose[_LAG:] + log.glucose[:-_LAG])

    def misfit(logs: Array) -> Array:
        unexplained = log.glucose - Model(*np.exp(logs)).effect(log.insulin_u, log.carbs_g)
        fresh = (unexplained[_LAG:] - _PERSISTENCE * unexplained[:-_LAG])[pairs]
        return np.asarray(fresh - fresh.mean())

    # The errors of neighbouring slots are far from independent, so the prior counts thrice.
    pull = 3 * max(float(misfit(start).std()), 1)

    def residuals(logs: Array) -> NDArray[np.float64]:
        return np.append(misfit(logs), pull * (logs - start))

    fitted = least_squares(residuals, start, bounds=(lowest, highest), ftol=1e-4, max_nfev=30)
    return Model(*np.exp(fitted.x).tolist())


def reconstruct(model: Model, log: Log) -> Array:
    """The model's trace when it is driven by the log and by the smoothest net effect that fits."""
    measured, open_loop = ~np.isnan(log.glucose), model.effect(log.insulin_u, log.carbs_g)
    return np.asarray(open_loop + smoother(model, measured) @ (log.glucose - open_loop)[measured])


def smoother(model: Model, measured: Array) -> Array:
    """`(slots, readings)`: from what the logs leave unexplained, what the net effect adds."""
    slots = len(measured)
    response = np.pad(model.responses()[:, 2], (0, slots))[:slots]
    # The unknowns: the net effect in each slot, the level, and how far from it the day began.
    drive = np.column_stack(
        [
            toeplitz(response, np.zeros(slots)),
            np.ones(slots),
            np.exp(-model.sg * SLOT_MINUTES * np.arange(slots)),
        ]
    )
    roughness = np.diff(np.eye(slots, slots + 2), axis=0)
    normal = (
        drive[measured].T @ drive[measured]
        + _SMOOTHNESS / SLOT_MINUTES**2 * roughness.T @ roughness
        + 1e-6 * np.eye(slots + 2)
    )
    return np.asarray(drive @ np.linalg.solve(normal, drive[measured].T))

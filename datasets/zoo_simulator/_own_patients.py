"""Patients beyond the thirty: from one's own parameters, or drawn at random."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from numbers import Real

import numpy as np

from zoo_core import InputError
from zoo_simulator._patients import Patients, all_patients, basal_u_per_min, daily_carbs_g, named
from zoo_simulator._steady_state import at_rest
from zoo_tasks.glucose import SLOT_MINUTES

_COLUMNS = all_patients().dtype.names or ()
_PARAMETERS = [name for name in _COLUMNS if not name.startswith(("Name", "x0_", "u2ss"))]
# Steps of a minute cannot follow a faster rate.
_RATES = ("kmax", "kmin", "kabs", "k1", "k2", "m1", "m2", "m4", "m30", "ka1", "ka2", "kd", "p2u")
_HIGHEST = dict.fromkeys((*_RATES, "ki", "ksc"), 2.0) | {"b": 0.999, "d": 0.999, "f": 1.0}
_HIGHEST |= {"Age": 120, "BW": 400, "resting_mg_dl": 400}


@dataclass(frozen=True, eq=False)
class Patient:
    """A virtual patient. `patient` and `draw_patients` make them."""

    name: str
    _record: Patients = field(repr=False)

    @property
    def parameters(self) -> dict[str, float]:
        """By the model's own names, as in simglucose."""
        return {name: float(self._record[name]) for name in _PARAMETERS}

    @property
    def basal_u(self) -> float:
        """The insulin in each five minutes that holds this virtual patient's glucose steady."""
        return float(basal_u_per_min(self._record) * SLOT_MINUTES)


def patient(
    like: str = "adult#001",
    *,
    name: str | None = None,
    insulin_sensitivity: float = 1.0,
    resting_mg_dl: float | None = None,
    **parameters: float,
) -> Patient:
    """One of the thirty, with any parameters changed, and at rest on a basal rate solved for them.

    `insulin_sensitivity` multiplies the effect of insulin on both liver and tissues. Unless it is
    given, the daily dose `TDI` changes in proportion to the basal rate.
    """
    usual = named([like]).reshape(())
    if not parameters and insulin_sensitivity == 1 and resting_mg_dl is None:
        return Patient(name or like, usual)
    for key in parameters.keys() - set(_PARAMETERS):
        raise InputError(f"Unknown parameter '{key}'. There are {', '.join(_PARAMETERS)}.")
    resting = float(usual["x0_4"] / usual["Vg"]) if resting_mg_dl is None else resting_mg_dl
    given = parameters | {"insulin_sensitivity": insulin_sensitivity, "resting_mg_dl": resting}
    for key, value in given.items():
        if not (isinstance(value, Real) and 0 < value < inf and value <= _HIGHEST.get(key, inf)):
            limit = f" and at most {_HIGHEST[key]:g}" if key in _HIGHEST else ""
            raise InputError(f"{key} must be a number above 0{limit}, not {value!r:.80}.")
    record = usual.copy()
    for key, value in parameters.items():
        record[key] = value
    for key, power in {"kp3": 1, "Vmx": 1, "Ib": -1}.items():
        record[key] *= insulin_sensitivity**power
    _check_together(record)
    record = at_rest(record, resting)
    if "TDI" not in parameters:
        record["TDI"] *= basal_u_per_min(record) / basal_u_per_min(usual)
    return Patient(name or f"like {like}", record)


def _check_together(p: Patients) -> None:
    for problem, holds in {
        "kmin must not exceed kmax": p["kmin"] <= p["kmax"],
        "m1 and m30 must come to less than 2.7 a minute": p["m1"] + p["m30"] < 2.7,
        "m2 and m4 must come to less than 2.7 a minute": p["m2"] + p["m4"] < 2.7,
        "BW is too little for that Age": daily_carbs_g(p) > 0,
    }.items():
        if not holds:
            raise InputError(f"{problem}.")


def draw_patients(count: int, *, seed: int = 0, spread: float = 0.3) -> list[Patient]:
    """New patients, each near one of the thirty, who take turns.

    Each parameter varies by `spread` times as much as it does within that one's age group, in its
    logarithm. A draw that could not live is made again.
    """
    if count < 1 or seed < 0 or not 0 <= spread <= 1:
        raise InputError("The count runs from 1, the seed from 0, and the spread from 0 to 1.")
    return [_near(number, np.random.default_rng([seed, number]), spread) for number in range(count)]


def _near(number: int, rng: np.random.Generator, spread: float) -> Patient:
    everyone = all_patients()
    usual = everyone[number * 11 % len(everyone)]  # The stride mixes the ages.
    group = everyone[np.char.startswith(everyone["Name"], str(usual["Name"]).partition("#")[0])]
    while True:
        drawn = {
            key: float(usual[key] * rng.lognormal(0, spread * np.log(group[key]).std()))
            for key in _PARAMETERS
            if key != "TDI"
        }
        with suppress(InputError):
            near = patient(str(usual["Name"]), name=f"drawn#{number + 1:03}", **drawn)
            if 0.5 < near.basal_u / patient(str(usual["Name"])).basal_u < 2:
                return near


def records(patients: str | Patient | Sequence[str | Patient]) -> Patients:
    chosen = [patients] if isinstance(patients, str | Patient) else patients
    if not len(chosen):
        raise InputError("No patient was given.")
    return np.stack([(p if isinstance(p, Patient) else patient(p))._record for p in chosen])

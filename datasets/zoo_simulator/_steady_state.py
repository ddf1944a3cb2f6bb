"""Where the model comes to rest: the equations of `_physiology`, with every rate at zero."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from zoo_core import InputError
from zoo_simulator._patients import Patients

_MOST_INSULIN = 10_000.0  # pmol/L


def at_rest(patient: Patients, glucose_mg_dl: float) -> Patients:
    """One patient, with the basal rate and the state that hold their glucose at a level."""
    p, plasma = patient.copy(), glucose_mg_dl * patient["Vg"]

    def surplus(insulin: float) -> float:
        made = max(0, p["kp1"] - p["kp2"] * plasma - p["kp3"] * insulin)
        lost = p["Fsnc"] + p["ke1"] * max(0, plasma - p["ke2"])
        return float(made - lost - p["k1"] * plasma + p["k2"] * _tissue(p, plasma, insulin))

    if not surplus(0) > 0 > surplus(_MOST_INSULIN):
        raise InputError(
            f"No basal rate holds this patient at resting_mg_dl={glucose_mg_dl:g}. The balance is "
            "between kp1, kp2 and kp3 in the liver, and Fsnc, Vm0 and Vmx in the tissues."
        )
    insulin = brentq(surplus, 0, _MOST_INSULIN)
    ip = insulin * p["Vi"]
    liver = p["m2"] * ip / (p["m1"] + p["m30"])
    p["u2ss"] = (p["m2"] + p["m4"]) * ip - p["m1"] * liver
    s1 = p["u2ss"] / (p["ka1"] + p["kd"])
    of_insulin = ip, insulin - p["Ib"], insulin, insulin, liver, s1, p["kd"] * s1 / p["ka2"]
    for number, value in enumerate(of_insulin, start=6):
        p[f"x0_{number}"] = value
    return starting_at(p, glucose_mg_dl)


def starting_at(patients: Patients, glucose_mg_dl: float) -> Patients:
    """With that glucose throughout the body, and their insulin as it was."""
    p = patients.copy()
    p["x0_4"] = p["x0_13"] = glucose_mg_dl * p["Vg"]
    p["x0_5"] = _tissue(p, p["x0_4"], p["x0_8"])
    return p


def _tissue(p: Patients, plasma: Any, insulin: Any) -> Any:
    """The glucose in the tissues at which they use what they take up: a quadratic's root."""
    inflow = p["k1"] * plasma
    b = p["k2"] * p["Km0"] + p["Vm0"] + p["Vmx"] * (insulin - p["Ib"]) - inflow
    return (np.sqrt(b * b + 4 * p["k2"] * inflow * p["Km0"]) - b) / (2 * p["k2"])

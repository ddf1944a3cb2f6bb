"""`sim-exercise`: the afternoons of Hughes (2020), section 5.2.3, with and without a rescue."""

from dataclasses import replace

import numpy as np

from zoo_simulator._patients import Patients, all_patients, basal_u_per_min
from zoo_simulator._physiology import Array, Bodies
from zoo_simulator._sensor import RANGE_MG_DL, sensor_error_mg_dl
from zoo_tasks.glucose import LOW_MG_DL, SLOT_MINUTES, SLOTS_PER_DAY
from zoo_tasks.risk import Cases, Examples, LabelledCases

_SUBJECTS, _DAYS = 100, 30
_EXERCISE, _END = 9 * 12, 11 * 12  # slots after 06:00: 15:00, and the end of his two hours
_BOUT, _FADING = 6, 24  # slots: half an hour of exercise, and the time constant of its aftermath
# His 0.3 g/kg prevents 81.5 % of his lows. These patients need this much for the same.
_RESCUE_G_PER_KG = 0.56


def simulate_exercise(seed: int = 0) -> LabelledCases:
    rng, everyone = np.random.default_rng(seed), all_patients()
    grown = everyone[~np.char.startswith(everyone["Name"], "child")]
    subject, count = np.repeat(np.arange(_SUBJECTS), _DAYS), _SUBJECTS * _DAYS
    patients = grown[subject % len(grown)]

    carbs = np.zeros((count, _END + 1))
    for first, last, g_per_kg, spread in ((6, 18, 0.4, 0.15), (60, 84, 0.7, 0.2)):
        grams = patients["BW"] * rng.normal(g_per_kg, spread, count).clip(0)
        carbs[np.arange(count), rng.integers(first, last + 1, count)] = np.rint(grams)
    bolus = carbs * (patients["TDI"] / 500 * rng.lognormal(0, 0.2, count))[:, None]
    # How hard exercise draws on glucose is each subject's own, and is what can be learnt of them.
    uptake = np.ones_like(carbs)
    since_it_ended = (np.arange(_END + 1 - _EXERCISE) - (_BOUT - 1)).clip(0)
    effort = rng.lognormal(0.7, 0.4, _SUBJECTS)[subject, None]
    uptake[:, _EXERCISE:] += effort * np.exp(-since_it_ended / _FADING)
    error = np.array([sensor_error_mg_dl(_END + 1, rng) for _ in range(count)])

    rescue, rescued = np.rint(_RESCUE_G_PER_KG * patients["BW"]), carbs.copy()
    rescued[:, _EXERCISE] += rescue
    untreated, treated = (
        np.rint((_glucose(patients, eaten, bolus, uptake) + error).clip(*RANGE_MG_DL))
        for eaten in (carbs, rescued)
    )
    night = np.full((count, SLOTS_PER_DAY - _EXERCISE - 1), np.nan)
    cases = Cases(
        question="exercise",
        subject=subject,
        time=np.datetime64("2025-01-06T15:00:00")
        + np.arange(count) % _DAYS * np.timedelta64(1, "D"),
        channels={
            name: np.hstack([night, values[:, : _EXERCISE + 1]], dtype=np.float32)
            for name, values in (("glucose", untreated), ("bolus", bolus), ("carbs", carbs))
        },
    )

    def lived(glucose: Array, rescue_g: Array) -> Examples:
        after = glucose[:, _EXERCISE + 1 :]
        went_low = after.min(axis=1) < LOW_MG_DL  # section 5.2.1
        return Examples(replace(cases, rescue_g=rescue_g, aftermath=after), went_low)

    truth = lived(untreated, np.zeros(count))
    return LabelledCases(
        cases=truth.inputs,
        labels=truth.labels,
        subjects=[f"S{number + 1:03}" for number in range(_SUBJECTS)],
        window_h=(_END - _EXERCISE) / 12,
        treated=lived(treated, rescue),
    )


def _glucose(patients: Patients, carbs_g: Array, bolus_u: Array, uptake: Array) -> Array:
    bodies, basal = Bodies(patients), basal_u_per_min(patients) * SLOT_MINUTES
    glucose = np.empty_like(carbs_g)
    for slot in range(glucose.shape[1]):
        glucose[:, slot] = bodies.glucose_mg_dl
        bodies.step(carbs_g[:, slot].copy(), basal + bolus_u[:, slot], uptake[:, slot])
    return glucose

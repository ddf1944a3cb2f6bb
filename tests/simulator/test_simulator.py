import numpy as np
import pandas as pd
import pytest

from support import known_answers
from zoo_simulator._cohort import simulate_cohort
from zoo_simulator._meals import meals_g
from zoo_simulator._patients import all_patients, basal_u_per_min
from zoo_simulator._physiology import Bodies
from zoo_simulator._sensor import sensor_error_mg_dl


@pytest.mark.parametrize("single", [False, True])
def test_all_thirty_patients_follow_simglucose(single):
    patients = all_patients()
    table = pd.read_csv(known_answers("simulator-reference.csv"))
    carbs, insulin, expected = (
        table.pivot(index="minute", columns="patient", values=name)[patients["Name"]].to_numpy()
        for name in ("carbs_g", "insulin_u", "glucose_after")
    )
    bodies, glucose = Bodies(patients, single=single), []
    for served, dose in zip(carbs, insulin, strict=True):
        bodies.step(served.copy(), dose.copy())
        glucose.append(bodies.glucose_mg_dl)
    assert expected.shape == (288, 30)
    assert np.abs(glucose - expected).max() < 0.5


def after_hours(hours, carbs_g=0.0, bolus_u=0.0, uptake=1.0):
    patients = all_patients()
    bodies, basal = Bodies(patients), 5 * basal_u_per_min(patients)
    start = bodies.glucose_mg_dl
    for slot in range(12 * hours):
        bodies.step(np.full(30, carbs_g * (slot == 0)), basal + bolus_u * (slot == 0), uptake)
    return bodies.glucose_mg_dl - start


def test_basal_holds_glucose_and_meals_insulin_and_exercise_move_it():
    assert np.abs(after_hours(24)).max() < 0.5
    assert after_hours(2, carbs_g=50).min() > 10
    assert after_hours(3, bolus_u=2).max() < -1
    assert after_hours(1, uptake=1.8).max() < -1


def test_sensor_noise_is_the_stated_autoregression():
    error = sensor_error_mg_dl(300_000, np.random.default_rng(0))
    state = np.arcsinh((error[::3] + 5.47) / 15.9574) * 1.6898 - 0.5444
    assert np.corrcoef(state[1:], state[:-1])[0, 1] == pytest.approx(0.7, abs=0.01)
    assert state.std() == pytest.approx(0.7 / np.sqrt(1 - 0.7**2), abs=0.01)


def test_meals_add_up_to_algorithm_7_and_avoid_the_night():
    served = meals_g(200, 2000, np.random.default_rng(0)).reshape(2000, 288)
    expected = 200 * 1.2 * (0.95 * (0.25 + 0.295 + 0.352) + 0.3 * 3 * 0.035)
    assert served.sum(axis=1).mean() == pytest.approx(expected, rel=0.02)
    assert not served[:, : 5 * 12].any()


def test_the_cohort_is_seeded_and_lifelike():
    cohort = simulate_cohort()
    assert cohort.facts().digest == simulate_cohort().facts().digest
    assert cohort.facts().digest != simulate_cohort(seed=1).facts().digest
    glucose = np.array([recording.glucose for recording in cohort.recordings])
    assert 0.01 < np.isnan(glucose).mean() < 0.06
    assert 0.01 < (glucose < 70).mean() < 0.08
    assert 0.55 < ((glucose >= 70) & (glucose <= 180)).mean() < 0.88

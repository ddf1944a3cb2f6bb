"""One's own patients, meals, sensors and controllers."""

import numpy as np
import pytest

from zoo_core import InputError
from zoo_simulator import Sensor, draw_patients, patient, run


def basal(now):
    return now.basal_u


def fasting(who, **options):
    return run(basal, who, meals={}, **options).table


def test_a_patient_with_doubled_insulin_sensitivity_needs_less_basal():
    usual, keen = patient("adult#003"), patient("adult#003", insulin_sensitivity=2)
    assert keen.basal_u == pytest.approx(usual.basal_u / 2, rel=0.02)
    assert np.ptp(fasting(keen)["glucose_mg_dl"]) < 0.5
    overdosed = run(lambda now: usual.basal_u, keen, meals={}).table["glucose_mg_dl"]
    assert overdosed.min() < 70


def test_a_patient_rests_where_asked():
    glucose = fasting(patient("child#002", resting_mg_dl=110, BW=40))["glucose_mg_dl"]
    np.testing.assert_allclose(glucose, 110, atol=0.5)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"BW": -70}, "BW must be"),
        ({"kabs": float("nan")}, "kabs must be"),
        ({"Vg": "1.9"}, "Vg must be"),
        ({"f": 1.2}, "f must be"),
        ({"insulin_sensitivity": 0}, "insulin_sensitivity must be"),
        ({"kmin": 1, "kmax": 0.1}, "kmin must not exceed kmax"),
        ({"kp1": 0.01}, "kp1"),
        ({"weight": 70}, "Unknown parameter 'weight'"),
    ],
)
def test_impossible_parameters_are_refused_by_name(given, named):
    with pytest.raises(InputError, match=named):
        patient(**given)


def test_drawn_patients_are_new_seeded_and_at_rest():
    drawn = draw_patients(6, seed=1)
    assert [p.parameters for p in drawn[:3]] == [p.parameters for p in draw_patients(3, seed=1)]
    assert len({p.parameters["BW"] for p in drawn + draw_patients(6, seed=2)}) == 12
    assert max(np.ptp(fasting(p, days=0.5)["glucose_mg_dl"]) for p in drawn) < 0.5


def test_a_planned_meal_arrives_at_its_minute():
    lives = [run(basal, meals={time: 60}).table for time in ("07:30", "07:32", "07:34", "07:35")]
    assert lives[1].query("carbs_g > 0")[["minute", "carbs_g"]].values.tolist() == [[450, 60]]
    glucose = np.array([life.set_index("minute")["glucose_mg_dl"] for life in lives])
    assert not np.ptp(glucose[:, : 450 // 5 + 1], axis=0).any()
    np.testing.assert_allclose(glucose[3, 1:], glucose[0, :-1], atol=0.01)
    assert (np.diff(glucose[:, 480 // 5]) < -1).all()  # The later, the less has arrived by eight.


def test_a_function_plans_each_day_even_after_the_first_ten():
    table = run(basal, days=12, meals=lambda day, rng: {"12:00": day + 1}).table
    eaten = table.query("carbs_g > 0")
    assert eaten["carbs_g"].tolist() == list(range(1, 13))
    assert (eaten["minute"] % 1440 == 720).all()


@pytest.mark.parametrize("plan", [{"7pm": 40}, {"19:00": -1}, {"19:00": 9, "19:02": 9}, [40]])
def test_a_bad_plan_is_refused(plan):
    with pytest.raises(InputError, match="meal"):
        run(basal, meals=plan)


def test_another_sensor_and_a_starting_glucose():
    table = fasting("adult#001", sensor=Sensor(noise=0, bias_mg_dl=-15), start_mg_dl=250)
    assert table["glucose_mg_dl"][0] == pytest.approx(250)
    assert table["glucose_mg_dl"].iloc[-1] < 160
    np.testing.assert_allclose(table["reading_mg_dl"], table["glucose_mg_dl"] - 15, atol=1e-3)


def test_a_life_that_ends_early_says_so_in_its_plot():
    life = run(lambda now: 10, patient(name="<b>Ada</b>"))
    assert not life.survived
    assert len(life.table) < 288
    title = "Simulated patient &lt;b&gt;Ada&lt;/b&gt;, who did not survive"
    assert life.plot().layout.title.text == title


@pytest.mark.parametrize("dose", [None, -1, float("nan"), 31, "much"])
def test_a_controllers_bad_dose_is_refused_with_its_minute(dose):
    with pytest.raises(InputError, match="At minute 10 the controller returned"):
        run(lambda now: dose if now.minute == 10 else 0)

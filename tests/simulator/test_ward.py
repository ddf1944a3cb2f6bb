import tracemalloc
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest

import zoo_datasets
from zoo_simulator._patients import all_patients
from zoo_simulator._physiology import Bodies
from zoo_simulator._sensor import Sensor
from zoo_simulator._ward import Conditions, Population, Ward
from zoo_tasks.control import Practice


def trajectories(rows):
    """A day of closed loop, in which row `r` is patient `r % 30` with the seed `r`."""
    profiles = Population().profiles[rows % 30]
    ward, readings = Population().admit(profiles.patient, rows[:, None].tolist()), []
    for _ in range(288):
        ward.step(profiles.basal_u * (ward.reading / 130) ** 2)
        readings.append(ward.reading)
    return np.array(readings).T


def test_a_trajectory_depends_neither_on_its_batch_nor_on_the_threads():
    rows = np.arange(300)
    together = trajectories(rows)
    np.testing.assert_array_equal(trajectories(rows[77:78]), together[77:78])
    np.testing.assert_array_equal(trajectories(rows[::-7]), together[::-7])
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(trajectories(rows), together)
    finally:
        numba.set_num_threads(threads)
    assert len(np.unique(together[:, -1])) > 250


def test_memory_does_not_grow_with_the_length_of_a_rollout():
    class Steady:
        def reset(self, profiles):
            self.act = lambda seen: profiles.basal_u

    def peak(days):
        tracemalloc.start()
        practice.roll_out(Steady(), practice.profiles, 0, days=days)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    practice = Practice(Population().profiles, Population().admit, announced=False, oracle=False)
    peak(2)  # The first run also loads compiled code.
    assert peak(31) < 1.05 * peak(11)


def test_the_slip_of_2020_absorbs_meals_faster():
    def gut_after_an_hour(slip):
        bodies = Bodies(all_patients(), slip)
        for slot in range(12):
            bodies.step(60 * (slot == 0), 0)
        return bodies.state[:, :3].sum(axis=1)

    assert (gut_after_an_hour(True) < gut_after_an_hour(False)).all()


def test_zoo_simulate_writes_a_table_that_reads_back_as_simulated_and_plots_a_day(zoo):
    run = zoo(
        "simulate", "lives.csv", "--patient", "adult#001", "--patient", "child#002", "--days", 3
    )
    table = pd.read_csv(zoo.folder / "lives.csv")
    assert table["subject"].nunique() == 2
    cohort = zoo_datasets.read(zoo.folder / "lives.csv")
    assert [len(each.glucose) for each in cohort.recordings] == [pytest.approx(864, abs=30)] * 2
    assert any("simulated" in warning for warning in cohort.warnings)
    assert "Plot: " in run.stdout
    assert "a day of adult#001" in Path(run.stdout.partition("Plot: ")[2].strip()).read_text()
    assert "--force" in zoo("simulate", "lives.csv", status=2).stderr
    assert "adult#001" in zoo("simulate", "--patient", "adult#1", status=2).stderr


def test_a_seed_lives_as_it_did_in_the_last_release():
    """Past the tenth day, when meals and noise are drawn again."""
    ward, eaten = Population().admit(who := [0, 15, 29], [[1], [2, 3], [4]]), 0
    basal = Population().profiles.basal_u[who]
    for _ in range(3000):
        eaten = eaten + ward.carbs_g
        ward.step(2 * basal * ward.reading / 140)
    assert eaten.tolist() == [1921.0, 2067.0, 1427.0]
    assert ward.reading == pytest.approx([132.12613, 170.50751, 51.82323], abs=1e-4)


def test_the_fused_sensor_reads_as_its_method_does():
    class Unfused(Sensor):
        def read(self, glucose_mg_dl, error_mg_dl):
            return super().read(glucose_mg_dl, error_mg_dl)

    terms = {"noise": 2.3, "bias_mg_dl": -7, "lowest_mg_dl": 110, "highest_mg_dl": 160}
    seeds = [[seed] for seed in range(30)]
    fused, plain = (
        Ward(all_patients(), seeds, Conditions(sensor=kind(**terms))) for kind in (Sensor, Unfused)
    )
    np.testing.assert_array_equal(fused.reading, plain.reading)
    assert {110, 160} < {*fused.reading}

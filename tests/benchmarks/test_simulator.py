from collections import Counter
from time import perf_counter

import gymnasium
import numba
import numpy as np
import pytest

import zoo_simulator.envs  # noqa: F401
from support import peers
from support.measuring import measure, seconds
from zoo_simulator._patients import all_patients, basal_u_per_min
from zoo_simulator._physiology import Bodies
from zoo_simulator._ward import Conditions, Ward


@pytest.fixture
def patients(size):
    return all_patients()[np.arange(size(3000, 2)) % 30]


@pytest.fixture(params=[1, 2], ids="{}-threads".format)
def threads(request):
    numba.set_num_threads(min(request.param, numba.config.NUMBA_NUM_THREADS))
    yield
    numba.set_num_threads(numba.config.NUMBA_NUM_THREADS)


@pytest.mark.parametrize("single", [True, False], ids=["single", "double"])
def test_the_physiology(benchmark, patients, threads, single):
    bodies, basal = Bodies(patients, single=single), 5 * basal_u_per_min(patients)

    def a_day():
        for slot in range(288):
            bodies.step(50.0 * (slot in (84, 144, 228)), basal)

    benchmark.pedantic(a_day, rounds=100, warmup_rounds=1)
    print(f"\n{benchmark.name}: {len(patients) / seconds(benchmark):,.0f} patient-days/s")


@pytest.mark.parametrize("single", [True, False], ids=["single", "double"])
def test_the_closed_loop_with_sensors_and_meals(benchmark, monkeypatch, patients, threads, single):
    """It also gives each part's share, which holds still while the machine's speed drifts."""
    spent, basal = Counter(), 5 * basal_u_per_min(patients)

    def timed(part, function):
        def call(*arguments, **options):
            began = perf_counter()
            function(*arguments, **options)
            spent[part] += perf_counter() - began

        return call

    def ten_days():
        ward = Ward(patients, [[n] for n in range(len(patients))], Conditions(single=single))
        for _ in range(2880):
            ward.step(basal * ward.reading / 140)

    ten_days()
    monkeypatch.setattr(Bodies, "step", timed("physiology", Bodies.step))
    monkeypatch.setattr(Ward, "__init__", timed("seeding", Ward.__init__))
    monkeypatch.setattr(Ward, "_draw", timed("drawing meals and noise", Ward._draw))
    benchmark.pedantic(ten_days, rounds=15)
    days = 10 * len(patients)
    print(f"\n{benchmark.name}: {days / seconds(benchmark):,.0f} patient-days/s")
    total = seconds(benchmark, "total")
    print(*(f"{part}: {s / total:.0%}" for part, s in spent.items()), sep=", ")


def test_a_single_environment(benchmark):
    env = gymnasium.make("vitalzoo/Glucose-v0")
    dose = np.float32([env.unwrapped.basal_u])

    def a_day():
        env.reset(seed=0)
        for _ in range(288):
            env.step(dose)

    benchmark.pedantic(a_day, rounds=15, warmup_rounds=1)
    print(f"\nOur environment: {288 / seconds(benchmark):,.0f} steps/s")


def test_simglucose():
    """On two cores, as two processes, and without their start-up."""
    runs = [peers.start("simglucose", "patient", name) for name in ("adult#001", "child#001")]
    print(f"\nsimglucose: {sum(1 / peers.figure(run) for run in runs):.3f} patient-days/s")
    print(f"Its environment: {peers.figure(peers.start('simglucose', 'environment')):,.0f} steps/s")


@pytest.mark.parametrize("model", ["basal-bolus", "pid", "pid-ma"])
def test_a_classical_controllers_full_test(benchmark, zoo, model):
    job = ("--task", "control-announced", "--dataset", "uva-padova-2020", "--budget", "standard")
    measure(benchmark, zoo, "evaluate", *job, "--model", model, rounds=1)

from collections import Counter
from time import perf_counter

import gymnasium
import numba
import numpy as np
import pytest

import zoo_simulator.envs  # noqa: F401
from support import peers
from support.measuring import measure
from zoo_simulator._patients import all_patients, basal_u_per_min
from zoo_simulator._physiology import Bodies
from zoo_simulator._ward import Conditions, Ward

PATIENTS = all_patients()[np.arange(3000) % 30]
BASAL = 5 * basal_u_per_min(PATIENTS)


@pytest.fixture(params=[1, 2], ids="{}-threads".format)
def threads(request):
    numba.set_num_threads(request.param)
    yield
    numba.set_num_threads(numba.config.NUMBA_NUM_THREADS)


@pytest.mark.parametrize("single", [True, False], ids=["single", "double"])
def test_the_physiology(benchmark, threads, single):
    bodies = Bodies(PATIENTS, single=single)

    def a_day():
        for slot in range(288):
            bodies.step(50.0 * (slot in (84, 144, 228)), BASAL)

    benchmark.pedantic(a_day, rounds=100, warmup_rounds=1)
    print(f"\n{benchmark.name}: {len(PATIENTS) / benchmark.stats['median']:,.0f} patient-days/s")


@pytest.mark.parametrize("single", [True, False], ids=["single", "double"])
def test_the_closed_loop_with_sensors_and_meals(benchmark, monkeypatch, threads, single):
    """It also gives each part's share, which holds still while the machine's speed drifts."""
    seconds = Counter()

    def timed(part, function):
        def call(*arguments, **options):
            began = perf_counter()
            function(*arguments, **options)
            seconds[part] += perf_counter() - began

        return call

    def ten_days():
        ward = Ward(PATIENTS, [[n] for n in range(len(PATIENTS))], Conditions(single=single))
        for _ in range(2880):
            ward.step(BASAL * ward.reading / 140)

    ten_days()
    monkeypatch.setattr(Bodies, "step", timed("physiology", Bodies.step))
    monkeypatch.setattr(Ward, "__init__", timed("seeding", Ward.__init__))
    monkeypatch.setattr(Ward, "_draw", timed("drawing meals and noise", Ward._draw))
    benchmark.pedantic(ten_days, rounds=15)
    days = 10 * len(PATIENTS)
    print(f"\n{benchmark.name}: {days / benchmark.stats['median']:,.0f} patient-days/s")
    print(*(f"{part}: {s / benchmark.stats['total']:.0%}" for part, s in seconds.items()), sep=", ")


def test_a_single_environment(benchmark):
    env = gymnasium.make("vitalzoo/Glucose-v0")
    dose = np.float32([env.unwrapped.basal_u])

    def a_day():
        env.reset(seed=0)
        for _ in range(288):
            env.step(dose)

    benchmark.pedantic(a_day, rounds=15, warmup_rounds=1)
    print(f"\nOur environment: {288 / benchmark.stats['median']:,.0f} steps/s")


def test_simglucose():
    """On two cores, as two processes, and without their start-up."""
    runs = [peers.start("simglucose", "patient", name) for name in ("adult#001", "child#001")]
    print(f"\nsimglucose: {sum(1 / peers.figure(run) for run in runs):.3f} patient-days/s")
    print(f"Its environment: {peers.figure(peers.start('simglucose', 'environment')):,.0f} steps/s")


@pytest.mark.parametrize("model", ["basal-bolus", "pid", "pid-ma"])
def test_a_classical_controllers_full_test(benchmark, zoo, model):
    job = ("--task", "control-announced", "--dataset", "uva-padova-2020", "--budget", "standard")
    measure(benchmark, zoo, "evaluate", *job, "--model", model, rounds=1)

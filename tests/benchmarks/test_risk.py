import numpy as np
import pytest

from support.measuring import measure
from zoo_gmadapt._days import identified, logged_days, traces
from zoo_motifs import _mixture
from zoo_motifs._synthetic import draw


@pytest.mark.parametrize("days", [500, 2000, 8000])
def test_a_round_of_cmmm(benchmark, size, days):
    mixture, signals, *_ = draw(size(days, 20), np.random.default_rng(0))
    benchmark.pedantic(mixture.improved, [_mixture.windows_of(signals)], rounds=5)


def test_replaying_a_day(benchmark, cohort, size):
    [recording] = cohort.subjects[size("2308", "adult#001")]
    days = list(logged_days(recording).values())
    factors = {"bolus": 1.2, "basal": 1, "carbs": 1}
    benchmark.pedantic(
        traces, [identified(recording, days[:28]), recording, days[size(5, 0)], factors], rounds=5
    )


@pytest.mark.parametrize("task", ["hypo-night", "hypo-next-day", "hyper-next-day"])
def test_the_default_run_on_the_pool(benchmark, real_zoo, task):
    measure(benchmark, real_zoo, "evaluate", "--task", task, "--dataset", "open-cgm", rounds=1)

"""Our forecaster's cost, and the shipped model's speed beside a foundation model's."""

import subprocess
import sys
import time
from statistics import median

import pytest

from support import forecast_task
from support.measuring import measure
from zoo_core import InputError, ModelSpec, Run, catalogue
from zoo_core._settings import configure
from zoo_rivals._hub import locate
from zoo_tasks.forecast import QUANTILE_LEVELS


def test_blend_on_the_pool(benchmark, real_zoo):
    job = ("--task", "forecast30", "--dataset", "open-cgm", "--budget", "standard")
    measure(benchmark, real_zoo, "evaluate", *job, "--model", "blend", rounds=1)


@pytest.mark.parametrize(("name", "count"), [("pretrained", 16_384), ("chronos-bolt", 256)])
def test_windows_answered_each_second(benchmark, cohort, size, name, count):
    """With the band, which Chronos has from the same pass."""
    spec, task, count = catalogue(ModelSpec)[name], forecast_task(cohort, 6), size(count, 2)
    if spec.checkpoint:
        try:
            locate(spec.checkpoint.source, download=True)
        except InputError as error:
            pytest.skip(f"needs the weights of {name}: {error}")
    model, windows = configure(spec, "standard", {})[0](), task.part("test").inputs
    model.fit(None, None, Run())
    model.predict(windows[-2:])  # The compiler loads here.
    batches, rates = windows.batches(count), []

    def answer():
        batch, start = next(batches), time.perf_counter()
        model.predict(batch)
        model.predict_quantiles(batch, QUANTILE_LEVELS)
        rates.append(count / (time.perf_counter() - start))

    benchmark.pedantic(answer, rounds=3)
    print(f"\n{name}: {median(rates):,.0f} windows a second")


@pytest.mark.parametrize("name", ["pretrained", "blend"])
def test_loading_and_a_first_forecast(benchmark, name):
    script = f"import zoo_core; zoo_core.load_model('{name}').predict([[118, 121, 125, 131]])"
    benchmark.pedantic(subprocess.check_call, [[sys.executable, "-c", script]], rounds=7)

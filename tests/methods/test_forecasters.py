"""What every registered forecaster must do, beyond the conformance suite.

Those that need an extra are in `test_rivals.py`.
"""

import subprocess
import sys
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pytest

from support import ROOT, examine, forecast_task
from zoo_core import ModelSpec, SavedModel, catalogue, load_model
from zoo_core._runner.state import arrays_of
from zoo_core._settings import check
from zoo_tasks import _trials

FORECASTERS = {name: spec for name, spec in catalogue(ModelSpec).items() if spec.kind == "forecast"}
KEPT = [name for name, spec in FORECASTERS.items() if not spec.oracle and not spec.requires]
# The pretrained one learns nothing here, and in these waves no dose acts as physiology has it.
PHYSIOLOGICAL = {"minimal-model", "loop", "net-effect", "blend-causal"}
LEARNERS = sorted({*KEPT} - {"persistence", "extrapolation", "pretrained", *PHYSIOLOGICAL})
SMALL = {"updates": 200, "batch_size": 8, "hidden": 24, "members": 2, "trees": 40, "windows": 200}


def waves():
    return _trials.waves(missing=True)


@cache
def examined(name):
    known = check(FORECASTERS[name], "quick", {})
    small = SMALL | {"trees": 5} if "forest" in name else SMALL
    return examine(forecast_task(waves(), 6), name, **{k: small[k] for k in small if k in known})


@pytest.mark.parametrize("name", LEARNERS)
def test_it_learns_a_sine_wave(name):
    forecasts, _ = examined(name)
    persistence = forecasts.last - forecasts.actual[:, -1]
    assert np.std(forecasts.error) < 0.35 * np.std(persistence)


@pytest.mark.parametrize("name", LEARNERS)
def test_its_quantiles_if_any_are_in_order_and_cover_most_readings(name):
    forecasts, _ = examined(name)
    if (quantiles := forecasts.quantiles) is not None:
        assert (np.diff(quantiles) >= 0).all()
        reading = forecasts.actual[:, -1]
        assert np.mean((quantiles[:, -1, 0] < reading) & (reading < quantiles[:, -1, -1])) > 0.7


@pytest.mark.parametrize("name", KEPT)
def test_it_declares_whether_it_reads_boluses_and_meals(name):
    windows = forecast_task(waves(), 6).part("test").inputs[:200]
    none = {log: 0 * windows._series[log] for log in ("bolus", "carbs")}
    model = examined(name)[1].model
    paths = [model.predict(w) for w in (windows, replace(windows, _series=windows._series | none))]
    assert np.array_equal(*paths) != (
        none.keys() <= {*FORECASTERS[name].used(), *FORECASTERS[name].needs}
    )


@pytest.mark.parametrize("name", KEPT)
def test_it_can_forecast_for_a_stranger(name):
    windows = forecast_task(waves(), 6).part("test").inputs[:200]
    paths = examined(name)[1].model.predict(replace(windows, subject=np.full(200, -1)))
    assert np.abs(paths[:, 0] - windows.glucose[:, -1]).mean() < 10


LOAD = """
import sys, numpy, zoo_core
from methods.test_forecasters import forecast_task, waves
windows = forecast_task(waves(), 6).part("test").inputs
for path in sys.argv[1:]:
    numpy.save(f"{path}.npy", zoo_core.load_model(path).model.predict(windows))
"""


def test_each_predicts_the_same_when_saved_and_loaded_in_a_new_process(tmp_path):
    template = load_model("pretrained").card
    for name in KEPT:
        model = examined(name)[1].model
        settings = asdict(model.settings) if hasattr(model, "settings") else {}
        card = replace(template, model=name, budget="quick", settings=settings, overrides={})
        SavedModel(card, arrays_of(model)).write(tmp_path / name)
    paths = [tmp_path / name for name in KEPT]
    subprocess.run([sys.executable, "-c", LOAD, *paths], cwd=ROOT / "tests", check=True)
    for name in KEPT:
        loaded = np.load(tmp_path / f"{name}.npy")
        np.testing.assert_allclose(loaded, examined(name)[0].predicted, atol=1e-3, err_msg=name)

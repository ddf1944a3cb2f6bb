import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import zoo_core
from support import recording
from zoo_predictability._gaussian_process import Kernel
from zoo_predictability._statistics import PERIODS_H, characterise, jackknife, spectrum


def ornstein_uhlenbeck(decay_hours, days, seed=0):
    keep = np.exp(-1 / (12 * decay_hours))
    shocks = np.random.default_rng(seed).normal(0, 30 * np.sqrt(1 - keep**2), days * 288)
    return 180 + lfilter([1], [1, -keep], shocks)


@pytest.mark.parametrize("decay_hours", [0.5, 2.9, 6])
@pytest.mark.parametrize("every", [1, 3])
def test_a_known_decay_time_is_recovered_through_gaps(decay_hours, every):
    glucose = ornstein_uhlenbeck(decay_hours, days=400)
    slots = np.arange(len(glucose))
    glucose[(slots % every > 0) | (slots % 1000 > 800)] = np.nan
    assert characterise([recording(glucose)]).decay_hours == pytest.approx(decay_hours, rel=0.1)


def test_a_planted_rhythm_and_a_drift_are_found():
    noise, hours = ornstein_uhlenbeck(0.5, days=60), np.arange(60 * 288) / 12
    found = characterise([recording(noise + 30 * np.sqrt(2) * np.sin(2 * np.pi * hours / 8))])
    assert PERIODS_H[spectrum(found.autocorrelation).argmax()] == 8
    assert found.daily_profile_percent == pytest.approx(48, abs=3)
    assert (found.stationary, found.steady_by_hour) == (True, False)
    assert characterise([recording(noise)]).steady_by_hour
    assert not characterise([recording(noise + hours / 50)]).stationary


def test_the_jackknife_of_equal_days_is_the_standard_error():
    means = np.array([100.0, 130, 160, 110])
    assert jackknife(10 * means, np.full(4, 10)) == pytest.approx((125, means.std(ddof=1) / 2))


def test_the_gaussian_process_agrees_with_scikit_learn_and_recovers_its_kernel():
    slots = np.arange(40)
    truth = kernels.ConstantKernel(900) * kernels.RBF(6) + kernels.WhiteKernel(16)
    rng = np.random.default_rng(0)
    rows = rng.multivariate_normal(np.zeros(40), truth(slots[:, None]), 200)
    rows[rng.random(rows.shape) < 0.3] = np.nan
    fitted = Kernel.fit(rows, scales=1)
    assert [*fitted.variances, *fitted.lengths, fitted.noise] == pytest.approx(
        [900, 6, 16], rel=0.1
    )

    seen, ahead = ~np.isnan(rows[0]), np.arange(40, 46)
    peer = GaussianProcessRegressor(truth, optimizer=None).fit(slots[seen, None], rows[0, seen])
    mean, variance = Kernel(np.array([900]), np.array([6]), 16).posterior(rows[:1], ahead)
    np.testing.assert_allclose(
        [mean[0], variance[0] ** 0.5], peer.predict(ahead[:, None], return_std=True)
    )


def test_the_command_finds_the_limits_that_theory_gives(zoo, save):
    times = pd.date_range("2025-01-01", periods=150 * 288, freq="5min")
    path = save(
        pd.DataFrame({"time": times, "gl": ornstein_uhlenbeck(2, days=150)}).to_csv(), "Zelda.csv"
    )
    found = json.loads(zoo("predictability", "--data", path, "--json").stdout)
    assert found["decay_hours"] == pytest.approx(2, rel=0.1)
    for horizon in found["horizons"]:
        best_possible = 30 * np.sqrt(1 - np.exp(-2 * horizon["minutes"] / 120))
        assert horizon["small_lstm"] == pytest.approx(best_possible, rel=0.07)
    assert found["useful_minutes"] == 90
    assert all(a["rmse"] < b["rmse"] for a, b in pairwise(found["thinning"]))
    # Midway between two readings of this process, the variance left is σ²·tanh(Δ/τ).
    assert found["thinning"][0] == pytest.approx(
        {"minutes": 10, "rmse": 30 * np.tanh(5 / 120) ** 0.5}, rel=0.1
    )
    [page] = zoo.out.glob("site/analyses/*.html")
    assert page.read_text().count("<figure>") == 5
    [analysis], _ = zoo_core.read_analyses(zoo.out)
    assert analysis.answer.startswith(
        "A forecast of this glucose is useful up to 90 minutes ahead."
    )
    assert "typical error is 1.0 mmol/L at 30 minutes" in analysis.answer_in_mmol
    [density] = next(figure for figure in analysis.figures if figure.y.logarithmic).series
    assert min(density.y) > 0
    assert "Zelda" not in page.read_text()
    assert page.name in (zoo.out / "site/index.html").read_text()


def test_too_little_data_is_refused(zoo, save):
    run = zoo("predictability", save("time,gl\n2025-03-14 08:00,99\n"), status=2)
    assert "needs 2 days" in run.stderr

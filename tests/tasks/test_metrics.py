import numpy as np
import pytest

from zoo_core import MetricSpec, catalogue
from zoo_core.stats import Draws, Sample
from zoo_tasks.forecast import QUANTILE_LEVELS, Forecasts
from zoo_tasks.forecast._error_grids import clarke, dts, parkes

nan = np.nan


def measure(name, last, actual, predicted, subject=None, quantiles=None):
    subject = np.zeros(len(last), int) if subject is None else np.array(subject)
    sample = Sample(labels="AB", subject=subject, block=subject)
    last, actual, predicted = (np.array(each, dtype=float) for each in (last, actual, predicted))
    forecasts = Forecasts(
        sample=sample, time=None, last=last, actual=actual, predicted=predicted, quantiles=quantiles
    )
    values = catalogue(MetricSpec)[name].load()(forecasts, Draws.bootstrap(sample))
    return None if values is None else values[0]


BY_HAND = {
    "subject": [0, 0, 1, 1],
    "last": [80, 170, 60, 100],
    "actual": [[nan, 50], [200, 200], [60, 60], [100, 100]],
    "predicted": [[999, 80], [180, 160], [60, 66], [100, 68]],
}  # Errors at the horizon: 30 and −40, then 6 and −32. Path APEs: 60, 15, 5 and 16.


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rmse", (1250**0.5 + 530**0.5) / 2),
        ("mae", (35 + 19) / 2),
        ("mard", (40 + 21) / 2),
        ("skill", 100 * (1 - (1250**0.5 + 530**0.5) / 30)),
        ("median_ape", 15.5),
        ("median_ape_onset", 37.5),
        ("median_ape_hypo", 60),
        ("median_ape_hyper", 15),
        ("low_sensitivity", 50),
        ("low_precision", 50),
        ("clarke_a", 50),
        ("clarke_b", 25),
        ("clarke_d", 25),
        ("parkes_a", 25),
        ("pinball", None),
    ],
)
def test_a_case_worked_out_by_hand(name, expected):
    assert measure(name, **BY_HAND) == pytest.approx(expected)


def test_quantile_scores():
    quantiles = np.tile(np.arange(70.0, 131, 10), (2, 1, 1))
    case = {"last": [100, 100], "actual": [[100], [140]], "predicted": [[100], [100]]}
    inside = 2 * (0.05 * 30 + 0.1 * 20 + 0.25 * 10)
    above = np.dot(QUANTILE_LEVELS, [70, 60, 50, 40, 30, 20, 10])
    assert measure("pinball", **case, quantiles=quantiles) == pytest.approx((inside + above) / 14)
    assert measure("coverage", **case, quantiles=quantiles) == 50


@pytest.mark.parametrize("slots", [0, 2, 6])
def test_time_lag_recovers_a_planted_delay(slots):
    paths = 120 + 40 * np.sin((np.arange(200)[:, None] + np.arange(7)) / 10)
    predicted = np.tile(paths[:, [6 - slots]], 6)
    assert measure("time_lag", paths[:, 0], paths[:, 1:], predicted) == 5 * slots


@pytest.mark.parametrize(
    ("reading", "forecast", "zones"),
    [
        (100, 119, "AA"),
        (100, 140, "BB"),
        (30, 55, "AB"),
        (100, 220, "CC"),
        (170, 40, "CC"),
        (50, 100, "DC"),
        (300, 120, "DC"),
        (50, 200, "ED"),
        (400, 60, "ED"),
        (30, 300, "EE"),
        (45, 5, "AA"),
        (700, 700, "AA"),
    ],
)
def test_clarke_and_parkes_zones(reading, forecast, zones):
    pair = np.array([reading], float), np.array([forecast], float)
    assert "".join("ABCDE"[grid(*pair)[0]] for grid in (clarke, parkes)) == zones


def test_the_dts_grid_agrees_with_its_risk_function():
    """The paper gives both. They differ by about 1 mg/dL, so points on a border are left out."""
    reading, forecast = np.random.default_rng(0).uniform(20, 600, (2, 5000))
    ratio = np.log(np.maximum(forecast, 50) / np.maximum(reading, 50))
    risk = np.where(ratio > 0, 2.75, -2.25) * ratio
    clear = np.abs(risk % 1 - 0.5) > 0.03
    zones = dts(reading, forecast)
    np.testing.assert_array_equal(zones[clear], np.minimum(np.rint(risk[clear]), 4))
    assert set(zones) == set(range(5))

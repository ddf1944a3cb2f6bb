from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.stats import norm
from sklearn.ensemble import RandomForestRegressor

from support import forecast_task, recording
from zoo_core import Run
from zoo_multi_output._forecasters import DeepMO, PolySeqMO
from zoo_multi_output._forests import Trees
from zoo_multi_output._networks import BINS, Bins, MultiOutputNetwork, SeparateOutputs
from zoo_multi_output._polynomials import EVEN_LEVELS, basis, best_smoother, quantiles_of_paths
from zoo_multi_output._stretches import Stretches
from zoo_tasks.glucose import Cohort


def task(glucose):
    return forecast_task(Cohort([recording(glucose)]), 6)


def test_the_papers_bins_are_the_sensors_integers():
    bins = Bins(torch.tensor([40.0]), torch.tensor([400.0]))
    assert bins.index(torch.tensor([[10], [40.4], [123], [500]])).tolist() == [
        [0],
        [0],
        [83],
        [360],
    ]
    logits = torch.full((1, 1, BINS), -50.0)
    logits[..., 60:70] = 0  # 100 to 109 mg/dL, equally likely
    assert bins.quantiles(logits, [0.1, 0.5]).ravel().tolist() == pytest.approx([100.5, 104.5])
    logits[..., 63] = 1
    assert bins.mode(logits).item() == 103


def test_a_stretch_pairs_each_origin_with_the_path_after_it():
    glucose = np.where(np.random.default_rng(0).random(1000) < 0.3, np.nan, np.arange(1000))
    stretches = Stretches(task(glucose).part("train"), lambda last, paths: paths, 72, 1)
    inputs, is_origin, targets = stretches.draw(16, np.random.default_rng(0))
    np.testing.assert_allclose(targets, inputs[is_origin][:, None] + torch.arange(1, 7), atol=1e-3)
    assert not np.isnan(glucose[inputs[is_origin].int()]).any()


def test_smoothing_is_chosen_by_its_validation_error():
    valid = task(100 + np.arange(1000) / 10).part("valid")
    line, zigzag = np.arange(1, 7) / 10, np.array([1, -5, 10, -10, 5, -1])
    smoother = best_smoother(lambda windows: windows.from_changes(line + zigzag), valid)
    np.testing.assert_allclose((line + zigzag) @ smoother, line)


@pytest.mark.parametrize("method", [DeepMO, PolySeqMO])
def test_the_papers_own_outputs_learn_too(method):
    waves = task(np.rint(150 + 60 * np.sin(np.arange(2000) * np.pi / 24)))
    small = {"hidden": 32, "layers": 1, "updates": 300, "batch_size": 8, "learning_rate": 0.02}
    model = method(replace(method.budgets["paper"], **small))
    model.fit(waves.part("train"), waves.part("valid"), Run())
    test = waves.part("test")
    paths = model.predict(test.inputs)
    assert np.abs(paths - test.targets).mean() < 3
    if method is PolySeqMO:
        np.testing.assert_allclose(np.diff(paths, n=2), 0, atol=1e-3)


def test_a_forest_as_arrays_predicts_what_scikit_learn_does():
    rng = np.random.default_rng(0)
    x, y, new = rng.normal(size=(300, 4)), rng.normal(size=(300, 3)), rng.normal(size=(50, 4))
    forest = RandomForestRegressor(5, random_state=0).fit(x, y)
    np.testing.assert_allclose(Trees.of(forest).predict(new), forest.predict(new), atol=1e-6)


@pytest.mark.parametrize("degree", [0, 1, 3])
def test_the_band_of_a_polynomial_is_that_of_independent_coefficients(degree):
    terms = basis(6, degree) / 3.0 ** np.arange(degree + 1)
    values = np.tile(norm.ppf(EVEN_LEVELS), (1, degree + 1, 1))
    [band] = quantiles_of_paths(terms, values, [0.05, 0.95])
    np.testing.assert_allclose(
        band, np.outer(np.linalg.norm(terms, axis=1), [-1.645, 1.645]), rtol=0.08
    )


def test_with_no_weight_on_earlier_steps_only_the_last_is_learnt():
    bins = Bins(torch.zeros(6), torch.full((6,), 360.0))
    batch = torch.full((1, 3), 100.0), torch.tensor([[False, False, True]]), torch.ones(1, 6)
    slopes = {}
    for weight in (0, 0.5):
        network = MultiOutputNetwork(4, 1, SeparateOutputs(4, 6), bins, weight)
        network.loss(*batch).backward()
        slopes[weight] = -network.head.channels.bias.grad.view(6, BINS)[:, 1].numpy()
    np.testing.assert_allclose(slopes[0], [0, 0, 0, 0, 0, 1], atol=0.01)
    np.testing.assert_allclose(slopes[0.5], np.array([1, 2, 4, 8, 16, 32]) / 63, atol=0.01)

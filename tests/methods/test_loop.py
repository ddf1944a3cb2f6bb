import weakref

import numpy as np
import pytest
import torch

from zoo_core import Run
from zoo_core.referee import Referee
from zoo_neural import Network, Schedule, as_batch, best_device, rows_of, train


class Constant(Network):
    def __init__(self):
        super().__init__()
        self.value = torch.nn.Parameter(torch.zeros(1))

    def loss(self, target):
        return ((self.value - target) ** 2).mean()


def test_the_best_weights_are_kept_and_patience_ends_training():
    drawn = []

    def draw(rng):
        drawn.append(1)
        return (torch.tensor([10.0]),)

    # Training pulls towards 10 by 0.1 an update, and passes the best value, 2, at the twentieth.
    schedule = Schedule(
        updates=500, batch_size=1, learning_rate=0.1, anneal=False, check_every=5, patience=3
    )
    network = train(Constant, draw, [(torch.tensor([2.0]),)], schedule, seed=0)
    assert network.value.item() == pytest.approx(2, abs=0.01)
    assert len(drawn) == 35


@pytest.mark.parametrize("validation", [[(torch.tensor([10.0]),)], []], ids=["validated", "not"])
def test_no_update_is_thrown_away(validation):
    schedule = Schedule(
        updates=19, batch_size=1, learning_rate=0.01, anneal=False, check_every=10, patience=1
    )
    network = train(Constant, lambda rng: (torch.tensor([10.0]),), validation, schedule, seed=0)
    assert network.value.item() == pytest.approx(0.19, abs=1e-3)


@pytest.mark.parametrize("checks", [1, 0])
def test_divergence_is_an_error(checks):
    batch, schedule = (torch.tensor([torch.nan]),), Schedule(updates=3, batch_size=1)
    with pytest.raises(FloatingPointError, match="diverged"):
        train(Constant, lambda rng: batch, [batch] * checks, schedule, seed=0)


def test_the_training_data_is_let_go_at_once():
    def draw(rng):
        return (torch.ones(1),)

    alive = weakref.ref(draw)
    train(Constant, draw, [draw(None)], Schedule(updates=2, batch_size=1), seed=0)
    del draw
    assert alive() is None


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a build of torch that has no GPU")
def test_a_card_that_torch_cannot_use_gives_way_to_the_cpu_with_a_notice(monkeypatch, caplog):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setenv("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
    assert best_device() == "cpu"
    assert "cannot use the GPU" in caplog.text


class Noisy(Network):
    def __init__(self):
        super().__init__()
        self.layers = torch.nn.Sequential(torch.nn.Dropout(0.3), torch.nn.Linear(4, 1))

    def loss(self, inputs, target):
        return ((self.layers(inputs) - target) ** 2).mean()


class Counted:
    """A model whose fit can be cut short after some batches."""

    def __init__(self, cut_at=None):
        self.cut_at, self.drawn = cut_at, 0

    def fit(self, run):
        inputs = np.random.default_rng(0).normal(size=(200, 4))
        arrays = [inputs, 3 * inputs[:, :1]]

        def draw(rng):
            self.drawn += 1
            if self.drawn == self.cut_at:
                raise TimeoutError
            return rows_of(arrays, 16)(rng)

        schedule = Schedule(updates=60, batch_size=16, learning_rate=0.05, check_every=10)
        self.weights = train(Noisy, draw, [as_batch(arrays)], schedule, run.seed).save()


def test_lightning_gives_the_plain_loops_weights_and_resumes_to_them(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_NTASKS", "4")
    plain, unbroken = (Referee(Counted, Run(budget=budget)).fit() for budget in ("quick", "paper"))
    run = Run(budget="paper", workspace=tmp_path)
    with pytest.raises(TimeoutError):
        Referee(lambda: Counted(cut_at=36), run).fit()
    assert "update 1 of at most 60" in (tmp_path / "fit-1/progress.txt").read_text()
    resumed = Referee(Counted, run).fit()
    assert resumed.drawn == 1 + 30
    for name, weights in plain.weights.items():
        np.testing.assert_allclose(unbroken.weights[name], weights, atol=1e-6)
        np.testing.assert_array_equal(resumed.weights[name], unbroken.weights[name])

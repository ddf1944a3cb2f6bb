import weakref

import pytest
import torch

from zoo_neural import Network, Schedule, best_device, train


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

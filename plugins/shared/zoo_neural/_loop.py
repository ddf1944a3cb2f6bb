"""Trains a network: by a plain loop for a short fit on a CPU, and otherwise through Lightning."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import torch
from torch.optim.adam import adam

from zoo_core import Run
from zoo_neural._device import best_device
from zoo_neural._fit import Batch, Fit, Network, Schedule

N = TypeVar("N", bound=Network)
_AS_TORCH_HAS_THEM: dict[str, Any] = {"beta1": 0.9, "beta2": 0.999, "eps": 1e-8}
_AS_TORCH_HAS_THEM |= {"amsgrad": False, "maximize": False, "fused": True}


def train(
    build: Callable[[], N],
    draw: Callable[[np.random.Generator], Batch],
    validation: Sequence[Batch],
    schedule: Schedule,
    seed: int,
) -> N:
    """Build a network and fit it to batches from `draw`, on a GPU if there is one.

    It comes back on the CPU, ready to predict, with the weights that did best on the `validation`
    batches. If there are none, it has the last weights. Raises `FloatingPointError` if it diverges.

    Under the `paper` budget and on a GPU, Lightning drives the training, reports its progress and
    keeps checkpoints in the job's workspace. The weights are the same.
    """
    torch.set_num_threads(schedule.threads)
    torch.set_flush_denormal(True)  # Vanishing gradients would otherwise slow a CPU severalfold.
    torch.manual_seed(seed)
    device, run = best_device(), Run.current()
    network = build().to(device)
    fit = Fit(network, draw, validation, schedule, seed)
    if device == "cpu" and run.budget != "paper":
        _drive(fit)
    else:
        from zoo_neural._lightning_driver import drive

        drive(fit, device, run)
    fit.take_best()
    return network.cpu().eval().requires_grad_(False)


def _drive(fit: Fit) -> None:
    step = fit.optimiser.step if fit.schedule.optimiser == "rmsprop" else _Adam(fit).step
    while not fit.done:
        fit.network.zero_grad()
        torch.autograd.backward(fit.network.loss(*fit.draw(fit.rng)))
        if fit.schedule.clip_norm:
            torch.nn.utils.clip_grad_norm_(fit.network.parameters(), fit.schedule.clip_norm)
        step()
        fit.updated()


class _Adam:
    """torch's Adam and AdamW, as a function. Its classes import its compiler, which takes longer
    than importing torch itself."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._states = [
            (weights, torch.zeros_like(weights), torch.zeros_like(weights), torch.zeros(()))
            for weights in fit.network.parameters()
        ]

    @torch.no_grad()
    def step(self) -> None:
        reached = [(*state, state[0].grad) for state in self._states if state[0].grad is not None]
        weights, means, squares, steps, gradients = map(list, zip(*reached, strict=True))
        schedule = self._fit.schedule
        adam(
            *(weights, gradients, means, squares, [], steps),
            **_AS_TORCH_HAS_THEM,
            lr=self._fit.rate,
            weight_decay=schedule.weight_decay,
            decoupled_weight_decay=schedule.optimiser == "adamw",
        )

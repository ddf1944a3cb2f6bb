"""Trains a network: by a plain loop for a short fit on a CPU, and otherwise through Lightning."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import torch

from zoo_core import Run
from zoo_neural._device import best_device
from zoo_neural._fit import Batch, Fit, Network, Schedule

N = TypeVar("N", bound=Network)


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
    while not fit.done:
        fit.optimiser.zero_grad()
        torch.autograd.backward(fit.network.loss(*fit.draw(fit.rng)))
        if fit.schedule.clip_norm:
            torch.nn.utils.clip_grad_norm_(fit.network.parameters(), fit.schedule.clip_norm)
        fit.optimiser.step()
        fit.updated()

"""Chooses between a GPU and the CPU."""

import logging
import os
from typing import Literal

import torch


def best_device() -> Literal["cuda", "cpu"]:
    """A GPU that works, set to repeat its results as far as it can, or else the CPU.

    torch calls a card available even when its build has no code for that card, so one sum is tried.
    """
    if not torch.cuda.is_available():
        return "cpu"
    os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
    try:
        torch.ones(2, device="cuda").sum().item()
    except (RuntimeError, AssertionError) as error:
        cause = str(error).partition("\n")[0]
        logging.getLogger("zoo.model").warning(
            f"It was trained on the CPU, because this build of torch cannot use the GPU: {cause}"
        )
        return "cpu"
    torch.use_deterministic_algorithms(True, warn_only=True)
    return "cuda"

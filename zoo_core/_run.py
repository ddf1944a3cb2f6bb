"""The seed, budget and resources of one run of a model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Budget = Literal["quick", "standard", "paper"]
Split = Literal["test", "dev"]  # "dev" is the same protocol, on the data without its test part


@dataclass(frozen=True, kw_only=True)
class Run:
    """Handed to `fit`. A score may depend on the seed and the budget, never on the threads."""

    seed: int = 0  #: The source of all the model's randomness.
    budget: Budget = "quick"  #: How long to train: "quick", "standard" or "paper".
    threads: int = 1  #: How many processor threads the job may use.
    workspace: Path | None = None
    """A folder for checkpoints, not yet created. Its files are there again if the job is
    interrupted and resumed. None on a cluster, and where nothing is stored."""

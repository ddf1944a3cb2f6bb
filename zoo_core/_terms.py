"""The terms that a model works under."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Budget = Literal["quick", "standard", "paper"]
Split = Literal["test", "dev"]  # "dev" is the same protocol, on the data without its test part


@dataclass(frozen=True, kw_only=True)
class Run:
    """Handed to `fit`. A score may depend on the seed and the budget, never on the threads."""

    seed: int = 0
    budget: Budget = "quick"
    threads: int = 1
    # A folder, yet to be made, whose files are there again if the job is cut short and resumed.
    workspace: Path | None = None

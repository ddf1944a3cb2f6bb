"""The seed, budget and resources of one run of a model."""

import logging
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Budget = Literal["quick", "standard", "paper"]
Split = Literal["test", "dev"]  # "dev" is the same protocol, on the data without its test part
PROGRESS = "progress.txt"  # in a workspace, where the runner looks for it


@dataclass(frozen=True, kw_only=True)
class Run:
    """Handed to `fit`. A score may depend on the seed and the budget, never on the threads."""

    seed: int = 0  #: The source of all the model's randomness.
    budget: Budget = "quick"  #: How long to train: "quick", "standard" or "paper".
    threads: int = 1  #: How many processor threads the job may use.
    workspace: Path | None = None
    """A folder for checkpoints, not yet created. Its files are there again if the job is
    interrupted and resumed. None on a cluster, and where nothing is stored."""

    @staticmethod
    def current() -> "Run":
        """That of the `fit` under way, for a library that it calls. Outside one, the default."""
        return under_way.get() or Run()

    def report(self, progress: str) -> None:
        """Tell the user how far a long fit has come. A job's own output is not shown."""
        if self.workspace is None:
            logging.getLogger("zoo").info(progress)
            return
        with suppress(OSError):
            self.workspace.mkdir(parents=True, exist_ok=True)
            (self.workspace / PROGRESS).write_text(progress, "utf-8")


under_way = ContextVar[Run | None]("run", default=None)

"""Ridge regression, solved from the normal equations.

They take a batch at a time and serve every penalty at once, so memory stays flat, and the whole fit
costs less than importing scikit-learn.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike, NDArray

from zoo_core import Run, State
from zoo_tasks.forecast import Examples, Windows, tabulate

_PENALTIES = np.logspace(-2, 5, 15)
_BATCH = 8192


@dataclass(frozen=True)
class Settings:
    alpha: Annotated[float, Meta(gt=0)] | None = None  # None: the best on validation data


class Ridge:
    budgets = dict.fromkeys(("quick", "standard", "paper"), Settings())

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        gram, moment = _moments(train)
        # Penalising each weight by its feature's variance is the same as standardising first.
        variance = np.diag(gram) / len(train) - (gram[-1] / len(train)) ** 2
        penalty = np.diag(np.append(np.where(variance[:-1] > 1e-9, variance[:-1], 1), 0))
        alphas = _PENALTIES if self.settings.alpha is None else [self.settings.alpha]
        candidates = [np.linalg.solve(gram + alpha * penalty, moment) for alpha in alphas]

        gram, moment = _moments(valid)
        # Squared error at the horizon, less a term that is the same for every candidate.
        self._weights = min(candidates, key=lambda w: w[:, -1] @ (gram @ w - 2 * moment)[:, -1])

    def predict(self, windows: Windows) -> ArrayLike:
        return windows.from_changes(windows.map(lambda batch: _design(batch) @ self._weights))

    def save(self) -> State:
        return {"weights": self._weights}

    def load(self, state: State) -> None:
        self._weights = state["weights"]


def _design(windows: Windows) -> NDArray[np.float64]:
    return np.column_stack([tabulate(windows), np.ones(len(windows))])


def _moments(part: Examples) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """XᵀX and XᵀY, where Y is the change from the last reading at each step."""
    changes = np.split(part.changes(), range(_BATCH, len(part), _BATCH))
    designs = map(_design, part.inputs.batches(_BATCH))
    products = [(x.T @ x, x.T @ y) for x, y in zip(designs, changes, strict=True)]
    grams, moments = zip(*products, strict=True)
    return np.sum(grams, axis=0), np.sum(moments, axis=0)

"""The random forest baselines of section 5.5.2."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta
from sklearn.ensemble import RandomForestRegressor

from zoo_core import Run, State
from zoo_forests import Trees
from zoo_multi_output._polynomials import Array, best_smoother
from zoo_tasks.forecast import HISTORY, Examples, Windows, fill_gaps

_Count = Annotated[int, Meta(ge=1)]


@dataclass(frozen=True)
class Settings:
    trees: _Count = 100
    slots: Annotated[int, Meta(ge=1, le=HISTORY)] = 10
    smallest_leaf: _Count = 1
    windows_per_tree: _Count | None = None  # None: as many as there are
    most_windows: _Count | None = None  # that all the trees draw from


@dataclass
class MultiOutputForest:
    budgets: ClassVar = {
        "quick": Settings(trees=40, smallest_leaf=5, windows_per_tree=50_000, most_windows=400_000),
        "standard": Settings(smallest_leaf=5, most_windows=400_000),
        "paper": Settings(),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        train = train.sample(self.settings.most_windows, run.seed)
        settings, past = self.settings, self._past(train.inputs)
        forest = RandomForestRegressor(
            settings.trees,
            min_samples_leaf=settings.smallest_leaf,
            max_samples=min(settings.windows_per_tree or len(train), len(train)),
            random_state=run.seed,
            n_jobs=run.threads,
        ).fit(past, self._learnt(past[:, -1:] + train.changes()))
        self._forest = Trees.of(forest)
        self._smoother = best_smoother(self._paths, valid)

    def predict(self, windows: Windows) -> Array:
        return self._paths(windows) @ self._smoother

    def save(self) -> State:
        return {"trees": self._forest._asdict(), "smoother": self._smoother}

    def load(self, state: State) -> None:
        self._forest, self._smoother = Trees(**state["trees"]), state["smoother"]

    def _past(self, windows: Windows) -> Array:
        slots = self.settings.slots
        return windows.map(lambda batch: fill_gaps(batch.glucose)[:, -slots:])

    def _learnt(self, paths: Array) -> Array:
        return paths

    def _paths(self, windows: Windows) -> Array:
        return self._forest.predict(self._past(windows))


class RecursiveForest(MultiOutputForest):
    def _learnt(self, paths: Array) -> Array:
        return paths[:, 0]

    def _paths(self, windows: Windows) -> Array:
        series = self._past(windows)
        for _ in range(windows.steps):
            following = self._forest.predict(series[:, -self.settings.slots :])
            series = np.column_stack([series, following])
        return series[:, -windows.steps :]

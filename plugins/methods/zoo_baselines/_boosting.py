"""Gradient-boosted trees: a LightGBM model for each step, stopped early on validation data.

The models grow side by side, each on one thread.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import lightgbm
import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike, NDArray

import zoo_lightgbm
from zoo_core import Run, State
from zoo_tasks.forecast import Examples, Windows, fill_gaps, tabulate


@dataclass(frozen=True)
class Settings:
    trees: Annotated[int, Meta(ge=1)]
    learning_rate: Annotated[float, Meta(gt=0)]
    leaves: Annotated[int, Meta(ge=2, le=4096)] = 63
    loss: Literal["l2", "l1"] = "l2"
    most_windows: Annotated[int, Meta(ge=100)] = 400_000
    as_stranger: Annotated[float, Meta(ge=0, le=1)] = 0.3  # of a pool's windows, the share unnamed
    every_step: bool = True  # or every third, with straight lines between, as always past an hour


@dataclass
class GradientBoosting:
    budgets: ClassVar = {
        "quick": Settings(trees=300, learning_rate=0.08, most_windows=250_000, every_step=False),
        "standard": Settings(trees=1500, learning_rate=0.03),
        "paper": Settings(trees=1500, learning_rate=0.03),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self._threads, most, steps = run.threads, self.settings.most_windows, train.inputs.steps
        train, valid = train.sample(most, run.seed), valid.sample(most // 5, run.seed)
        stride = 1 if self.settings.every_step and steps <= 12 else 3
        knots = range((steps - 1) % stride, steps, stride)
        parameters = zoo_lightgbm.parameters(
            run.seed,
            objective=self.settings.loss,
            learning_rate=self.settings.learning_rate,
            num_leaves=self.settings.leaves,
            min_data_in_leaf=int(np.clip(len(train) // 100, 10, 100)),
            feature_fraction=0.6,
            max_bin=127,
        )
        table = _features(train.inputs)
        if train.shares is not None:  # A pool has strangers, whom it must learn to serve too.
            hidden = np.random.default_rng(run.seed).random(len(table)) < self.settings.as_stranger
            table[hidden, 0] = -1
        valid_table = _features(valid.inputs)
        changes, valid_changes = _by_step(train), _by_step(valid)

        def grow(steps: range) -> dict[int, lightgbm.Booster]:
            """The features are binned once, and only the labels change from step to step."""
            learning = lightgbm.Dataset(table, categorical_feature=[0], params=parameters)
            stopping, boosters = learning.create_valid(valid_table), {}
            for step in steps:
                parts = [learning.set_label(changes[step]), stopping.set_label(valid_changes[step])]
                boosters[step] = zoo_lightgbm.train(parameters, parts, self.settings.trees, 40)
            return boosters

        with ThreadPoolExecutor(run.threads) as pool:
            shares = pool.map(grow, [knots[first :: run.threads] for first in range(run.threads)])
            self._boosters = dict(sorted(each for share in shares for each in share.items()))

    def predict(self, windows: Windows) -> ArrayLike:
        table, changes = _features(windows), np.full((len(windows), 1 + windows.steps), np.nan)
        changes[:, 0] = 0
        with ThreadPoolExecutor(self._threads) as pool:
            paths = pool.map(lambda b: zoo_lightgbm.predict(b, table), self._boosters.values())
            changes[:, [1 + step for step in self._boosters]] = np.column_stack(list(paths))
        between = len(self._boosters) < windows.steps
        return windows.from_changes((fill_gaps(changes) if between else changes)[:, 1:])

    def save(self) -> State:
        return {str(step): zoo_lightgbm.to_array(trees) for step, trees in self._boosters.items()}

    def load(self, state: State) -> None:
        self._threads = 1
        self._boosters = {int(step): zoo_lightgbm.from_array(text) for step, text in state.items()}


def _features(windows: Windows) -> NDArray[np.float32]:
    """The subject first. Trees cannot subtract, so they also get the latest slopes."""
    table = tabulate(windows)
    slopes = np.diff(table[:, 17:24], axis=1)
    return np.column_stack([windows.subject.astype(np.float32), table, slopes])


def _by_step(part: Examples) -> NDArray[np.float32]:
    return np.ascontiguousarray(part.changes().T)

"""Gradient-boosted trees for risk, as many as cross-validation over subjects supports."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import lightgbm
import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike

import zoo_lightgbm
from zoo_core import Run, State
from zoo_tasks.risk import Cases, Examples, summarise


@dataclass(frozen=True)
class Settings:
    trees: Annotated[int, Meta(ge=1)]
    learning_rate: Annotated[float, Meta(gt=0)]
    leaves: Annotated[int, Meta(ge=2, le=4096)] = 4


@dataclass
class GradientBoosting:
    budgets: ClassVar = {
        "quick": Settings(300, 0.05),
        "standard": Settings(1500, 0.01),
        "paper": Settings(1500, 0.01),
    }
    settings: Settings

    def fit(self, train: Examples, run: Run) -> None:
        parameters = zoo_lightgbm.parameters(
            run.seed,
            objective="binary",
            learning_rate=self.settings.learning_rate,
            num_leaves=self.settings.leaves,
            min_data_in_leaf=int(np.clip(len(train) // 20, 3, 40)),
            feature_fraction=0.4,
            extra_trees=True,
        )
        table, labels = summarise(train.inputs), train.labels.astype(float)
        data = lightgbm.Dataset(table, labels, params=parameters)
        folds = [(np.flatnonzero(~out), np.flatnonzero(out)) for out in train.validation_folds()]
        stop = lightgbm.early_stopping(50, verbose=False)
        losses = lightgbm.cv(parameters, data, self.settings.trees, folds=folds, callbacks=[stop])
        rounds = np.size(np.asarray(losses["valid binary_logloss-mean"]))
        self._booster = lightgbm.train(parameters, data, rounds)

    def predict(self, cases: Cases) -> ArrayLike:
        return zoo_lightgbm.predict(self._booster, summarise(cases))

    def save(self) -> State:
        return {"trees": zoo_lightgbm.to_array(self._booster)}

    def load(self, state: State) -> None:
        self._booster = zoo_lightgbm.from_array(state["trees"])

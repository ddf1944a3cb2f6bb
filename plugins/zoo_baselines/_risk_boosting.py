"""Gradient-boosted trees for risk, as many as cross-validation over subjects supports."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import lightgbm
import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike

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
        parameters = {
            "objective": "binary",
            "learning_rate": self.settings.learning_rate,
            "num_leaves": self.settings.leaves,
            "min_data_in_leaf": int(np.clip(len(train) // 20, 3, 40)),
            "feature_fraction": 0.4,
            "extra_trees": True,
            "seed": run.seed,
            "num_threads": 1,
            "deterministic": True,
            "verbosity": -1,
        }
        data = lightgbm.Dataset(
            summarise(train.inputs), train.labels.astype(float), params=parameters
        )
        folds = [(np.flatnonzero(~out), np.flatnonzero(out)) for out in train.validation_folds()]
        stop = lightgbm.early_stopping(50, verbose=False)
        losses = lightgbm.cv(parameters, data, self.settings.trees, folds=folds, callbacks=[stop])
        rounds = np.size(np.asarray(losses["valid binary_logloss-mean"]))
        self._booster = lightgbm.train(parameters, data, rounds)

    def predict(self, cases: Cases) -> ArrayLike:
        return np.asarray(self._booster.predict(summarise(cases), num_threads=1))

    def save(self) -> State:
        return {"trees": np.frombuffer(self._booster.model_to_string().encode(), np.uint8)}

    def load(self, state: State) -> None:
        self._booster = lightgbm.Booster(model_str=state["trees"].tobytes().decode())

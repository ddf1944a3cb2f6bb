"""Gradient-boosted trees that correct the carbohydrate ratio, stopped early on validation data."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import lightgbm
import numpy as np
from msgspec import Meta

import zoo_lightgbm
from zoo_core import Run, State
from zoo_recommend._plain import Array, CarbRatio, usual_from
from zoo_tasks.forecast import fill_gaps
from zoo_tasks.recommend import Examples, Situations, TimeOfDayAverage

_AGES = (0, 24, 48, 60, 66, 69)  # where the bins of a history begin


@dataclass(frozen=True)
class Settings:
    trees: Annotated[int, Meta(ge=1)]
    learning_rate: Annotated[float, Meta(gt=0)]
    leaves: Annotated[int, Meta(ge=2, le=4096)] = 15


@dataclass
class GradientBoosting:
    budgets: ClassVar = {
        "quick": Settings(400, 0.05),
        "standard": Settings(2000, 0.01),
        "paper": Settings(2000, 0.01),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        self._ratio, self._usual = CarbRatio().fit(train), TimeOfDayAverage().fit(train)
        parameters = zoo_lightgbm.parameters(
            run.seed,
            objective="l2",
            learning_rate=self.settings.learning_rate,
            num_leaves=self.settings.leaves,
            min_data_in_leaf=int(np.clip(len(train) // 50, 10, 150)),
            feature_fraction=0.5,
            extra_trees=True,
        )
        parts = [
            lightgbm.Dataset(
                self._features(part.inputs),
                part.amounts,
                init_score=self._ratio.predict(part.inputs),
                categorical_feature=[0],
            )
            for part in (train, valid)
        ]
        self._booster = zoo_lightgbm.train(parameters, parts, self.settings.trees, 100)

    def predict(self, situations: Situations) -> Array:
        correction = zoo_lightgbm.predict(self._booster, self._features(situations))
        return np.asarray(self._ratio.predict(situations) + correction).clip(0)

    def save(self) -> State:
        trees = zoo_lightgbm.to_array(self._booster)
        return {"ratio": self._ratio.save(), "usual": vars(self._usual), "trees": trees}

    def load(self, state: State) -> None:
        self._ratio, self._usual = CarbRatio(), usual_from(state["usual"])
        self._ratio.load(state["ratio"])
        self._booster = zoo_lightgbm.from_array(state["trees"])

    def _features(self, s: Situations) -> Array:
        glucose = fill_gaps(s.glucose)
        now, change = glucose[:, -1], s.target_glucose - glucose[:, -1]
        return np.column_stack(
            [
                *(s.subject, s.hour, s.horizon_minutes, s.companion),
                *(self._ratio.predict(s), self._usual.predict(s)),
                *(now, s.target_glucose, change, change / s.horizon_minutes),
                now[:, None] - glucose[:, [-2, -4, -7, -13, -25]],
                *(np.add.reduceat(np.nan_to_num(x), _AGES, axis=1) for x in (s.bolus, s.carbs)),
                *(s.planned_bolus.sum(axis=1), s.planned_carbs.sum(axis=1)),
                np.nansum(s.basal[:, -12:], axis=1),
            ]
        )

"""`blend`'s boosted trees. LightGBM takes seconds to import, so only a blend with trees does."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import zoo_lightgbm
from zoo_blend._features import Array
from zoo_blend._settings import Cases, Settings
from zoo_core import Run

if TYPE_CHECKING:
    from lightgbm import Booster

_HUBER = {"rmse": 1.5, "ape": 0.25}  # in standard deviations of the change


def grow(
    train: Cases, valid: Cases | None, step: int, columns: int, settings: Settings, run: Run
) -> "Booster":
    """Trees on the first `columns`, for the change at one step or for a low. They stop early if
    there is validation data."""
    import lightgbm

    def labels(cases: Cases) -> Array:
        return (cases.lows if settings.aim == "low" else cases.changes)[:, step].copy()

    parameters = zoo_lightgbm.parameters(
        run.seed,
        objective="binary" if settings.aim == "low" else "huber",
        alpha=max(_HUBER.get(settings.aim, 1) * float(labels(train).std()), 1e-3),
        learning_rate=settings.tree_rate * (2 if settings.aim == "ape" else 1),
        num_leaves=63,
        min_data_in_leaf=int(np.clip(len(train.weights) // 100, 10, 200)),
        lambda_l2=50,
        feature_fraction=0.2,
        bagging_fraction=0.4,
        bagging_freq=1,
        max_bin=63,
    )

    def dataset(cases: Cases, reference: lightgbm.Dataset | None = None) -> lightgbm.Dataset:
        table = _table(cases.features[:, :columns], cases.subject)
        return lightgbm.Dataset(
            table, labels(cases), reference, cases.weights, categorical_feature=[0]
        )

    learning = dataset(train)
    if valid is None:
        return lightgbm.train(parameters, learning, settings.trees)
    return zoo_lightgbm.train(parameters, [learning, dataset(valid, learning)], settings.trees, 60)


def answer(booster: "Booster", features: Array, subject: NDArray[np.intp]) -> Array:
    """A change, or the log odds of a low."""
    table = _table(features[:, : booster.num_feature() - 1], subject)
    return zoo_lightgbm.predict(booster, table, raw=True)


def _table(features: Array, subject: NDArray[np.intp]) -> Array:
    return np.column_stack([subject.astype(np.float32), features])

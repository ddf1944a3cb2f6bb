"""`blend`'s boosted trees. LightGBM takes seconds to import, so only a blend with trees does."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from zoo_blend._features import Array
from zoo_blend._settings import Cases, Settings
from zoo_core import Run

if TYPE_CHECKING:
    from lightgbm import Booster

_HUBER = {"rmse": 1.5, "ape": 0.25}  # in standard deviations of the change


def grow(train: Cases, valid: Cases, step: int, settings: Settings, run: Run) -> "Booster":
    """Trees for the change at one step, or for a low, stopped early on validation data."""
    import lightgbm

    def labels(cases: Cases) -> Array:
        return (cases.lows if settings.aim == "low" else cases.changes)[:, step].copy()

    parameters = {
        "objective": "binary" if settings.aim == "low" else "huber",
        "alpha": max(_HUBER.get(settings.aim, 1) * float(labels(train).std()), 1e-3),
        "learning_rate": settings.tree_rate * (2 if settings.aim == "ape" else 1),
        "num_leaves": 63,
        "min_data_in_leaf": int(np.clip(len(train.weights) // 100, 10, 200)),
        "lambda_l2": 50,
        "feature_fraction": 0.2,
        "bagging_fraction": 0.4,
        "bagging_freq": 1,
        "max_bin": 63,
        "seed": run.seed,
        "num_threads": 1,  # More spin on a busy machine, and on macOS crash beside torch's.
        "deterministic": True,
        "force_col_wise": True,
        "verbosity": -1,
    }

    def dataset(cases: Cases, reference: lightgbm.Dataset | None = None) -> lightgbm.Dataset:
        table = _table(cases.features, cases.subject)
        return lightgbm.Dataset(
            table, labels(cases), reference, cases.weights, categorical_feature=[0]
        )

    learning = dataset(train)
    return lightgbm.train(
        parameters,
        learning,
        settings.trees,
        valid_sets=[dataset(valid, learning)],
        callbacks=[lightgbm.early_stopping(60, verbose=False)],
    )


def answer(booster: "Booster", features: Array, subject: NDArray[np.intp]) -> Array:
    """A change, or the log odds of a low."""
    return np.asarray(booster.predict(_table(features, subject), raw_score=True, num_threads=1))


def to_array(booster: "Booster") -> NDArray[np.uint8]:
    return np.frombuffer(booster.model_to_string().encode(), np.uint8)


def from_array(text: NDArray[np.uint8]) -> "Booster":
    import lightgbm

    return lightgbm.Booster(model_str=text.tobytes().decode())


def _table(features: Array, subject: NDArray[np.intp]) -> Array:
    return np.column_stack([subject.astype(np.float32), features])

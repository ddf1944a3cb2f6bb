"""How the built-in methods set up, run and store LightGBM. It is not part of the public API.

Every model is grown and asked on one thread. LightGBM's own threads wait for one another by
spinning, which crawls on a busy machine, and on macOS they crash beside torch's. LightGBM takes
seconds to import, so it is imported only when trees are grown, or answer many rows.
"""

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from zoo_lightgbm._stored import StoredTrees

if TYPE_CHECKING:
    from lightgbm import Booster, Dataset

_REPEATABLE = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbosity": -1}


def parameters(seed: int, **own: Any) -> dict[str, Any]:
    """A method's `own` parameters, with those that make a fit quiet and repeatable."""
    return {"seed": seed, **_REPEATABLE, **own}


def train(settings: dict[str, Any], parts: "list[Dataset]", trees: int, patience: int) -> "Booster":
    """Grow up to `trees` on the first part, until `patience` more gain nothing on the second."""
    import lightgbm

    stop = lightgbm.early_stopping(patience, verbose=False)
    return lightgbm.train(settings, parts[0], trees, parts[1:], callbacks=[stop])


def predict(booster: "Booster", table: NDArray[Any], raw: bool = False) -> NDArray[Any]:
    """Its answer for each row. With `raw`, a classifier gives log odds."""
    return np.asarray(booster.predict(table, raw_score=raw, num_threads=1))


def to_array(booster: "Booster") -> NDArray[np.uint8]:
    """Its text form as bytes, which a saved model can hold."""
    return np.frombuffer(booster.model_to_string().encode(), np.uint8)


def from_array(text: NDArray[np.uint8]) -> "Booster":
    """The reverse of `to_array`."""
    return cast("Booster", StoredTrees(text.tobytes().decode()))

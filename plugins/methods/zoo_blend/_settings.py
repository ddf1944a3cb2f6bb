"""The settings of `blend`, and what it learns from."""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from zoo_blend._features import Array

_Count = Annotated[int, Meta(ge=1)]


@dataclass(frozen=True, kw_only=True)
class Settings:
    networks: _Count
    hidden: _Count
    updates: _Count  # for each network, at most
    trees: Annotated[int, Meta(ge=0)]  # at most
    tree_rate: Annotated[float, Meta(gt=0)]
    refit: bool  # whether all networks but the first learn from the validation part too
    aim: Literal["rmse", "ape", "low"] = "rmse"  # the error to minimise, or the chance of a low
    week: bool = True  # whether it looks back further than six hours
    logs: bool = True  # whether it uses insulin, meals and activity
    personal: bool = True  # whether it knows who is who, outside a pool
    cut_short: Annotated[float, Meta(ge=0, le=1)] = 0.0  # of cases, those shown as a new record's
    distribution: bool = False  # whether it predicts bins, rather than a band and lows apart
    most_windows: Annotated[int, Meta(ge=100)] = 400_000


BUDGETS = {
    "quick": Settings(
        networks=1,
        hidden=128,
        updates=1500,
        trees=80,
        tree_rate=0.15,
        refit=False,
        distribution=True,
        most_windows=90_000,
    ),
    "standard": Settings(
        networks=3,
        hidden=192,
        updates=9000,
        distribution=True,
        trees=700,
        tree_rate=0.06,
        refit=True,
        most_windows=600_000,
    ),
}
BUDGETS["paper"] = BUDGETS["standard"]


class Cases(NamedTuple):
    features: Array
    subject: NDArray[np.intp]
    changes: Array  # (n, steps)
    lows: Array  # (n, k): 1 if a low came, and otherwise 0
    weights: Array

    def joined(self, other: "Cases") -> "Cases":
        return Cases._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

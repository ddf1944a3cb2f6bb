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
    trees: Annotated[int, Meta(ge=0)]  # for each of two horizons, at most
    tree_rate: Annotated[float, Meta(gt=0)]
    refit: bool  # whether, once all is chosen, it learns from the validation part too
    aim: Literal["rmse", "ape"] = "rmse"  # which error the forecast is to minimise
    logs: bool = True  # whether it uses insulin, meals and activity
    personal: bool = True  # whether it knows who is who
    most_windows: Annotated[int, Meta(ge=100)] = 400_000


BUDGETS = {
    "quick": Settings(
        networks=1,
        hidden=128,
        updates=3000,
        trees=250,
        tree_rate=0.12,
        refit=False,
        most_windows=250_000,
    ),
    "standard": Settings(
        networks=4, hidden=192, updates=6000, trees=1500, tree_rate=0.05, refit=True
    ),
}
BUDGETS["paper"] = BUDGETS["standard"]


class Cases(NamedTuple):
    features: Array
    subject: NDArray[np.intp]
    changes: Array  # (n, steps)
    weights: Array

    def joined(self, other: "Cases") -> "Cases":
        return Cases._make(np.concatenate(pair) for pair in zip(self, other, strict=True))

"""Saved trees, which answer a few rows without the second that LightGBM takes to import."""

import re
import sys
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from lightgbm import Booster

_FEW_ROWS = 64


class StoredTrees:
    """It has the methods of a `Booster` that a loaded model needs."""

    def __init__(self, text: str) -> None:
        self._text = text

    def model_to_string(self) -> str:
        return self._text

    def num_feature(self) -> int:
        return int(self._text.partition("max_feature_idx=")[2].partition("\n")[0]) + 1

    def predict(self, table: NDArray[Any], raw_score: bool, num_threads: int) -> Any:
        if raw_score and len(table) <= _FEW_ROWS and "lightgbm" not in sys.modules and self._plain:
            return self.walk(table)
        return self._booster.predict(table, raw_score=raw_score, num_threads=num_threads)

    def walk(self, table: NDArray[Any]) -> NDArray[np.float64]:
        """The raw scores. A child below 0 is a leaf, and a missing value counts as zero."""
        feature, threshold, left, right, value, first_split, first_leaf = self._nodes
        table = np.where(np.isnan(table), 0, table)
        nodes = np.zeros((len(table), len(first_split)), int)
        while (walking := nodes >= 0).any():
            row, tree = np.nonzero(walking)
            at = first_split[tree] + nodes[walking]
            nodes[walking] = np.where(table[row, feature[at]] <= threshold[at], left[at], right[at])
        return np.asarray(value[first_leaf + ~nodes].cumsum(axis=1)[:, -1])

    @cached_property
    def _plain(self) -> bool:
        """Whether every tree has splits, all on numbers, and none learnt from missing values."""
        kinds = self._lines("decision_type")
        return all(kinds) and {*" ".join(kinds).split()} == {"2"}

    @cached_property
    def _nodes(self) -> tuple[NDArray[Any], ...]:
        def column(name: str, dtype: type) -> NDArray[Any]:
            return np.array(" ".join(self._lines(name)).split(), dtype)

        first_leaf = np.append(0, column("num_leaves", int).cumsum()[:-1])
        return (
            *(column("split_feature", int), column("threshold", float)),
            *(column("left_child", int), column("right_child", int), column("leaf_value", float)),
            *(first_leaf - np.arange(len(first_leaf)), first_leaf),
        )

    @cached_property
    def _booster(self) -> "Booster":
        from lightgbm import Booster

        return Booster(model_str=self._text)

    def _lines(self, name: str) -> list[str]:
        return re.findall(rf"\n{name}=(.*)", self._text)

"""A scikit-learn forest as arrays, which can be saved with no pickle."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Trees"]


class Trees(NamedTuple):
    """All the trees' nodes, end to end."""

    roots: NDArray[np.intp]
    children: NDArray[np.int32]  # (nodes, 2), counted from the tree's root; −1 in a leaf
    feature: NDArray[np.int8]
    threshold: NDArray[np.float64]
    value: NDArray[np.float32]  # (nodes, outputs or classes)

    @classmethod
    def of(cls, forest: Any) -> "Trees":
        trees = [estimator.tree_ for estimator in forest.estimators_]
        return cls(
            roots=np.cumsum([0, *(tree.node_count for tree in trees[:-1])]),
            children=np.vstack(
                [np.c_[t.children_left, t.children_right] for t in trees], dtype=np.int32
            ),
            feature=np.concatenate([tree.feature for tree in trees], dtype=np.int8),
            threshold=np.concatenate([tree.threshold for tree in trees]),
            value=np.vstack(
                [tree.value.reshape(tree.node_count, -1) for tree in trees], dtype=np.float32
            ),
        )

    def predict(self, table: NDArray[np.floating]) -> NDArray[np.float64]:
        table, total = table.astype(np.float32), np.zeros((len(table), self.value.shape[1]))
        for root in self.roots:
            rows, nodes = np.arange(len(table)), np.full(len(table), root)
            while len(rows):
                leaf = self.children[nodes, 0] < 0
                total[rows[leaf]] += self.value[nodes[leaf]]
                rows, nodes = rows[~leaf], nodes[~leaf]
                right = table[rows, self.feature[nodes]] > self.threshold[nodes]
                nodes = root + self.children[nodes, right.astype(int)]
        return total / len(self.roots)

"""Penalised logistic regression, which every family of risk models builds on."""

from typing import NamedTuple

import numpy as np

from zoo_tasks.risk._cases import Array, Examples

_PENALTIES = (3.0, 30.0, 300.0, 3000.0)


class Logistic(NamedTuple):
    """Logistic regression with an L2 penalty, on standardised columns."""

    mean: Array  #: Each column's mean in training.
    sd: Array  #: Likewise. It is infinite for a constant column, which is so ignored.
    coefficients: Array  #: The intercept, then one for each column.

    @classmethod
    def fit(cls, table: Array, labels: Array, penalty: float) -> "Logistic":
        """Fit to an `(n, k)` table and `(n,)` labels, with this penalty on each coefficient."""
        spread = table.std(axis=0)
        sd = np.where(spread > 1e-9, spread, np.inf)
        model = cls(table.mean(axis=0), sd, np.zeros(table.shape[1] + 1))
        precision = np.diag([0.01, *[penalty] * table.shape[1]])
        coefficients, _ = cls.mode(model.design(table), labels, model.coefficients, precision)
        return model._replace(coefficients=coefficients)

    @classmethod
    def tuned(cls, table: Array, train: Examples) -> "Logistic":
        """With the penalty that predicts best across the validation folds."""
        return cls.validated(table, train)[0]

    @classmethod
    def validated(cls, table: Array, train: Examples) -> tuple["Logistic", Array]:
        """The tuned model, and the risk that each case had while its fold was left out."""
        labels, risks = train.labels, np.empty((len(_PENALTIES), len(train)))
        for out in train.validation_folds():
            for risk, penalty in zip(risks, _PENALTIES, strict=True):
                risk[out] = cls.fit(table[~out], labels[~out], penalty).risk(table[out])
        best = np.log(np.where(labels, risks, 1 - risks) + 1e-9).sum(axis=1).argmax()
        return cls.fit(table, labels, _PENALTIES[best]), risks[best]

    @staticmethod
    def mode(design: Array, labels: Array, prior: Array, precision: Array) -> tuple[Array, Array]:
        """The likeliest coefficients under a Gaussian prior, and their covariance, by Newton."""
        beta = prior
        for _ in range(50):
            risk = Logistic.sigmoid(design @ beta)
            curvature = precision + (design.T * (risk * (1 - risk))) @ design
            gradient = design.T @ (labels - risk) - precision @ (beta - prior)
            step = np.linalg.solve(curvature, gradient)
            beta = beta + step / max(1, np.abs(step).max())  # A long step can overshoot for ever.
            if np.abs(step).max() < 1e-6:
                break
        return beta, np.linalg.inv(curvature)

    @staticmethod
    def sigmoid(logits: Array) -> Array:
        """Probabilities from log odds, without overflow."""
        return np.asarray((1 + np.tanh(logits / 2)) / 2)

    def design(self, table: Array) -> Array:
        """`(n, 1 + k)`: a column of ones, and the standardised table."""
        return np.column_stack([np.ones(len(table)), (table - self.mean) / self.sd])

    def risk(self, table: Array) -> Array:
        """`(n,)`: the probability of an event."""
        return self.sigmoid(self.design(table) @ self.coefficients)

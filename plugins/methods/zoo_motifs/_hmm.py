"""A two-state Gaussian hidden Markov model of the changes in glucose."""

from typing import NamedTuple

import numpy as np

from zoo_motifs._counting import Array

_ROUNDS = 15


class HiddenMarkov(NamedTuple):
    transitions: Array  # (2, 2)
    means: Array
    variances: Array

    @classmethod
    def fit(cls, series: Array) -> "HiddenMarkov":
        """Baum–Welch on `(n, steps)`, starting from a calm state and a restless one."""
        model = cls(
            np.array([[0.9, 0.1], [0.1, 0.9]]), np.zeros(2), (series.var() + 1) * np.array([0.3, 2])
        )
        for _ in range(_ROUNDS):
            states, moves = model.posterior(series)
            weights = states.reshape(-1, 2) / states.sum(axis=(0, 1))
            means = series.ravel() @ weights
            variances = (series.ravel() ** 2 @ weights - means**2).clip(1)
            model = cls((moves + 1) / (moves + 1).sum(axis=1, keepdims=True), means, variances)
        return model

    def posterior(self, series: Array) -> tuple[Array, Array]:
        """P(state), as `(n, steps, 2)`, and the expected number of each move."""
        emission = (
            np.exp(-((series[..., None] - self.means) ** 2) / (2 * self.variances))
            / np.sqrt(self.variances)
            + 1e-100
        )
        forward, backward = emission.copy(), np.ones_like(emission)
        for t in range(1, series.shape[1]):
            forward[:, t] *= _normalised(forward[:, t - 1]) @ self.transitions
            backward[:, -1 - t] = _normalised(
                (emission[:, -t] * backward[:, -t]) @ self.transitions.T
            )
        pairs = (
            _normalised(forward)[:, :-1, :, None]
            * self.transitions
            * _normalised(emission * backward)[:, 1:, None, :]
        )
        return _normalised(forward * backward), np.sum(
            pairs / pairs.sum(axis=(2, 3), keepdims=True), axis=(0, 1)
        )


def _normalised(weights: Array) -> Array:
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))

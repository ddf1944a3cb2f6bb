"""Gaussian-process regression (section 5 and appendix D.2), for filling in and for forecasting."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray
from scipy.optimize import minimize

from zoo_core import Run, State
from zoo_tasks.forecast import HISTORY, Examples, Windows

Array = NDArray[np.floating]


@dataclass(frozen=True)
class Kernel:
    """A sum of squared exponentials in time, counted in slots, and white noise."""

    variances: Array
    lengths: Array
    noise: float

    @classmethod
    def fit(cls, rows: Array, scales: int) -> "Kernel":
        """Maximise the likelihood of `rows`: centred stretches of glucose, with NaN for gaps."""
        slots, measured = np.arange(rows.shape[1]), ~np.isnan(rows)
        values, spread = np.nan_to_num(rows)[..., None], max(float(np.nanvar(rows)), 1)

        def kernel(logs: Array) -> Kernel:
            return cls(np.exp(logs[:scales]), np.exp(logs[scales:-1]), np.exp(logs[-1]))

        def cost(logs: Array) -> tuple[float, Array]:
            k = kernel(logs)
            covariance = k.among(measured)
            inverse = np.linalg.inv(covariance)
            alpha = inverse @ values
            loss = np.sum(values * alpha) + np.linalg.slogdet(covariance)[1].sum()
            pull = ((inverse - alpha * alpha.mT) * _both(measured)).sum(axis=0)
            parts, distances = k.parts(slots, slots)
            gradient = [
                *np.sum(pull * parts, axis=(1, 2)),
                *np.sum(pull * parts * distances, axis=(1, 2)),
            ]
            return loss / measured.sum(), np.append(
                gradient, k.noise * pull.trace()
            ) / measured.sum()

        lengths = 4.0 * 3.0 ** np.arange(scales)
        start = np.log([*spread * lengths / lengths.sum(), *lengths, 10])
        bounds = [(-3.0, 12.0)] * scales + [(0.0, 6.0)] * scales + [(-3.0, 10.0)]
        return kernel(minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-5).x)

    def parts(self, a: NDArray[np.intp], b: NDArray[np.intp]) -> tuple[Array, Array]:
        """Each scale's covariance between two sets of slots, and their squared, scaled distance."""
        distances = (np.subtract.outer(a, b) / self.lengths[:, None, None]) ** 2
        return self.variances[:, None, None] * np.exp(-distances / 2), distances

    def among(self, measured: NDArray[np.bool_]) -> Array:
        """Each row's covariance. A gap gets the identity's row and column, so has no effect."""
        slots = np.arange(measured.shape[1])
        full = self.parts(slots, slots)[0].sum(axis=0) + self.noise * np.eye(len(slots))
        return np.where(_both(measured), full, np.eye(len(slots)))

    def posterior(self, rows: Array, at: NDArray[np.intp]) -> tuple[Array, Array]:
        """Equations 14 and 15: the mean and variance of readings at some slots, `(rows, at)`."""
        # Rows with the same gaps share their weights.
        patterns, which = np.unique(~np.isnan(rows), axis=0, return_inverse=True)
        cross = self.parts(np.arange(rows.shape[1]), at)[0].sum(axis=0) * patterns[..., None]
        weights = np.linalg.solve(self.among(patterns), cross)
        variance = self.variances.sum() + self.noise - np.sum(weights * cross, axis=1)
        return np.einsum("ns,nsa->na", np.nan_to_num(rows), weights[which]), variance[which]


def _both(measured: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return measured[:, :, None] & measured[:, None, :]


@dataclass(frozen=True)
class Settings:
    scales: Annotated[int, Meta(ge=1, le=4)]
    stretches: Annotated[int, Meta(ge=1)]  # from which the kernel is learnt
    slots: Annotated[int, Meta(ge=1, le=HISTORY)] = 36


@dataclass
class GaussianProcess:
    """One kernel for everyone, around each subject's own mean."""

    budgets: ClassVar = {
        "quick": Settings(scales=3, stretches=400),
        "standard": Settings(scales=3, stretches=3000),
        "paper": Settings(scales=1, stretches=3000),
    }
    settings: Settings

    def fit(self, train: Examples, valid: Examples, run: Run) -> None:
        subject, last = train.inputs.subject, train.inputs.recent("glucose", 1)[:, 0]
        # The cohort's mean counts as one more reading, and stands last for a stranger, number −1.
        totals, sizes = (np.bincount(subject, each, len(train.subjects)) for each in (last, None))
        self._means: Array = np.append((totals + last.mean()) / (sizes + 1), last.mean())
        chosen = np.random.default_rng(run.seed).permutation(len(train))[: self.settings.stretches]
        self._kernel = Kernel.fit(self._centred(train.inputs[chosen]), self.settings.scales)

    def predict(self, windows: Windows) -> Array:
        return self.predict_quantiles(windows, [0.5])[..., 0]

    def predict_quantiles(self, windows: Windows, levels: Sequence[float]) -> Array:
        z = np.array([NormalDist().inv_cdf(level) for level in levels])

        def quantiles(batch: Windows) -> Array:
            ahead = self.settings.slots + np.arange(batch.steps)
            mean, variance = self._kernel.posterior(self._centred(batch), ahead)
            mean = mean + self._means[batch.subject, None]
            return np.asarray(mean[..., None] + np.sqrt(variance)[..., None] * z)

        return windows.map(quantiles)

    def save(self) -> State:
        return {"means": self._means, "kernel": vars(self._kernel)}

    def load(self, state: State) -> None:
        self._means, self._kernel = state["means"], Kernel(**state["kernel"])

    def _centred(self, windows: Windows) -> Array:
        return windows.recent("glucose", self.settings.slots) - self._means[windows.subject, None]

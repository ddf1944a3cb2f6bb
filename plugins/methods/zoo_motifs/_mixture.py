"""The contextual motif mixture model (algorithm 4), which with one context is the MMM."""

from typing import NamedTuple

import numpy as np

from zoo_motifs._counting import CONTEXT_SLOTS, Array

MOTIF_SLOTS = 8
_LEAST_VARIANCE = 1.0


def windows_of(days: Array) -> Array:
    """`(context windows, motifs in each, 8)`."""
    return days.reshape(-1, CONTEXT_SLOTS // MOTIF_SLOTS, MOTIF_SLOTS)


class Mixture(NamedTuple):
    alpha: Array  # (contexts,): how common each context is
    gamma: Array  # (contexts, motifs): how common each motif is in it
    means: Array  # (motifs, 8)
    variances: Array  # (motifs,)

    def infer(self, x: Array) -> tuple[Array, Array, float]:
        """The exact posterior, and the log-likelihood.

        Returns P(context) as `(windows, contexts)`, and P(motif | context) as
        `(windows, contexts, places, motifs)`.
        """
        squared = (
            np.sum(x**2, axis=-1, keepdims=True)
            - 2 * x @ self.means.T
            + np.sum(self.means**2, axis=1)
        )
        log_density = -squared / (2 * self.variances) - MOTIF_SLOTS / 2 * np.log(
            2 * np.pi * self.variances
        )
        peak = log_density.max(axis=-1, keepdims=True)
        joint = np.exp(log_density - peak)[:, None] * self.gamma[:, None, :]
        evidence = joint.sum(axis=-1, keepdims=True)
        log_context = np.log(self.alpha) + np.log(evidence).sum(axis=(2, 3))
        total = np.logaddexp.reduce(log_context, axis=1, keepdims=True)
        return np.exp(log_context - total), joint / evidence, float(total.sum() + peak.sum())

    def likeliest(self, x: Array) -> tuple[Array, Array]:
        """Each window's context, and the motif at each of its places given that context."""
        context, motif, _ = self.infer(x)
        chosen = context.argmax(axis=1)
        return chosen, motif[np.arange(len(x)), chosen].argmax(axis=-1)

    def improved(self, x: Array) -> tuple["Mixture", float]:
        """One round of EM, in which contexts inform the motifs and motifs the contexts."""
        context, motif, likelihood = self.infer(x)
        both = motif * context[:, :, None, None]
        weights, points = both.sum(axis=1).reshape(-1, len(self.means)), x.reshape(-1, MOTIF_SLOTS)
        sizes = weights.sum(axis=0) + 1e-9
        means = weights.T @ points / sizes[:, None]
        variances = (
            weights.T @ np.sum(points**2, axis=1) / sizes - np.sum(means**2, axis=1)
        ) / MOTIF_SLOTS
        # Adding one is a Dirichlet prior, which leaves nothing impossible.
        alpha, gamma = context.sum(axis=0) + 1, both.sum(axis=(0, 2)) + 1
        return Mixture(
            alpha / alpha.sum(),
            gamma / gamma.sum(axis=1, keepdims=True),
            means,
            variances.clip(_LEAST_VARIANCE),
        ), likelihood


def fit(days: Array, motifs: int, contexts: int, rounds: int, seed: int) -> Mixture:
    x, rng = windows_of(days), np.random.default_rng(seed)
    means = _distinct(centres(x.reshape(-1, MOTIF_SLOTS), 3 * motifs, seed), motifs)
    spread = np.full(len(means), max(x.var() / 10, _LEAST_VARIANCE))
    mixture = Mixture(
        np.full(contexts, 1 / contexts),
        rng.dirichlet(np.full(len(means), 10), contexts),
        means,
        spread,
    )
    before = -np.inf
    for _ in range(rounds):
        mixture, likelihood = mixture.improved(x)
        if likelihood - before < 1e-4 * len(x):
            break
        before = likelihood
    return mixture


def _distinct(shapes: Array, count: int) -> Array:
    """Merge the most alike. k-means alone splits a common motif sooner than find a rare one."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(shapes) <= count:
        return shapes
    group = fcluster(linkage(shapes, "average"), count, "maxclust")
    return np.array([shapes[group == each].mean(axis=0) for each in np.unique(group)])


def centres(points: Array, count: int, seed: int) -> Array:
    """By k-means, of a sample of the points."""
    from sklearn.cluster import KMeans

    some = np.random.default_rng(seed).permutation(points)[:5000]
    count = min(count, len(np.unique(some, axis=0)))
    return np.asarray(KMeans(count, n_init=2, random_state=seed).fit(some).cluster_centers_)

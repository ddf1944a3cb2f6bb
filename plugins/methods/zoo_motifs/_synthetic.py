"""Algorithm 5: signals from a known mixture, whose outcomes depend on motifs in context."""

import numpy as np

from zoo_motifs._counting import CONTEXT_SLOTS, Array
from zoo_motifs._mixture import MOTIF_SLOTS, Mixture
from zoo_tasks.glucose import SLOTS_PER_DAY
from zoo_tasks.risk import Cases, LabelledCases, Logistic

_MOTIFS, _CONTEXTS, _SUBJECTS = 20, 2, 40
_NOISE_MG_DL = 12.0
_BETA = 1.0


def draw(days: int, rng: np.random.Generator) -> tuple[Mixture, Array, Array, Array]:
    """A mixture, and days from it with their contexts and motifs. A motif is a cubic curve."""
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, MOTIF_SLOTS), 3)
    means = 170 + rng.normal(0, [35, 25, 20, 20], (_MOTIFS, 4)) @ basis.T
    gamma = rng.dirichlet(np.ones(_MOTIFS), _CONTEXTS)
    mixture = Mixture(
        np.full(_CONTEXTS, 1 / _CONTEXTS), gamma, means, np.full(_MOTIFS, _NOISE_MG_DL**2)
    )
    context = rng.integers(_CONTEXTS, size=days * SLOTS_PER_DAY // CONTEXT_SLOTS)
    chance = rng.random((len(context), CONTEXT_SLOTS // MOTIF_SLOTS, 1))
    motif = np.argmax(chance < gamma.cumsum(axis=1)[context, None], axis=-1)
    return mixture, rng.normal(means[motif], _NOISE_MG_DL).reshape(days, -1), context, motif


def scores(context: Array, motif: Array, rng: np.random.Generator) -> Array:
    """Each day's sum of random values for its motifs in their contexts.

    Centred, so that both outcomes are common whatever values were drawn.
    """
    values = rng.uniform(-1, 1, (_CONTEXTS, _MOTIFS))[context[:, None], motif]
    score = values.reshape(-1, SLOTS_PER_DAY // MOTIF_SLOTS).sum(axis=1)
    return np.asarray(score - score.mean())


def planted_motifs(days: int = 4000, seed: int = 0) -> LabelledCases:
    rng = np.random.default_rng(seed)
    _, signals, context, motif = draw(days, rng)
    score = scores(context, motif, rng)
    number = np.arange(days)
    return LabelledCases(
        cases=Cases(
            question="next-day",
            subject=number * _SUBJECTS // days,
            time=np.datetime64("2025-01-01T00:00:00") + number * np.timedelta64(1, "D"),
            channels={"glucose": signals.astype(np.float32)},
        ),
        labels=rng.random(days) < Logistic.sigmoid(_BETA * score),
        subjects=[f"S{each + 1:02}" for each in range(_SUBJECTS)],
        window_h=24,
    )

"""The synthetic signals of section 4.4.1: one to six straight pieces between random points."""

import numpy as np

from zoo_tasks.classify import LabelledSequences, Sequences

_STEPS, _MOST_PIECES = 100, 6


def piecewise_linear(each: int = 1000, seed: int = 0) -> LabelledSequences:
    """So many for training, for validation and for the test."""
    rng = np.random.default_rng(seed)
    corners, signals = rng.integers(_MOST_PIECES, size=3 * each), []
    for count in corners:
        inner = np.sort(rng.choice(np.arange(1, _STEPS - 1), count, replace=False))
        values = rng.uniform(-1, 1, count + 2)
        signals.append(np.interp(np.arange(_STEPS), [0, *inner, _STEPS - 1], values))
    return LabelledSequences(
        sequences=Sequences(np.array(signals, np.float32)),
        labels=corners,
        part=np.repeat(np.arange(3), each),
    )

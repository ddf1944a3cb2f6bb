"""Judges whether a probe's answer has changed between being asked alone and among all the inputs.

A judge takes all the answers, the probes' indices and their answers alone. It returns which probes
have changed by more than rounding, and which by more than a rare flip could explain.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

Answers = NDArray[np.float64]  # (inputs, k)
Changes = tuple[NDArray[np.bool_], NDArray[np.bool_]]
Judge = Callable[[Answers, NDArray[np.intp], Answers], Changes]
_SMALL_SHIFT, _LARGE_SHIFT = 0.01, 0.25  # in the order of the answers, as shares of them all


def by_size(
    rounding: float, flip: float, answers: Answers, probes: NDArray[np.intp], alone: Answers
) -> Changes:
    change = np.abs(answers[probes] - alone).max(axis=1)
    return change > rounding, change > flip


def by_order(answers: Answers, probes: NDArray[np.intp], alone: Answers) -> Changes:
    """Rounding is small beside both the answer itself and the spread of all the answers."""
    together, ordered = answers[probes], np.sort(answers, axis=0)
    change, size = np.abs(together - alone), np.maximum(np.abs(together), np.abs(alone))
    spread = np.ptp(np.quantile(ordered, [0.01, 0.99], axis=0), axis=0)
    with np.errstate(over="ignore"):
        precision = np.finfo(
            np.float32 if (answers.astype(np.float32) == answers).all() else float
        ).eps
    real = change > np.maximum(1e-3 * np.minimum(size, spread), 8 * precision * size)

    def place(values: Answers) -> Answers:
        ends = [
            list(map(partial(np.searchsorted, side=side), ordered.T, values.T))
            for side in ("left", "right")
        ]
        return np.asarray(np.mean(ends, axis=0).T / len(ordered))

    shift = np.abs(place(together) - place(alone))
    changed = real & (shift > max(_SMALL_SHIFT, 1.5 / len(ordered)))
    leapt = changed & ((shift > _LARGE_SHIFT) | (change > _LARGE_SHIFT * spread))
    return changed.any(axis=1), leapt.any(axis=1)

"""The network, written once for NumPy and torch, so that a saved one predicts without torch."""

from collections.abc import Callable, Mapping
from operator import getitem
from typing import Any

import numpy as np

from zoo_blend._distribution import BINS
from zoo_blend._features import Array
from zoo_core import State

HEADS = ("out", "bins", "spread", "above", "low")
_FITS_THE_CACHE = 256  # rows


def _silu(x: Array) -> Array:
    return np.asarray(x / (1 + np.exp(np.minimum(-x, 80))))


def widths(weights: State, steps: int) -> dict[str, int]:
    """For each weight that has columns for every step, how many belong to the first `steps`."""
    heads = {"skip", *HEADS, *(f"{head}_bias" for head in HEADS)} & weights.keys()
    return {name: steps * (BINS if name.startswith("bins") else 1) for name in heads}


def first_steps(weights: State, steps: int) -> State:
    """The same network, answering for its first `steps` alone."""
    return weights | {name: weights[name][..., :n] for name, n in widths(weights, steps).items()}


def forward(
    w: Mapping[str, Any],
    x: Any,
    subject: Any,
    activation: Callable[[Any], Any] = _silu,
    dropout: Callable[[Any], Any] = lambda hidden: hidden,
    rows: Callable[[Any, Any], Any] = getitem,
) -> dict[str, Any]:
    """Its heads' outputs: each step's "change" in standard units, and the logits of its "bins".

    A subject rescales the inputs and shifts the first layer. The last row is a stranger's.

    A network without bins gives the log odds of a "low" instead, and the logarithms of the likely
    errors below ("spread") and "above".
    """
    gain, shift = (
        w[name][0] if len(w[name]) == 1 else rows(w[name], subject % len(w[name]))
        for name in ("gain", "shift")
    )
    x = x * (1 + gain)
    bent = x
    for knot, slope in zip(w.get("knots", ()), w.get("slopes", ()), strict=True):
        bent = bent + slope * abs(x - knot)
    first = activation(bent @ w["first"] + w["first_bias"] + shift)
    second = activation(dropout(first) @ w["second"] + w["second_bias"])
    heads = {name: second @ w[name] + w[f"{name}_bias"] for name in HEADS if name in w}
    return {**heads, "change": heads["out"] + x @ w["skip"]}


def squashed(features: Array, scaling: State) -> Array:
    """Standardised, with the tails drawn in, so that a sensor fault cannot dominate."""
    table = np.empty(features.shape, np.float32)
    for at in range(0, len(table), _FITS_THE_CACHE):
        rows = slice(at, at + _FITS_THE_CACHE)
        half = (features[rows] - scaling["mean"]) / (2 * scaling["sd"])
        # This is arcsinh, for which NumPy has no vector instructions on most processors.
        table[rows] = np.copysign(2 * np.log(np.abs(half) + np.sqrt(half * half + 1)), half)
    return table

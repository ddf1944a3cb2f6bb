"""What a learned controller makes of its observations, and how its action becomes a dose.

Insulin counts in multiples of the patient's basal dose, and carbohydrate in the basal doses that
would cover it, so that one network can serve patients of very different sizes.
"""

from typing import Any, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from zoo_tasks.control import Observation, Profiles

Array = NDArray[Any]
Kind = Literal["filters", "window", "state"]
Curve = Literal["cubic", "rectified", "linear"]
WINDOW = 48
# Time constants, in slots, of chains of smoothing filters. Each filter smooths the one before.
_GLUCOSE = (1, 1.5, 1.7, 2, 2.5, 3, 4, 6, 9, 14, 24, 48)
_INSULIN = (3, 4, 6, 9, 14, 24, 48)
_CARBS = (2, 4, 8, 16, 32)
_STATE_SCALE = (3e4, 3e4, 1e4, 0, 0, 0, 100, 0, 0, 0, 0, 0, 0)  # for states that rest at zero


def _chain(constants: tuple[float, ...]) -> tuple[Array, Array]:
    """The matrix and vector that take a chain's values, and a new input, to its next values."""
    values = np.eye(len(constants) + 1)  # Column 0 stands for the input.
    for stage, constant in enumerate(constants, start=1):
        values[stage] += (values[stage - 1] - values[stage]) / constant
    return values[1:, 1:].T, values[1:, 0]


_CHAINS = [_chain(constants) for constants in (_INSULIN, _GLUCOSE, _CARBS)]
_INSULIN_GAIN = np.sqrt(np.cumsum(_INSULIN)) / 8  # Slow filters vary less, and so count for more.


class History:
    """The past of each rollout, as the features `(n, size)` of a network.

    "filters" smooths insulin, glucose and meals at many time scales; "window" keeps the last four
    hours as the paper does; "state" is the simulator's own, relative to rest.
    """

    def __init__(self, kind: Kind, profiles: Profiles) -> None:
        self._kind, self._profiles = kind, profiles
        self.rest: Array | None = None
        self.values: list[Array] = []  # of insulin, glucose and, if announced, meals

    def take(self, seen: Observation) -> Array:
        if not self.values:
            sizes = [WINDOW] * 3 if self._kind == "window" else [len(v) for _, v in _CHAINS]
            # A meal that begins with the rollout has not been going on for ever.
            signals = self._signals(seen)
            signals[2:] = [0 * meal for meal in signals[2:]]
            self.values = [np.tile(x[:, None], n) for x, n in zip(signals, sizes, strict=False)]
            self.rest = seen.state
        for i, signal in enumerate(self._signals(seen)):
            if self._kind == "window":
                self.values[i] = np.c_[self.values[i][:, 1:], signal]
            else:
                self.values[i] = self.values[i] @ _CHAINS[i][0] + np.outer(signal, _CHAINS[i][1])
        return self.features(seen.state)

    def forget(self, rows: Array) -> None:
        """As if those patients had long been at rest."""
        for values in self.values:
            values[rows] = 0

    def features(self, state: Array | None) -> Array:
        insulin, glucose, *meals = self.values
        if self._kind == "window":
            return np.hstack([insulin / 10, glucose, *meals], dtype=np.float32)
        parts = [insulin * _INSULIN_GAIN, glucose[:, :1], 5 * np.diff(glucose), *meals]
        if self._kind == "state":
            assert state is not None
            assert self.rest is not None
            parts = [parts[0], relative(state, self.rest), *meals]
        return np.hstack(parts, dtype=np.float32)

    def _signals(self, seen: Observation) -> list[Array]:
        basal = self._profiles.basal_u
        signals = [seen.insulin_u / basal - 1, 2 * np.log(seen.glucose / 140)]
        if seen.carbs_g is not None:
            signals.append(seen.carbs_g / self._profiles.grams_per_u / basal / 4)
        return signals


def relative(state: Array, rest: Array) -> Array:
    return np.asarray((state - rest) / (rest + _STATE_SCALE))


def absolute(change: Array, rest: Array) -> Array:
    return np.asarray(rest + change * (rest + _STATE_SCALE))


class Dosing:
    """From an action in [−1, 1] to multiples of the basal dose, up to `most`.

    The paper's "rectified" curve gives nothing for the lower half. The "cubic" one leaves room for
    fine control around the basal dose.
    """

    def __init__(self, curve: Curve, most: float = 43.2) -> None:
        self._rectified, self._power = curve == "rectified", 3 if curve == "cubic" else 1
        self.curve, self.most = curve, most

    def basals(self, action: Tensor) -> Tensor:
        return self.most * (action.relu() if self._rectified else (action + 1) / 2) ** self._power

    def action(self, basals: Tensor) -> Tensor:
        share: Tensor = (basals / self.most) ** (1 / self._power)
        return share if self._rectified else 2 * share - 1


_CARRY, _INTAKE = (torch.tensor(each, dtype=torch.float32) for each in _CHAINS[0])
_GAIN = torch.tensor(_INSULIN_GAIN, dtype=torch.float32)


def after_dose(features: Tensor, basals: Tensor) -> Tensor:
    """The features with a dose `(n, 1)` taken into the insulin filters.

    One dose does little, and does it late. A critic that sees it so learns its worth from every
    earlier dose too.
    """
    insulin, rest = features[:, : len(_INSULIN)], features[:, len(_INSULIN) :]
    carry, intake, gain = (each.to(features.device) for each in (_CARRY, _INTAKE, _GAIN))
    return torch.cat([(insulin / gain @ carry + (basals - 1) * intake) * gain, rest], dim=1)

"""Experience, kept to learn from."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from zoo_control._features import Array
from zoo_tasks.control import magni_risk

DISCOUNT = 0.99
REWARD_SCALE = 0.003
DANGER_MG_DL = (10, 1000)


class Transitions(NamedTuple):
    features: Tensor
    patient: Tensor
    action: Tensor  # (n, 1), like the next two
    reward: Tensor  # discounted and summed over the steps to `following`
    carry: Tensor  # what the value of `following` is worth: zero after a termination
    following: Tensor


def rewards(
    glucose: Array, termination_penalty: float, lowest_mg_dl: float = DANGER_MG_DL[0]
) -> tuple[Array, Array]:
    """Negative risk, and whether glucose has become so dangerous that the episode ends."""
    ended = ~((glucose > lowest_mg_dl) & (glucose < DANGER_MG_DL[1]))
    return -REWARD_SCALE * (magni_risk(glucose) + termination_penalty * ended), ended


class Replay:
    """A ring of the latest transitions."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._added = capacity, 0
        self._columns: list[Tensor] = []

    def add(self, new: Transitions) -> None:
        if not self._columns:
            self._columns = [each.new_empty(self._capacity, *each.shape[1:]) for each in new]
        rows = torch.arange(self._added, self._added + len(new.action)) % self._capacity
        for column, values in zip(self._columns, new, strict=True):
            column.index_copy_(0, rows, values)
        self._added += len(rows)

    def state(self) -> dict[str, Any]:
        return {"added": self._added, "columns": self._columns}

    def resume(self, state: dict[str, Any]) -> None:
        self._added, self._columns = state["added"], state["columns"]

    def sample(self, size: int, device: str = "cpu") -> Transitions:
        rows = torch.randint(min(self._added, self._capacity), (size,))
        return Transitions(*(column.index_select(0, rows).to(device) for column in self._columns))


def transitions(
    features: Array, patient: Array, actions: Array, reward: Array, ended: Array, steps: int
) -> Transitions:
    """Every stretch of `steps` in rollouts given as `(T, n)`. Features are `(T + 1, n, size)`."""
    starts = len(actions) - steps + 1
    total, carry = np.zeros((starts, len(patient))), np.ones((starts, len(patient)))
    for step in range(steps):
        total += carry * reward[step : step + starts]
        carry *= DISCOUNT * ~ended[step : step + starts]

    def flat(values: Array) -> Tensor:
        return torch.tensor(values.reshape(starts * len(patient), -1), dtype=torch.float32)

    return Transitions(
        flat(features[:starts]),
        torch.tensor(np.tile(patient, starts)),
        *(flat(each) for each in (actions[:starts], total, carry, features[steps:])),
    )

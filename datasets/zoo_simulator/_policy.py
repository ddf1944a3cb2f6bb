"""A policy that was trained on the Gymnasium environment, as a controller."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers
from numpy.typing import NDArray

from zoo_core import InputError, Run
from zoo_tasks.control import Observation, Practice, Profiles

Array = NDArray[Any]
Transform = Callable[[Array], Array]
_BROADCASTING = (
    *(wrappers.NormalizeObservation, wrappers.RescaleObservation),
    *(wrappers.RescaleAction, wrappers.ClipAction),
)


class Policy:
    """A policy from Gymnasium, behind the wrappers with which it was trained."""

    save = None

    def __init__(self, policy: Any, env: Any) -> None:
        self.name = type(policy).__name__ if hasattr(policy, "predict") else "policy"
        # An algorithm of Stable-Baselines3 holds open logs, and only its network is needed.
        self._policy = getattr(policy, "policy", policy)
        *layers, base = map(_detached, _layers(env))
        if (options := getattr(getattr(base, "_vector", base), "_options", None)) is None:
            raise InputError(f"{base} is not the environment vitalzoo/Glucose-v0.")
        self._history, self._announced = options.history, options.announced
        self._most_dose_u = options.most_dose_u
        self._inward = list(filter(None, map(_of_observations, reversed(layers))))
        self._outward = [
            _batched(w, w.action) for w in layers if isinstance(w, gymnasium.ActionWrapper)
        ]

    def fit(self, practice: Practice, run: Run) -> None:
        if self._announced and not practice.announced:
            raise InputError(
                "It was trained with announced meals, so its task is control-announced."
            )

    def reset(self, profiles: Profiles) -> None:
        self._past: Array | None = None

    def act(self, seen: Observation) -> Array:
        newest = np.stack([seen.glucose, seen.insulin_u], axis=1)[..., None].astype(np.float32)
        before = newest.repeat(self._history, axis=2) if self._past is None else self._past
        self._past = np.concatenate([before[..., 1:], newest], axis=2)
        parts = [self._past.reshape(len(newest), -1)]
        parts += (
            [np.reshape(seen.carbs_g, (-1, 1))]
            if self._announced and seen.carbs_g is not None
            else []
        )
        observations = np.concatenate(parts, axis=1, dtype=np.float32)
        for transform in self._inward:
            observations = transform(observations)
        if hasattr(self._policy, "predict"):
            actions = self._policy.predict(observations, deterministic=True)[0]
        else:
            actions = _row_by_row(self._policy, observations)
        for transform in self._outward:
            actions = transform(actions)
        return np.asarray(actions, dtype=float).ravel().clip(0, self._most_dose_u)


def _layers(env: Any) -> Iterator[Any]:
    """From the outermost wrapper to the environment. Of several copies, the first stands for
    all."""
    while env is not None:
        yield env
        own = vars(env)
        env = own["envs"][0] if "envs" in own else own.get("venv", own.get("env"))


def _detached(layer: Any) -> Any:
    """A copy whose running statistics no longer follow the original's."""
    copied = object.__new__(type(layer))
    vars(copied).update(vars(layer))
    if "obs_rms" in vars(layer):
        copied.obs_rms = deepcopy(layer.obs_rms)
    return copied


def _of_observations(wrapper: Any) -> Transform | None:
    if "obs_rms" in vars(wrapper) and hasattr(type(wrapper), "normalize_obs"):  # VecNormalize
        return partial(wrapper.normalize_obs)
    if isinstance(wrapper, wrappers.NormalizeObservation):
        wrapper.update_running_mean = False
    if isinstance(wrapper, gymnasium.ObservationWrapper):
        return _batched(wrapper, wrapper.observation)
    inner = vars(wrapper).get("venv", vars(wrapper).get("env"))
    vector = gymnasium.vector.VectorObservationWrapper, gymnasium.vector.VectorActionWrapper
    known = inner is None or isinstance(wrapper, gymnasium.ActionWrapper)
    spaces = ("observation_space", "action_space")
    if isinstance(wrapper, vector) or not (
        known or all(getattr(wrapper, s) == getattr(inner, s) for s in spaces)
    ):
        raise InputError(
            f"What {type(wrapper).__name__} does cannot be repeated in the task. Use the "
            "environment's own options, an ObservationWrapper or an ActionWrapper."
        )
    return None


def _batched(wrapper: Any, transform: Transform) -> Transform:
    return transform if type(wrapper) in _BROADCASTING else partial(_row_by_row, transform)


def _row_by_row(transform: Transform, rows: Array) -> Array:
    return np.array([transform(row) for row in rows])

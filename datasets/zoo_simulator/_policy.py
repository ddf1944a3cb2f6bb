"""A policy that was trained on the Gymnasium environment, as a controller."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers
from numpy.typing import NDArray

from zoo_core import InputError, Run
from zoo_tasks.control import Observation, Practice, Profiles

Array = NDArray[Any]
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
        self._wrappers, self._seed = [layer for layer in layers if _changes_anything(layer)], 0

    def fit(self, practice: Practice, run: Run) -> None:
        self._seed = run.seed
        if self._announced and not practice.announced:
            raise InputError(
                "It was trained with announced meals, so its task is control-announced."
            )

    def reset(self, profiles: Profiles) -> None:
        self._past: Array | None = None
        self._layers = [
            _Shared(wrapper) if _has_no_memory(wrapper) else _Copies(wrapper, [self._seed, depth])
            for depth, wrapper in enumerate(self._wrappers)
        ]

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
        for layer in reversed(self._layers):
            observations = layer.observe(observations)
        if hasattr(self._policy, "predict"):
            actions = self._policy.predict(observations, deterministic=True)[0]
        else:
            actions = np.array([self._policy(row) for row in observations])
        for layer in self._layers:
            actions = layer.act(actions)
        return np.asarray(actions, dtype=float).ravel().clip(0, self._most_dose_u)


class _Shared:
    """A wrapper with no memory, through which all patients go at once."""

    def __init__(self, wrapper: Any) -> None:
        self.observe: Callable[[Array], Array] = np.asarray
        self.act: Callable[[Array], Array] = np.asarray
        if isinstance(wrapper, gymnasium.ActionWrapper):
            self.act = wrapper.action
        else:
            self.observe = (
                wrapper.normalize_obs if _is_vec_normalize(wrapper) else wrapper.observation
            )


class _Copies:
    """A wrapper that may remember, as a delay does. Each patient has a copy, reset and stepped."""

    def __init__(self, wrapper: Any, seed: list[int]) -> None:
        self._wrapper, self._seed, self._copies = wrapper, seed, list[Any]()
        self._acts, self._actions = isinstance(wrapper, gymnasium.ActionWrapper), np.empty(0)

    def observe(self, rows: Array) -> Array:
        if begins := not self._copies:
            self._copies = [self._copy(patient) for patient in range(len(rows))]
        for own, row in zip(self._copies, rows, strict=True):
            own.env.observation = row
        if begins:
            return np.array([own.reset()[0] for own in self._copies])
        return rows if self._acts else np.array(self._step())

    def act(self, rows: Array) -> Array:
        self._actions = rows
        if not self._acts:
            return rows
        self._step()
        return np.array([own.env.action for own in self._copies])

    def _step(self) -> list[Array]:
        return [own.step(row)[0] for own, row in zip(self._copies, self._actions, strict=True)]

    def _copy(self, patient: int) -> Any:
        inner = _StandIn(self._wrapper.env, [*self._seed, patient])
        return deepcopy(self._wrapper, {id(self._wrapper.env): inner})


class _StandIn(gymnasium.Wrapper[Any, Any, Any, Any]):
    """In place of the environment, it shows the `observation` that is set, and keeps the action."""

    np_random: Any = None  # its own, and not the environment's
    observation: Array
    action: Array

    def __init__(self, env: Any, seed: list[int]) -> None:
        super().__init__(env)
        self.np_random = np.random.default_rng(seed)

    def reset(self, **_: Any) -> tuple[Array, dict[str, Any]]:
        return self.observation, {}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        self.action = action
        return self.observation, 0.0, False, False, {}


def _layers(env: Any) -> Iterator[Any]:
    """From the outermost wrapper to the environment. In a vector, the first stands for all."""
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
    if isinstance(copied, wrappers.NormalizeObservation):
        copied.update_running_mean = False
    return copied


def _is_vec_normalize(wrapper: Any) -> bool:
    return "obs_rms" in vars(wrapper) and hasattr(type(wrapper), "normalize_obs")


def _has_no_memory(wrapper: Any) -> bool:
    return type(wrapper) in _BROADCASTING or _is_vec_normalize(wrapper)


def _changes_anything(wrapper: Any) -> bool:
    """Whether it must be repeated in the task. One that cannot be is refused."""
    known = gymnasium.ObservationWrapper, gymnasium.ActionWrapper
    if isinstance(wrapper, known) or _is_vec_normalize(wrapper):
        return True
    inner = vars(wrapper).get("venv", vars(wrapper).get("env"))
    vector = gymnasium.vector.VectorObservationWrapper, gymnasium.vector.VectorActionWrapper
    spaces = ("observation_space", "action_space") if inner is not None else ()
    if isinstance(wrapper, vector) or any(getattr(wrapper, s) != getattr(inner, s) for s in spaces):
        raise InputError(
            f"What {type(wrapper).__name__} does cannot be repeated in the task. Use the "
            "environment's own options, an ObservationWrapper or an ActionWrapper."
        )
    return False

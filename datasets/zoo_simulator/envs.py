"""The virtual patients as Gymnasium environments. Importing this registers "vitalzoo/Glucose-v0".

A step lasts five minutes. Doses are in U, glucose in mg/dL and meals in g. docs/simulator.md has
the spaces, the reward and the options.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from zoo_simulator._meals import MOST_CARBS_G, Plan
from zoo_simulator._own_patients import Patient, records
from zoo_simulator._patients import basal_u_per_min
from zoo_simulator._policy import Policy
from zoo_simulator._sensor import Sensor
from zoo_simulator._ward import LIVEABLE_MG_DL, OWN_SEEDS, Conditions, Ward, has_slip
from zoo_tasks.control import MOST_DOSE_U, Controller, magni_risk
from zoo_tasks.glucose import SLOT_MINUTES, SLOTS_PER_DAY

__all__ = ["GlucoseEnv", "GlucoseVectorEnv", "from_policy"]

_Array = NDArray[Any]
_Info = dict[str, Any]


def _negative_risk(glucose_mg_dl: _Array, insulin_u: _Array) -> _Array:
    return -magni_risk(glucose_mg_dl)


@dataclass(frozen=True, kw_only=True)
class _Options:
    cohort: str = "uva-padova"
    days: float = 10
    history: int = 48
    announced: bool = False
    most_dose_u: float = MOST_DOSE_U
    termination_penalty: float = 1e5
    meals: Plan | None = None
    sensor: Sensor = Sensor()  # noqa: RUF009
    start_mg_dl: float | None = None
    reward: Callable[[_Array, _Array], _Array] = _negative_risk

    def __post_init__(self) -> None:
        if not (self.days > 0 and self.history >= 1 and 0 < self.most_dose_u <= MOST_DOSE_U):
            raise ValueError(
                f"days and history must be positive, and most_dose_u up to {MOST_DOSE_U:g}"
            )


class GlucoseVectorEnv(VectorEnv[_Array, _Array, _Array]):
    """`num_envs` patients in one simulator, taking the names in `patient` in turn.

    A finished episode restarts at its next step. With `reset(seed=s)`, environment `i` lives what
    a single one does with the seed `s + i`.
    """

    def __init__(
        self,
        num_envs: int = 1,
        patient: str | Patient | Sequence[str | Patient] = "adult#001",
        *,
        max_episode_steps: int | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        if render_mode is not None:
            raise ValueError(f"It renders nothing, so render_mode cannot be {render_mode!r}.")
        self._options = o = _Options(**options)
        self._conditions = Conditions(
            slip=has_slip(o.cohort),
            meals=o.meals,
            sensor=o.sensor,
            start_mg_dl=o.start_mg_dl,
            single=True,
        )
        self._steps = o.days * SLOTS_PER_DAY
        if max_episode_steps not in (None, -1):  # −1 is Gymnasium's word for no limit.
            self._steps = min(self._steps, max_episode_steps)
        self._patients = np.resize(records(patient), num_envs)
        self.num_envs, self.metadata = num_envs, {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.basal_u = basal_u_per_min(self._patients) * SLOT_MINUTES  # holds glucose steady
        bounds = [
            (o.sensor.lowest_mg_dl, o.sensor.highest_mg_dl),
            (0, MOST_DOSE_U),
            (0, MOST_CARBS_G),
        ]
        low, high = np.repeat(
            np.array(bounds, np.float32), [o.history, o.history, o.announced], axis=0
        ).T
        self.single_observation_space = Box(low, high)
        self.single_action_space = Box(0, o.most_dose_u, (1,))
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._ward: Ward | None = None

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: _Info | None = None
    ) -> tuple[_Array, _Info]:
        """Start every patient's episode. Returns the observations and an info dictionary."""
        if options and "reset_mask" in options:
            raise ValueError("All patients are reset together, so there can be no reset_mask.")
        self._ward = Ward(
            self._patients, [[OWN_SEEDS, s] for s in self._seeds(seed)], self._conditions
        )
        self._past = np.empty((self.num_envs, 2, self._options.history), np.float32)
        self._age, self._over = np.zeros(self.num_envs, int), np.zeros(self.num_envs, bool)
        return self._observed(self._ward, fresh=~self._over)

    def step(self, actions: ArrayLike) -> tuple[_Array, _Array, _Array, _Array, _Info]:
        """Deliver each patient's dose over five minutes. Returns Gymnasium's five values."""
        if (ward := self._ward) is None:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        dose = np.asarray(actions, dtype=float).ravel()
        if len(dose) != self.num_envs or not np.isfinite(dose).all():
            raise ValueError(f"A step takes {self.num_envs} finite doses, not {actions!r:.200}.")
        ward.step(dose := dose.clip(0, self._options.most_dose_u))
        if (fresh := self._over).any():
            ward.restart(np.flatnonzero(fresh))
        self._past[:, :, :-1] = self._past[:, :, 1:]
        self._past[:, 0, -1], self._past[:, 1, -1] = ward.reading, dose
        self._age = np.where(fresh, 0, self._age + 1)
        terminated = (ward.glucose < LIVEABLE_MG_DL[0]) | (ward.glucose > LIVEABLE_MG_DL[1])
        truncated = ~terminated & (self._age >= self._steps)
        penalty = self._options.termination_penalty * terminated
        reward = self._options.reward(ward.glucose.copy(), dose) - penalty
        self._over = terminated | truncated
        observation, info = self._observed(ward, fresh)
        return observation, np.where(fresh, 0, reward), terminated, truncated, info

    def _seeds(self, seed: Any) -> list[int]:
        """One for each patient. Those not given follow from the last that were."""
        if seed is None or np.ndim(seed) == 0:
            seed = [None if seed is None else seed + n for n in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise ValueError(f"reset takes one seed or {self.num_envs}, not {len(seed)}.")
        if given := [int(each) for each in seed if each is not None]:
            super().reset(seed=given[0])
        if len(given) == self.num_envs:
            return given
        drawn = self.np_random.integers(2**63, size=self.num_envs)
        return [int(new if each is None else each) for each, new in zip(seed, drawn, strict=True)]

    def _observed(self, ward: Ward, fresh: _Array) -> tuple[_Array, _Info]:
        if fresh.any():
            self._past[fresh] = np.c_[ward.reading, self.basal_u][fresh, :, None]
        parts: list[_Array] = [self._past.reshape(self.num_envs, -1)]
        parts += [ward.carbs_g[:, None]] if self._options.announced else []
        info = {
            "glucose_mg_dl": ward.glucose.copy(),
            "_glucose_mg_dl": np.ones(self.num_envs, bool),
        }
        return np.concatenate(parts, axis=1, dtype=np.float32), info


class GlucoseEnv(gymnasium.Env[_Array, _Array]):
    """One patient. It takes the same options."""

    def __init__(
        self, patient: str | Patient = "adult#001", render_mode: None = None, **options: Any
    ) -> None:
        self._vector = GlucoseVectorEnv(1, patient, **options)
        self.observation_space = self._vector.single_observation_space
        self.action_space = self._vector.single_action_space
        self.basal_u = float(self._vector.basal_u[0])

    def reset(
        self, *, seed: int | None = None, options: _Info | None = None
    ) -> tuple[_Array, _Info]:
        """Start an episode. Returns the observation and an info dictionary."""
        super().reset(seed=seed)
        observation, info = self._vector.reset(
            seed=int(self.np_random.integers(2**62)) if seed is None else seed
        )
        return observation[0], _single(info)

    def step(self, action: _Array) -> tuple[_Array, float, bool, bool, _Info]:
        """Deliver a dose over five minutes. Returns Gymnasium's five values."""
        observation, reward, terminated, truncated, info = self._vector.step(action)
        return (
            observation[0],
            float(reward[0]),
            bool(terminated[0]),
            bool(truncated[0]),
            _single(info),
        )


def from_policy(policy: Any, env: Any = None) -> Controller:
    """A model for the control tasks, which sees and doses as `policy` did in `env`.

    Parameters
    ----------
    policy
        An algorithm of Stable-Baselines3, or a function from one observation to its action.
    env
        The environment that it was trained on, with its wrappers. Running statistics are frozen as
        they stand. By default, the algorithm's own, or else the environment with no options.
    """
    if env is None and hasattr(policy, "get_env") and (env := policy.get_env()) is None:
        raise ValueError(
            "A loaded algorithm has no environment. Give the one that it was trained on."
        )
    return Policy(policy, GlucoseEnv() if env is None else env)


def _single(info: _Info) -> _Info:
    return {"glucose_mg_dl": float(info["glucose_mg_dl"][0])}


gymnasium.register(
    "vitalzoo/Glucose-v0",
    entry_point=f"{__name__}:GlucoseEnv",
    vector_entry_point=f"{__name__}:GlucoseVectorEnv",
)

"""SABR's experience: short rollouts of another patient's simulator, from moments in the logs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from zoo_control._constrained import Cloner
from zoo_control._features import Array, absolute, relative
from zoo_control._networks import Shape
from zoo_control._policy import Pump
from zoo_control._replay import Transitions, rewards, transitions
from zoo_tasks.control import Logs, Observation, Practice, Profiles

_ROLLOUTS = 256
_HOUR = 12
_INFERENCE_STRETCHES, _INFERENCE_SLOTS = 10, 6 * 288


class Logged:
    """The logs as a learner sees them. Arrays are `(slots, stretches, …)`."""

    def __init__(self, logs: Logs, shape: Shape) -> None:
        slots, stretches = logs.glucose.shape
        self.logs, pump = logs, Pump(shape, logs.profile[np.zeros(stretches, dtype=int)])
        before = np.vstack([np.full(stretches, logs.profile.basal_u), logs.insulin_u])
        features, memories = [], []
        for slot in range(slots):
            state = None if logs.state is None else logs.state[slot]
            seen = Observation(glucose=logs.glucose[slot], insulin_u=before[slot], state=state)
            features.append(pump.features(seen))
            memories.append(list(pump.memory.values))
        self.features = np.array(features)
        self.memories = [np.array(each) for each in zip(*memories, strict=True)]
        self.actions = shape.dosing.action(
            torch.tensor(logs.insulin_u / logs.profile.basal_u)
        ).numpy()

    def transitions(self, steps: int) -> Transitions:
        reward, ended = rewards(self.logs.glucose[1:], termination_penalty=0)
        nobody = np.zeros(reward.shape[1], dtype=int)
        return transitions(self.features, nobody, self.actions[:-1], reward, ended, steps)


def simulated(
    learner: Cloner, logged: Logged, practice: Practice, seed: int
) -> Iterator[Transitions]:
    """Algorithm 6. States and doses cross between the patients relative to each one's rest."""
    rng, settings, logs = np.random.default_rng(seed), learner.settings, logged.logs
    states = (
        infer_states(logs, practice, seed)
        if logs.state is None
        else relative(logs.state, logs.state[0])
    )
    profiles = practice.profiles[np.zeros(_ROLLOUTS, dtype=int)]
    ward = practice.admit(profiles, rng.integers(2**31, size=_ROLLOUTS))
    pump = Pump(learner.shape, profiles)
    pump.features(practice.observe(ward, profiles.basal_u))
    rest, nobody = ward.state, torch.zeros(_ROLLOUTS, dtype=torch.long)
    while True:
        moments = tuple(rng.integers(size, size=_ROLLOUTS) for size in logs.glucose.shape)
        ward.restart(np.arange(_ROLLOUTS), absolute(states[moments], rest))
        pump.memory.values = [memory[moments] for memory in logged.memories]
        features, lived = [logged.features[moments]], []
        # The simulated sensor carries on from the logged reading. A jump would look like a trend.
        offset = logs.glucose[moments] - ward.reading
        for _ in range(settings.rollout_steps):
            with torch.no_grad():
                action = learner.explore(torch.from_numpy(features[-1]), nobody)
            ward.step(dose := pump.dose_u(action))
            seen = practice.observe(ward, dose)
            features.append(pump.features(replace(seen, glucose=(seen.glucose + offset).clip(40))))
            lived.append((action[:, 0].numpy(), *rewards(ward.glucose, termination_penalty=0)))
        actions, reward, ended = map(np.array, zip(*lived, strict=True))
        steps = min(settings.steps, settings.rollout_steps)
        # Dangerous glucose ends nothing here: with no penalty, ending would be a reward.
        yield transitions(np.array(features), nobody.numpy(), actions, reward, ended & False, steps)


def infer_states(logs: Logs, practice: Practice, seed: int) -> Array:
    """The logged moments' states, relative to rest, by a forest that has learnt the other patient's
    from the hours before and after (appendix B.6)."""
    from sklearn.ensemble import RandomForestRegressor

    profiles = practice.profiles[np.zeros(_INFERENCE_STRETCHES, dtype=int)]
    ward, rows = practice.admit(profiles, seed + np.arange(len(profiles))), []
    bolus, rest = np.zeros(len(profiles)), ward.state
    for _ in range(_INFERENCE_SLOTS):
        dose, bolus = profiles.basal_u + bolus, ward.carbs_g / profiles.grams_per_u
        rows.append((ward.reading, dose, relative(ward.state, rest)))
        ward.step(dose)
    glucose, insulin, states = map(np.array, zip(*rows, strict=True))
    forest = RandomForestRegressor(20, min_samples_leaf=3, max_features=0.3, random_state=seed)
    forest.fit(_surroundings(glucose, insulin, profiles), states.reshape(-1, states.shape[-1]))
    inferred = forest.predict(_surroundings(logs.glucose, logs.insulin_u, logs.profile))
    return np.asarray(inferred.reshape(*logs.glucose.shape, -1))


def _surroundings(glucose: Array, insulin_u: Array, profiles: Profiles) -> Array:
    signals = np.pad(
        [glucose, insulin_u / profiles.basal_u], [(0, 0), (_HOUR, _HOUR), (0, 0)], "edge"
    )
    return np.concatenate(
        list(sliding_window_view(signals, 2 * _HOUR + 1, axis=1)), axis=-1
    ).reshape(glucose.size, -1)

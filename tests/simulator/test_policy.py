"""A policy from Gymnasium in the control tasks."""

import cloudpickle
import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

import zoo_core
from zoo_simulator.envs import from_policy
from zoo_tasks.control import Observation


class Recorded(gymnasium.Wrapper):
    """Keeps what the environment itself showed."""

    def reset(self, **options):
        found = super().reset(**options)
        self.shown = [found[0]]
        return found

    def step(self, action):
        found = super().step(action)
        self.shown.append(found[0])
        return found


def made(**options):
    return Recorded(gymnasium.make("vitalzoo/Glucose-v0", history=6, most_dose_u=0.3, **options))


def assert_the_same_doses(controller, shown):
    controller = cloudpickle.loads(cloudpickle.dumps(controller))
    controller.reset(None)
    doses = [
        controller.act(
            Observation(glucose=row[[5, 5]], insulin_u=row[[11, 11]], carbs_g=row[[-1, -1]])
        )
        for row in shown[:-1]
    ]
    delivered = [row[[11, 11]] for row in shown[1:]]
    assert np.ptp(delivered) > 1e-4
    np.testing.assert_allclose(doses, delivered, atol=1e-6)


def test_a_functions_doses_are_those_that_it_gives_in_the_environment():
    def policy(observation):
        return np.array([observation[5] - observation[0] + observation[-1] - 20 * observation[11]])

    inner = made(announced=True)
    env = wrappers.TransformObservation(inner, lambda seen: seen / 100, inner.observation_space)
    env = wrappers.RescaleAction(env, -1, 1)
    observation, _ = env.reset(seed=0)
    for _ in range(150):
        observation, *_ = env.step(policy(observation))
    assert_the_same_doses(from_policy(policy, env), inner.shown)


@pytest.mark.parametrize("vectorised", [False, True])
def test_so_are_those_of_a_trained_network_behind_running_statistics(vectorised):
    scaled = wrappers.RescaleAction(inner := made(), -1, 1)
    env = (
        VecNormalize(DummyVecEnv([lambda: scaled]))
        if vectorised
        else wrappers.NormalizeObservation(scaled)
    )
    model = PPO("MlpPolicy", env, n_steps=64, seed=0, device="cpu").learn(64)
    controller = from_policy(model)
    env.training = env.update_running_mean = False
    observation = model.get_env().reset()
    for _ in range(60):
        observation, *_ = model.get_env().step(model.predict(observation, deterministic=True)[0])
    assert_the_same_doses(controller, inner.shown)


@pytest.mark.parametrize("wrapper", [wrappers.DelayObservation, wrappers.StickyAction])
def test_a_wrapper_with_a_memory_keeps_patients_and_rollouts_apart(wrapper):
    env = wrapper(made(), 2 if wrapper is wrappers.DelayObservation else 0.9)
    controller = from_policy(lambda seen: seen[[5]] / 1000, env)
    readings = np.arange(30)[:, None] + [100.0, 200.0]
    for _ in range(2):
        controller.reset(None)
        doses = [controller.act(Observation(glucose=row, insulin_u=0 * row)) for row in readings]
        seen = np.round(1000 * np.array(doses))
        if wrapper is wrappers.DelayObservation:
            np.testing.assert_array_equal(seen, [[40, 40], [40, 40], *readings[:-2]])  # its least
        else:
            assert ((readings[0] <= seen) & (seen <= readings)).all()
            assert 1 < len(set(seen[:, 0])) < 10
            assert len(set(seen[:, 1] - seen[:, 0])) > 1  # Each sticks at times of their own.


def test_a_wrapper_that_cannot_be_repeated_is_refused():
    with pytest.raises(ValueError, match="FrameStackObservation"):
        from_policy(np.sum, wrappers.FrameStackObservation(made(), 2))


def test_the_patients_can_be_named():
    terms = {"models": ["basal"], "out": None}
    [result] = zoo_core.evaluate("control", settings={"patients": "adult#001+child#002"}, **terms)
    assert list(result.subjects) == ["adult#001", "child#002"]
    with pytest.raises(ValueError, match="patients takes names"):
        zoo_core.evaluate("control", settings={"patients": "adult#011"}, **terms)

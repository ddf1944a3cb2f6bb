import re

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import zoo_simulator.envs  # noqa: F401
from support import ROOT
from zoo_tasks.control import magni_risk

NAME = "vitalzoo/Glucose-v0"


def episode(env, dose, seed=0):
    steps = [env.reset(seed=seed)]
    while len(steps) == 1 or not any(steps[-1][2:4]):
        steps.append(env.step(np.float32([dose])))
    return steps[1:]


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized space")  # Doses are in units.
@pytest.mark.parametrize("announced", [False, True])
def test_gymnasiums_checks_pass(announced):
    check_env(gymnasium.make(NAME, announced=announced).unwrapped)


def test_an_episode_is_truncated_by_time_and_terminated_by_danger():
    env = gymnasium.make(NAME, days=1)
    steps = episode(env, env.unwrapped.basal_u)
    observation, reward, terminated, truncated, info = steps[-1]
    assert (len(steps), terminated, truncated) == (288, False, True)
    assert reward == -magni_risk(info["glucose_mg_dl"])
    assert observation[-1] == np.float32(env.unwrapped.basal_u)
    _, reward, terminated, truncated, info = episode(env, 30)[-1]
    assert (terminated, truncated) == (True, False)
    assert info["glucose_mg_dl"] < 10
    assert reward < -1e5


def test_the_vector_environment_lives_what_single_ones_do_and_restarts():
    names = ["adult#002", "child#003"]
    many = gymnasium.make_vec(NAME, 2, patient=names, days=0.25)
    many.reset(seed=5)
    together = [many.step(np.full((2, 1), 0.0625)) for _ in range(73)]
    for n, name in enumerate(names):
        alone = episode(gymnasium.make(NAME, patient=name, days=0.25), 0.0625, seed=5 + n)
        np.testing.assert_array_equal([s[0] for s in alone], [s[0][n] for s in together[:72]])
    observation, reward, _, truncated, _ = together[72]
    assert together[71][3].all()
    assert not truncated.any()
    assert not reward.any()
    assert not np.ptp(observation[:, :48], axis=1).any()


def test_a_seed_gives_the_same_life_in_a_batch_that_uses_threads():
    lives = []
    for count in (1, 300):
        envs = gymnasium.make_vec(NAME, count)
        envs.reset(seed=[None] * (count - 1) + [7])
        lives.append([envs.step(envs.basal_u)[0][-1] for _ in range(100)])
    np.testing.assert_array_equal(*lives)


def test_the_vector_environment_takes_gymnasiums_own_arguments():
    envs = gymnasium.make_vec(NAME, 2, max_episode_steps=3, render_mode=None)
    first, _ = envs.reset(seed=[1, None])
    np.testing.assert_array_equal(first[0], gymnasium.make(NAME).reset(seed=1)[0])
    assert [envs.step(envs.basal_u)[3].all() for _ in range(3)] == [False, False, True]


def test_an_environment_takes_ones_own_reward_meals_and_start():
    options = {"meals": {"00:05": 40}, "start_mg_dl": 200, "announced": True}
    env = gymnasium.make(NAME, reward=lambda glucose, insulin: glucose - insulin, **options)
    assert env.reset(seed=0)[1]["glucose_mg_dl"] == pytest.approx(200)
    observation, reward, _, _, info = env.step(np.float32([0.5]))
    assert (observation[-1], reward) == (40, info["glucose_mg_dl"] - 0.5)


@pytest.mark.parametrize("action", [[np.nan], [0.1, 0.1]])
def test_a_bad_dose_is_refused(action):
    env = gymnasium.make(NAME).unwrapped
    env.reset(seed=0)
    with pytest.raises(ValueError, match="finite doses"):
        env.step(np.array(action))


def test_the_examples_in_the_docs_run():
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/simulator.md").read_text(), re.S
    ):
        exec(example, names)
    assert names["observations"].shape == (1000, 96)

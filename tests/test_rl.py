import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import netsim
from netsim.rl import SchedulingEnv, as_scheduler


@pytest.mark.parametrize("name", ["paper", "conflict-graph", "cardinality", "arrivals", "fading"])
@pytest.mark.filterwarnings("error")
def test_gymnasiums_own_checker(name):
    check_env(SchedulingEnv(name), skip_render_check=True)


def test_an_episode_ends_with_the_ratio_and_its_policy_is_a_scheduler():
    def everyone(observation):
        return (observation["backlog"] > 0).astype(np.int8)

    scenario = netsim.load("example-1")
    env, rewards, terminated = SchedulingEnv(scenario, delta_s=0.1), [], False
    observation, _ = env.reset()
    while not terminated:
        observation, reward, terminated, _, info = env.step(everyone(observation))
        rewards.append(reward)
    assert info["ratio"] == pytest.approx(37 / 36)
    assert sum(rewards) == pytest.approx(-37 / 60)
    assert netsim.simulate(scenario, as_scheduler(everyone, 0.1)).length_s == info["length_s"]


def test_an_idle_policy_is_cut_off():
    env = SchedulingEnv("example-1", delta_s=3)
    env.reset()
    assert [env.step([0, 0, 0])[2:4] for _ in range(7)] == [(False, False)] * 6 + [(False, True)]

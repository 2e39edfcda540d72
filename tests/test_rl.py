import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import netsim
from netsim import Fading, Network, Periodic, Poisson, Scenario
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


def episode(env, policy, **reset):
    observation, total, is_over = env.reset(**reset)[0], 0.0, False
    while not is_over:
        observation, reward, *ends, info = env.step(policy(observation["backlog"]))
        total, is_over = total + reward, any(ends)
    return total, info


@pytest.mark.parametrize("first", [0, 1])
def test_equal_backlogs_over_time_earn_equal_returns(first):
    def policy(backlog):
        return np.arange(2) == (first if backlog[first] else 1 - first)

    pair = Network.from_conflicts([(0, 1)], links=2)
    scenario = Scenario(pair, arrivals=Periodic([0.01, 0.09], [1, 9]), horizon_s=1000)
    total, _ = episode(SchedulingEnv(scenario, delta_s=10), policy)
    assert total == pytest.approx(-10 * (10 * 10 / 2) / 500**2)  # ten triangles; the unit is 500 s


@pytest.mark.parametrize(
    "keys", [{}, {"warmup_s": 20}, {"slot_s": 0.7}, {"switch_s": 0.3, "preempt": False}]
)
def test_the_return_is_the_integral_of_the_backlog(keys):
    network = Network.from_cardinality([2.0, 1.5])
    scenario = Scenario(network, arrivals=Poisson([0.3, 0.6], 2), horizon_s=60, **keys)
    env = SchedulingEnv(scenario, delta_s=1.5)
    total, _ = episode(env, lambda backlog: backlog == backlog.max(), seed=4)
    trace, unit_s = env.simulation.trace, 100 * scenario.resolved_delta_s
    area = 0.01 * trace.backlog_at(np.arange(0.005, 60, 0.01)).sum()
    assert total == pytest.approx(-area / 2.0 / unit_s**2, rel=2e-3)


@pytest.mark.parametrize(
    "keys", [{"arrivals": Poisson(5, 10), "horizon_s": 20}, {"fading": Fading("rayleigh", 0.5)}]
)
def test_a_seed_gives_a_scenario_new_traffic_and_fading(keys):
    scenario = Scenario(netsim.load("gains").network, 30, seed=8, **keys)
    env = SchedulingEnv(scenario, delta_s=1)
    seeds = (None, None, 1, 2, 1, 8)
    returns = [episode(env, lambda backlog: backlog > 0, seed=seed)[0] for seed in seeds]
    assert len(set(returns)) == 4
    assert (returns[2], returns[0]) == (returns[4], returns[5])
    assert env.simulation.scenario.network is scenario.network


def test_a_reward_of_the_users_own():
    def energy(before, action, after):
        assert action.dtype == bool
        return -(after.now - before.now) * action.sum()  # 1 W each

    total, info = episode(SchedulingEnv(delta_s=50, reward=energy), lambda backlog: backlog > 0)
    assert total == pytest.approx(-info["energy_j"])


@pytest.mark.parametrize("answer", [None, np.nan, "much", np.zeros(3)], ids=str)
def test_a_reward_must_be_a_number(answer):
    env = SchedulingEnv("example-1", reward=lambda *step: answer)
    with pytest.raises(netsim.InputError, match="the reward"):
        env.step([1, 0, 0])


@pytest.mark.parametrize("keys", [{"reward": 3}, {"render_mode": "human"}], ids=str)
def test_bad_arguments(keys):
    with pytest.raises(netsim.InputError, match=next(iter(keys))):
        SchedulingEnv(**keys)


@pytest.mark.parametrize("mode", [None, "rgb_array"])
@pytest.mark.filterwarnings("error")
def test_gymnasium_makes_it(mode):
    env = gymnasium.make(
        "netsim/Scheduling-v0", scenario="example-1", delta_s=0.1, render_mode=mode
    )
    check_env(env.unwrapped)
    env.reset(seed=1)
    first = env.render()
    env.step([1, 1, 0])
    assert first is None if mode is None else (first != env.render()).any()


@pytest.mark.parametrize("name", ["paper", "arrivals", "fading", "mesh"])
@pytest.mark.parametrize("steps", [None, 0, 7])
def test_a_pickled_copy_carries_on_alike(name, steps):
    env = SchedulingEnv(name)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(12)]
    if steps is not None:
        env.reset(seed=3)
        for action in actions[:steps]:
            env.step(action)
    twin = pickle.loads(pickle.dumps(env))
    for action in actions:
        (seen, reward, *_), (expected, paid, *_) = twin.step(action), env.step(action)
        np.testing.assert_equal(seen, expected)
        assert reward == pytest.approx(paid, rel=1e-12)
    np.testing.assert_equal(twin.reset(seed=steps or 1), env.reset(seed=steps or 1))
    np.testing.assert_equal(twin.reset(), env.reset())


@pytest.mark.parametrize(("limit", "length_s"), [(1000, 21), (3, 9)])
def test_an_episode_that_is_cut_off_says_how_far_it_got(limit, length_s):
    env = SchedulingEnv("example-1", delta_s=3, overrides={"simulation.max_decisions": limit + 1})
    _, info = episode(env, lambda backlog: (backlog > 0) & [True, False, False])
    assert (info["drained"], info["ratio"], info["backlog_bits"]) == (False, None, 5)
    assert (info["length_s"], info["optimum_s"]) == pytest.approx((length_s + 1 / 6, 0.6))
    _, whole = episode(SchedulingEnv("example-1"), lambda backlog: backlog > 0)
    assert info.keys() == whole.keys() and (whole["drained"], whole["backlog_bits"]) == (True, 0)


def test_a_model_with_predict_is_a_policy():
    class Model:
        needs = ("gains",)

        def predict(self, observation, deterministic=False):
            return np.float32(observation["backlog"] > 0), None

    scenario = netsim.load("gains")
    expected = netsim.simulate(scenario, "all-at-once").length_s
    for policy in (Model(), Model().predict):
        assert netsim.simulate(scenario, as_scheduler(policy)).length_s == pytest.approx(expected)
    assert as_scheduler(Model()).needs == ("gains",)


class Stubborn:
    """As a model that is half trained, it goes on choosing a link that is empty."""

    def predict(self, observation, deterministic=False):
        return np.array([1, 0]), None


def test_a_model_that_is_stuck_fails_at_once():
    network = netsim.Network.from_conflicts([], links=2)
    with pytest.raises(netsim.SchedulerError, match="serves nothing") as failure:
        netsim.simulate(netsim.Scenario(network, [3, 1]), as_scheduler(Stubborn(), 1))
    assert failure.value.time_s == 3
    later = netsim.Scenario(network, [3, 1], arrivals=netsim.PacketTrace([9], [0], [1]))
    with pytest.raises(netsim.SchedulerError, match="serves nothing") as failure:
        netsim.simulate(later, as_scheduler(Stubborn(), 1))
    assert failure.value.time_s == 10


@pytest.mark.parametrize(
    ("keys", "length_s"),
    [
        ({"arrivals": netsim.PacketTrace([0], [1], [1]), "lifetime_s": 7}, 7),
        ({"demand_bits": [3, 1], "horizon_s": 8}, 8),
    ],
)
def test_a_model_may_wait_for_what_is_still_to_come(keys, length_s):
    scenario = netsim.Scenario(netsim.Network.from_conflicts([], links=2), **keys)
    assert netsim.simulate(scenario, as_scheduler(Stubborn(), 1)).length_s == length_s


def test_a_function_is_called_even_if_it_has_predict():
    def policy(observation):
        return observation["backlog"] > 0

    policy.predict = pytest.fail
    result = netsim.simulate(netsim.load("example-1"), as_scheduler(policy))
    assert result.length_s == pytest.approx(37 / 60)


def test_it_says_when_a_seed_changes_the_number_of_links():
    with pytest.warns(netsim.InputWarning, match="changes with the seed"):
        SchedulingEnv("suite-1/mesh").reset(seed=1)

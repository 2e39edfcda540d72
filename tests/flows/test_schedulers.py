from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import netsim
from netsim import Flow, Network, Scenario
from netsim.plugins.catalogue import SCHEDULERS
from netsim.rl import SchedulingEnv, as_scheduler
from netsim.sim.needs import unmet_needs
from tests.flows.meshes import MODELS, Mesh, chain


def grid_at(load, horizon_s):
    """Two crossing flows, which shortest routes could not carry at a load of 0.9."""
    grid = Network.from_topology(nx.grid_2d_graph(3, 3), interference_hops=1)
    flows = [Flow((0, 0), (2, 2)), Flow((2, 0), (0, 2))]
    keys = {"arrivals": netsim.Poisson(1, 1), "horizon_s": horizon_s, "warmup_s": horizon_s / 2}
    return netsim.with_load(Scenario(grid, flows=flows, routing="free", trace=False, **keys), load)


def share_carried(scenario, scheduler):
    result = netsim.simulate(scenario, scheduler)
    return result.queues.throughput_bps / scenario.arrivals.rate_bps


@pytest.mark.parametrize("bias", ["airtime", "hops", "none"])
@pytest.mark.slow
def test_back_pressure_carries_all_traffic_below_capacity(bias):
    result = netsim.simulate(grid_at(0.9, 4000), f"backpressure,bias={bias}")
    assert (result.queues.served_bits > 0.98 * result.queues.arrived_bits).all()


@pytest.mark.slow
def test_back_pressure_carries_it_under_sinr_too():
    mesh = Mesh("shannon", 3, nodes=7, routing="free")
    rates = [0.9 * flow.demand_bits / mesh.optimum_s() for flow in mesh.flows]
    keys = {"arrivals": netsim.Poisson(rates, 0.01), "horizon_s": 40 / sum(rates), "trace": False}
    result = netsim.simulate(
        mesh.scenario(**keys, flows=[replace(f, demand_bits=0) for f in mesh.flows]), "backpressure"
    )
    assert (result.queues.served_bits > 0.97 * result.queues.arrived_bits).all()


def test_next_hops_alone_do_not():
    assert share_carried(grid_at(0.9, 1500), "maxweight").min() < 0.9


@pytest.mark.parametrize(
    "scheduler", ["backpressure", "backpressure,bias=none", "maxweight", "cg-exact"]
)
@pytest.mark.slow
def test_no_scheduler_carries_all_traffic_above_capacity(scheduler):
    result = netsim.simulate(grid_at(1.1, 1500), scheduler)
    assert (result.queues.served_bits / result.queues.arrived_bits).min() < 0.93


@pytest.mark.slow
def test_a_bias_stops_the_wandering_at_light_load():
    scenario = grid_at(0.1, 1500)
    runs = [netsim.simulate(scenario, f"backpressure,bias={bias}") for bias in ("hops", "none")]
    hops, none = (run.served_bits.sum() / run.queues.served_bits.sum() for run in runs)
    assert 4 <= hops < 4.5 and none > 3 * hops


def test_the_airtime_bias_takes_two_fast_hops_where_the_other_takes_one_slow():
    network = Network.from_topology([("a", "c", 1), ("a", "b", 3), ("b", "c", 3)])
    scenario = Scenario(network, flows=[Flow("a", "c", 0.01)], routing="free", delta_s=1)
    for bias, length_s in (("airtime", 0.02 / 3), ("hops", 0.01)):
        result = netsim.simulate(scenario, f"backpressure,bias={bias}")
        assert result.length_s == pytest.approx(length_s)


def test_on_single_hops_back_pressure_is_maxweight():
    lengths = {
        netsim.simulate(netsim.load("random"), s).length_s for s in ("backpressure", "maxweight")
    }
    assert len(lengths) == 1


def test_on_a_large_network_back_pressure_says_that_it_is_greedy():
    scenario = Scenario(chain(range(60)), flows=[Flow(0, 5, 3)], delta_s=1)
    with pytest.warns(netsim.InputWarning, match="greedily on more than 100 links"):
        netsim.simulate(scenario, "backpressure")
    with pytest.raises(netsim.InputError, match='Use "airtime", "hops" or "none"'):
        netsim.simulate(scenario, "backpressure,bias=hop")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_column_generation_comes_within_two_percent(model):
    for seed in range(10):
        mesh = Mesh(model, seed, nodes=8)
        length_s = netsim.simulate(mesh.scenario(), "cg-exact").length_s
        assert 1 - 1e-7 <= length_s / mesh.optimum_s() <= 1.02, seed


def test_a_search_of_ones_own_is_offered_every_link_that_a_route_may_take():
    mesh = Mesh("shannon", 3, nodes=8, routing="free")
    own = netsim.ColumnGeneration(lambda state, weights: state.best_group(weights))
    assert netsim.simulate(mesh.scenario(), own).length_s <= 1.02 * mesh.optimum_s()


def test_every_built_in_delivers_every_flow():
    scenario = Mesh("shannon", 7, nodes=7).scenario()
    scenario = replace(scenario, delta_s=scenario.tdma_length_s / 30)
    best = netsim.solve(scenario)
    for name in sorted(set(SCHEDULERS) - {"all-at-once"}):
        result = netsim.simulate(scenario, name).against(best)
        assert result.queues.served_bits == pytest.approx(scenario.demand_bits), name
        assert result.ratio >= 1 - 1e-9, name


def first_link_only(state):
    """It takes no notice of relays."""
    return [0] if state.scenario.flows else state.backlogged[:1]


@pytest.mark.slow
def test_check_tries_flows_unless_a_plug_in_says_that_it_is_not_meant_for_them():
    failed = [each.name for each in netsim.testing.check(first_link_only).checks if not each.passed]
    assert failed == ["flows"]
    netsim.testing.assert_passes(netsim.needs("static")(lambda state: first_link_only(state)))
    meshed = Scenario(chain(), flows=[Flow("a", "c")])
    single_hop = netsim.needs("single-hop")(lambda state: first_link_only(state))
    assert unmet_needs(single_hop, meshed) == ["single-hop"]
    assert unmet_needs(single_hop, Scenario(chain())) == []


@pytest.mark.parametrize("options", [["backpressure"], ["tdma", "--flows"]])
@pytest.mark.slow
def test_stress_finds_a_mesh_that_can_be_run_again(options, cli_json):
    found = cli_json("stress", *options, "--time-limit", 0.5, "--out", "hard")
    assert found["pipelined"]
    again = cli_json("run", "hard/worst.toml", "-s", options[0])
    assert again["flows"] and again["ratio"] == pytest.approx(found["ratio"]) and again["ratio"] > 1


@pytest.mark.filterwarnings("error")
def test_the_gymnasium_environment_takes_flows():
    check_env(SchedulingEnv("mesh"), skip_render_check=True)

    def policy(observation):
        return np.arange(4) == observation["pressure"].argmax()

    scenario = Scenario(chain(), flows=[Flow("a", "c", 4)], delta_s=4)
    for given, reward in ((scenario, -1), (replace(scenario, horizon_s=9), -0.75)):
        env, rewards, terminated = SchedulingEnv(given), [], False
        observation, _ = env.reset()
        assert observation["queues"].tolist() == [[1], [0], [0]]
        while not terminated:
            observation, gained, terminated, _, info = env.step(policy(observation))
            rewards.append(gained)
        assert (info["ratio"], sum(rewards)) == pytest.approx((1, reward))
    assert netsim.simulate(scenario, as_scheduler(policy)).length_s == 8


def test_unbiased_bits_that_circle_are_delivered_in_the_end():
    """On its own, the one packet would go back and forth on the fast link for ever."""
    network = Network.from_topology([("a", "b", 5), ("b", "c", 1)])
    scenario = Scenario(network, flows=[Flow("a", "c", 1)], routing="free", delta_s=1)
    assert netsim.simulate(scenario, "backpressure").length_s == pytest.approx(1.2)
    assert 5 < netsim.simulate(scenario, "backpressure,bias=none").length_s < 10


@pytest.mark.slow
def test_a_planner_that_has_run_can_still_be_compared():
    scenario, planner = Scenario(chain(), flows=[Flow("a", "c", 4)]), netsim.ColumnGeneration()
    assert netsim.simulate(scenario, planner).length_s == pytest.approx(8)
    [again] = netsim.compare(scenario, [planner], run_time_limit_s=np.inf).runs
    assert again.length_s == pytest.approx(8)


@pytest.mark.parametrize("scheduler", ["cg-exact", "replan"])
def test_a_plan_is_played_through_in_slots(scheduler):
    mesh = Mesh("shannon", 3, nodes=8, routing="free")
    scenario = mesh.scenario(slot_s=mesh.optimum_s() / 2000, max_decisions=2000)
    assert netsim.simulate(scenario, scheduler).length_s < 1.15 * mesh.optimum_s()

"""Who gets nothing in a collision: only those that fail, or by the paper's rule the whole group."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import netsim
from netsim import Fading, Flow, Network, Saturated, Scenario, Send
from tests.reference import CURVES

PAIRS = [(0, 1), (2, 3), (4, 5), (6, 7), (8, 9)]
FILE = """
[network]
kind = "conflict-graph"
edges = [[1, 2], [3, 4], [5, 6]]
[scheduler]
name = "slotted-aloha,p=0.5"
delta_s = 0.1
"""


def rates_in(network, group, **keys):
    """As a scheduler is told them, as a run then plays them, and as the network gives them."""
    simulation = netsim.Simulation(
        Scenario(network, 1e12 * (network.best_rates_alone > 0), **keys),
        lambda state: netsim.Decision(group, 1.0),
    )
    told = simulation.state.rates(group)
    simulation.step()
    assert simulation.trace.served_bits == pytest.approx(told)
    assert network.rates(group) == pytest.approx(told)
    return told.tolist()


def throughputs(network, scheduler, **keys):
    scenario = Scenario(network, arrivals=Saturated(), horizon_s=8000, slot_s=1, **keys)
    return netsim.simulate(scenario, scheduler).queues.throughput_bps


@pytest.mark.slow
def test_aloha_on_separate_pairs_gets_the_textbooks_quarter():
    network = Network.from_conflicts(PAIRS, links=10)
    assert throughputs(network, "slotted-aloha,p=0.5") == pytest.approx(0.25, abs=0.02)
    by_the_paper = throughputs(network, "slotted-aloha,p=0.5", collisions="group")
    assert by_the_paper == pytest.approx(0.25 * 0.75**4, abs=0.01)


def test_a_network_gives_its_rates_under_either_rule():
    network = Network.from_conflicts([(0, 1)], links=3, channels=2)
    assert network.rates([0, 1, 2]).tolist() == [0, 0, 1]
    assert network.rates([0, 1, 2], collisions="group").tolist() == [0, 0, 0]
    assert network.rates([]).tolist() == [0, 0, 0]


def test_aloha_succeeds_when_no_neighbour_sends():
    network = Network.from_conflicts([(0, 1), (0, 2), (0, 3), (3, 4)], links=6)
    expected = 0.3 * 0.7 ** np.array([3, 1, 1, 2, 1, 0])
    local = throughputs(network, "slotted-aloha,p=0.3", collisions="local")
    assert local == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("model", CURVES)
def test_every_group_against_the_definition(model):
    curve, rates_at = CURVES[model]
    rng = np.random.default_rng(1)
    gains = 10 ** rng.uniform(-1, 1.5, (5, 5)) + np.diag(10 ** rng.uniform(1.5, 3, 5))
    radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
    network = Network.from_gains(gains, rate=curve, conflicts=[(0, 1), (1, 2)], **radio)
    for group in (group for size in range(1, 6) for group in combinations(range(5), size)):
        expected = [0.0] * 5
        for i in group:
            if not any({i, k} in ({0, 1}, {1, 2}) for k in group):
                heard = 1 + sum(gains[k, i] for k in group if k != i)
                [expected[i]] = rates_at([gains[i, i] / heard])
        assert rates_in(network, group) == pytest.approx(expected)


def test_an_edge_holds_on_one_channel_and_a_node_on_all():
    edges = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y", 3)]
    chain = Network.from_topology(edges, rate_bps=1, channels=2)
    ab, bc, cd, xy = chain.positions_of(["a->b", "b->c", "c->d", "x->y"])
    for group, served in [
        ([ab, cd, xy], {xy: 3}),
        ([ab, Send(cd, channel=1), xy], {ab: 1, cd: 1, xy: 3}),
        ([ab, Send(bc, channel=1), xy], {xy: 3}),
    ]:
        assert rates_in(chain, group) == [served.get(link, 0) for link in range(8)]


def test_a_rate_function_sees_a_conflict_only_if_collisions_are_local():
    asked = []

    def shared(group):
        asked.append(group)
        return [1 / len(group)] * len(group)

    network = Network.from_function(shared, links=3, conflicts=[(0, 1)])
    netsim.simulate(Scenario(network, 3, delta_s=0.1, collisions="group"), "slotted-aloha,p=0.5")
    netsim.simulate(Scenario(network, 3, delta_s=0.1), "longest-queue-first")
    assert not any({0, 1} <= set(group) for group in asked)
    assert rates_in(network, [0, 1, 2]) == pytest.approx([0, 0, 1 / 3])


@pytest.mark.parametrize(
    "scheduler", ["td-wsr-exact", "cg-heuristic", "longest-queue-first", "flashlinq", "itlinq"]
)
@pytest.mark.filterwarnings("error")
def test_the_rule_makes_no_difference_to_a_planner(scheduler):
    conflicts = [(0, 1), (2, 3), (1, 5)]
    network = Network.random(8, seed=2, rate=netsim.Threshold(14), conflicts=conflicts)
    scenario = Scenario(network, 10, delta_s=1)
    group, local = (
        netsim.simulate(replace(scenario, collisions=rule), scheduler)
        for rule in ("group", "local")
    )
    assert group.trace.schedule == local.trace.schedule
    assert group.silenced_s == local.silenced_s == 0


def test_column_generation_takes_no_group_that_collides():
    scenario = Scenario(Network.from_conflicts([(0, 1)], links=4), 1, collisions="local")
    everyone = netsim.ColumnGeneration(lambda state, prices: state.backlogged)
    assert netsim.simulate(scenario, everyone).length_s == pytest.approx(4)


@pytest.mark.parametrize("trace", [True, False])
def test_only_the_time_that_others_lost_counts(trace):
    steps = iter([([0, 1], 2.0), ([0, 1, 2], 3.0), ([], 5.0), ([0, 2], 1.0), ([1], 1.0)])
    scenario = Scenario(
        Network.from_conflicts([(0, 1)], links=3), 1, trace=trace, collisions="group"
    )
    result = netsim.simulate(scenario, lambda state: netsim.Decision(*next(steps)))
    assert (result.silenced_s, result.length_s) == (3, 12)


def test_it_holds_in_every_fading_block():
    network = Network.random(5, seed=1, area_m=400, rate=netsim.Threshold(8))
    fading = Fading("rayleigh", 1.0, known_after_blocks=1)
    scenario = Scenario(network, 1e6, fading=fading, horizon_s=30, collisions="local")
    result = netsim.simulate(scenario, lambda state: netsim.Decision(range(5), 1.0))
    blocks = fading.blocks(network, scenario.seed)
    reached = sum(next(blocks).sinr(range(5)) >= 10**0.8 for _ in range(30))
    assert 0 < reached.sum() < 150
    assert result.served_bits == pytest.approx(reached)


def test_a_schedule_is_replayed_under_the_rule():
    mesh = Network.from_topology([("a", "b"), ("b", "c"), ("x", "y")], 1)
    ab, bc, xy = mesh.positions_of(["a->b", "b->c", "x->y"])
    flows = [Flow("a", "c", 1), Flow("b", "c", 1), Flow("x", "y", 1)]
    schedule = [([ab, bc, xy], 1), ([ab], 1), ([bc], 2)]
    for keys in ({}, {"slot_s": 1}):
        assert netsim.verify(
            Scenario(mesh, flows=flows, collisions="local", **keys), schedule
        ).passed
    by_the_paper = Scenario(mesh, flows=flows, collisions="group")
    assert netsim.verify(by_the_paper, schedule).left_bits.tolist() == [0, 0, 1]


def test_a_folder_keeps_the_rule(cli, cli_json, write):
    write("pairs.toml", FILE)
    printed = cli("run", "pairs.toml", "--set", "simulation.collisions=group", "--out", "group")
    assert "simulation.collisions" in printed.stdout
    assert netsim.load_result("group").silenced_s == cli_json("run", "group")["silenced_s"] > 0
    assert (
        "simulation.collisions" in netsim.report(netsim.load_result("group"), "group").read_text()
    )

    printed = cli("run", "pairs.toml", "--out", "local")
    assert "simulation.collisions" not in printed.output
    assert cli_json("run", "local")["length_s"] == netsim.load_result("local").length_s
    assert netsim.load_result("local").length_s < netsim.load_result("group").length_s
    assert cli_json("verify", "local", "local/schedule.csv")["passed"]

    study = {"scenario": "pairs.toml", "sweep": {"simulation.collisions": ["group", "local"]}}
    result = netsim.study(study, schedulers=["slotted-aloha,p=0.5"], out="study")
    assert [row["silenced_s"] > 0 for row in result.rows()] == [True, False]


def test_another_word_is_refused(cli):
    with pytest.raises(netsim.InputError, match='Say "group" or "local"'):
        Scenario(Network.random(2), collisions="global")
    assert "collisions" in cli("run", "paper", "--set", "simulation.collisions=no", status=2).stderr

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.model.schedule import length_of
from netsim.oracle.columns.demand import Demand
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.oracle.length.conflicts import clique_prices, colouring_plans
from netsim.search.budget import Budget
from tests import reference


@pytest.mark.parametrize("model", ["graph", "shannon", "threshold", "mcs"])
def test_no_group_is_worth_more_than_1_at_a_cliques_prices(model):
    for seed in range(8):
        scenario, rates = reference.random_scenario(model, seed, links=9)
        matrix = reference.rate_matrix(rates, reference.all_groups(range(9)), 9)
        for prices in clique_prices(Demand(scenario.network, scenario.demand_bits), Budget()):
            assert (matrix @ prices).max() == pytest.approx(1)


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_the_optimum_lies_between_cliques_and_colourings(channels):
    for seed in range(4):
        rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(6, 6, seed)
        edges = [(a, b, rng.uniform(1, 5)) for a, b in graph.edges]
        network = Network.from_topology(edges, channels=channels)
        bits = rng.uniform(1, 9, network.links) * (rng.random(network.links) < 0.8)
        demand, best = Demand(network, bits), netsim.solve(Scenario(network, bits))
        for prices in clique_prices(demand, Budget()):
            assert 0 < prices @ bits <= best.optimum_s * (1 + 1e-9)
            assert all(network.rates(group) @ prices <= 1 + 1e-12 for group, _ in best.schedule)
        for plan in colouring_plans(demand, 0.0, Budget()):
            sent = sum(network.rates(network.modes.sends(x)) * s for x, s in plan)
            assert sent == pytest.approx(bits, rel=1e-12)
            assert len(plan) <= len(demand.links)
            assert length_of(plan) >= best.lower_bound_s


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnp_random_graph(200, 0.04, 0),
        nx.gnp_random_graph(120, 0.5, 0),
        nx.random_geometric_graph(200, 0.2, seed=0),
    ],
    ids=["sparse", "dense", "geometric"],
)
def test_colourings_and_cliques_are_as_good_as_those_of_networkx(graph):
    demand = Demand(Network.from_graph(graph), np.ones(len(graph)))
    [prices] = clique_prices(demand, Budget())
    assert prices.sum() == nx.max_weight_clique(graph, None)[1]
    *_, plan = colouring_plans(demand, prices.sum(), Budget())
    for rule in ("largest_first", "smallest_last", "DSATUR"):
        assert length_of(plan) <= len(set(nx.greedy_color(graph, rule).values()))


def test_links_that_share_a_node_bound_an_sinr_network_at_once():
    ends = [("hub", f"leaf {x}") for x in range(60)]
    network = Network.from_gains(np.eye(60), rows="tx", unit="linear", nodes=ends, channels=2)
    bounds = []
    best = netsim.solve(Scenario(network, 1), progress=lambda bound, _: bounds.append(bound))
    assert best.optimum_s == pytest.approx((1 / network.rates_alone).sum())
    assert len(set(bounds)) <= 3


def test_wap05a_is_proven(reference_data):
    network = netsim.load(reference_data / "data" / "graphs" / "wap05a.col").network
    assert netsim.solve(Scenario(network, 1)).optimum_s == 50
    frame = netsim.frame(scenario := Scenario(network, 1, slot_s=1))
    assert (frame.status, frame.slots) == ("optimal", 50)
    assert netsim.verify(scenario, frame.schedule).passed


@pytest.mark.parametrize("channels", [1, 2])
def test_bitsets_give_the_graphs_own_rates(channels):
    network = Network.from_graph(nx.gnm_random_graph(150, 12, 0), channels=channels)
    rng, rates, silent = np.random.default_rng(0), quick_rates(network), set()
    for _ in range(30):
        links = np.sort(rng.choice(150, 50, replace=False)).tolist()
        group = network.modes.transmissions(netsim.Send(x, channel=x % channels) for x in links)
        assert rates(group).tolist() == network.member_rates(group).tolist()
        silent.add(rates(group).any())
    assert len(silent) == 2

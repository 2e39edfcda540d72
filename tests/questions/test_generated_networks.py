"""Every question, on networks that are too large to enumerate."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import netsim
from netsim import Flow, Network, Scenario


def stations(count, seed):
    """Each reaches two of four access points."""
    rng = np.random.default_rng(seed)
    return nx.Graph((4 + x, int(ap)) for x in range(count) for ap in rng.choice(4, 2, False))


SHAPES = {
    "small world": (nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=0), (0, 20)),
    "stations": (stations(21, 0), range(4)),
    "tree": (nx.random_labeled_tree(100, seed=1), (0, 20)),
    "hubs": (nx.barabasi_albert_graph(50, 2, seed=2), (0, 20)),
    "grid": (nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 6)), (0, 29)),
}


def to_any_sink(network, sinks, routing):
    sinks = list(map(str, sinks))
    flows = [Flow(node, sinks, 2) for node in network.nodes.names if node not in sinks]
    return Scenario(network, flows=flows, routing=routing)


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["shortest", "free"])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_answer_replays(shape, routing):
    graph, sinks = SHAPES[shape]
    scenario = to_any_sink(Network.from_topology(list(graph.edges)), sinks, routing)
    best = netsim.solve(scenario, gap=0.05)
    assert 0.95 * best.length_s <= best.lower_bound_s <= best.length_s
    shares = [
        netsim.share(scenario, x, time_limit_s=0.1) for x in ("proportional", "max-min", "sum")
    ]
    frame = netsim.frame(replace(scenario, slot_s=1), time_limit_s=0.1)
    assert frame.length_s >= best.lower_bound_s * (1 - 1e-9)
    for answer in (best, *shares, frame):
        assert netsim.verify(answer.scenario, answer.schedule).passed


@pytest.mark.parametrize("shape", ["stations", "grid"])
def test_energy_on_such_networks(shape):
    graph, sinks = SHAPES[shape]
    places = {str(node): 300 * at for node, at in nx.spring_layout(graph, seed=0).items()}
    links = [(str(a), str(b)) for a, b in graph.to_directed().edges]
    scenario = to_any_sink(Network.from_nodes(places, links, noise_dbm=-70), sinks, "free")
    curve = netsim.tradeoff(scenario, time_limit_s=0.2)
    cheap = netsim.solve(scenario, deadline_s=2 * curve.points[-1].length_s, time_limit_s=0.2)
    assert cheap.energy_j >= curve.least_energy_at(cheap.length_s) * (1 - 1e-6)
    assert all(netsim.verify(scenario, x.schedule).passed for x in (curve, cheap))

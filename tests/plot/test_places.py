import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import netsim
from netsim.present.plot.maps.places import node_places


def places_of(edges):
    network = netsim.Network.from_topology(edges)
    return node_places(network, network.nodes)


def test_a_chain_lies_across_the_page_in_even_steps():
    x, y = places_of(nx.path_graph(6)).T
    assert abs(np.diff(x)) == pytest.approx(np.ptp(x) / 5, rel=0.02)
    assert np.ptp(y) < 0.05 * np.ptp(x)


def test_separate_pieces_keep_apart_and_stay_in_sight():
    gaps = pdist(places_of([(1, 2), (2, 3), (3, 1), (4, 5)]))
    assert gaps.max() < 5 * gaps.min()


def test_nodes_are_laid_out_once_for_each_network(monkeypatch):
    calls, lay_out = [], nx.kamada_kawai_layout
    monkeypatch.setattr(nx, "kamada_kawai_layout", lambda *x: calls.append(x) or lay_out(*x))
    network = netsim.Network.from_topology([(1, 2), (2, 3), (3, 7)])
    first, second = (node_places(network, network.nodes) for _ in range(2))
    assert len(calls) == 1 and np.array_equal(first, second)


@pytest.mark.slow
def test_a_large_graph_has_its_neighbours_near():
    places = places_of(nx.cycle_graph(501))
    assert np.median(np.linalg.norm(np.diff(places, axis=0), axis=1)) < pdist(places).mean() / 10


@pytest.mark.slow
def test_a_large_grid_does_not_fold_over_itself():
    network = netsim.Network.from_topology(
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(17, 30))
    )
    order = np.argsort(list(map(int, network.nodes.names)))
    points = (node_places(network, network.nodes)[order] @ [1, 1j]).reshape(17, 30)
    down, across = np.diff(points, axis=0)[:, :-1], np.diff(points, axis=1)[:-1]
    assert len(np.unique(np.sign((down / across).imag))) == 1  # every cell is the same way up

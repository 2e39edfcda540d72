from unittest.mock import Mock

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph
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
    monkeypatch.setattr(csgraph, "shortest_path", count_hops := Mock(wraps=csgraph.shortest_path))
    for count, edges in enumerate(([(1, 2), (2, 3)], [(1, 2), (2, 3), (3, 1)]), 1):
        network = netsim.Network.from_topology(edges)
        assert np.array_equal(*(node_places(network, network.nodes) for _ in range(2)))
        assert count_hops.call_count == count


@pytest.mark.slow
def test_a_large_grid_does_not_fold_over_itself():
    network = netsim.Network.from_topology(
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(17, 30))
    )
    places = node_places(network, network.nodes)
    starts, ends = places[np.transpose(network.nodes.ends)]
    assert pdist(places).min() > 0.6 * np.linalg.norm(ends - starts, axis=1).max()

from unittest.mock import Mock

import netsim
from netsim.present.plot import places


def test_nodes_without_positions_are_laid_out_once_for_each_network(monkeypatch):
    monkeypatch.setattr(places, "_laid_out", lay_out := Mock(wraps=places._laid_out))
    for count, edges in enumerate(([(1, 2), (2, 3)], [(1, 2), (2, 3), (3, 1)]), 1):
        network = netsim.Network.from_topology(edges)
        netsim.plot.network(netsim.Scenario(network, flows=[netsim.Flow(1, 3, 5)]))
        assert lay_out.call_count == count

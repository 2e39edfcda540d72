import pickle

import numpy as np
import pytest

import netsim
from netsim import Network
from tests.model.stored import stored

NODES = "name,x,y\nfar,0,500\na,0,0\nb,10,0\nc,10,20\n"
PLACED = '[network]\nkind = "links"\nnodes = "nodes.csv"\nlinks = [["b", "a"], ["c", "b"]]\n'
GAINS = '[network]\nkind = "gains"\nrows = "tx"\nunit = "db"\nmatrix = [[-60, -90], [-90, -60]]\n'


@pytest.fixture
def placed(write):
    write("nodes.csv", NODES)
    return write("s.toml", PLACED)


def test_a_network_keeps_all_its_nodes_and_the_gains_between_them(placed):
    nodes = netsim.load(placed).network.nodes
    assert (nodes.names, nodes.ends) == (("far", "a", "b", "c"), ((2, 1), (3, 2)))
    expected = np.array([[500, np.hypot(10, 500)], [np.hypot(10, 20), 20]]) ** -4
    assert pickle.loads(pickle.dumps(nodes)).gains([0, 3], [1, 2]) == pytest.approx(expected, abs=0)


@pytest.mark.parametrize(("key", "unheard"), [("", 0), ("unheard_db = -120", 1e-12)])
def test_measured_gains_are_kept_where_no_link_uses_them(key, unheard, write):
    write("rssi.csv", "src,dst,rssi\n1,2,-60\n2,1,-70\n3,1,-80\n")
    keys = f'kind = "measured"\nfile = "rssi.csv"\nlinks = [[1, 2]]\nmeasured_power_dbm = 0\n{key}'
    nodes = netsim.load(write("s.toml", f"[network]\n{keys}")).network.nodes
    assert nodes.names == ("1", "2", "3")
    expected = np.array([[1e-7, unheard], [1e-8, unheard]])
    assert nodes.gains([1, 2], [0, 2]) == pytest.approx(expected, rel=1e-9, abs=0)


def test_links_place_their_nodes_only_if_they_agree():
    pairs, tx_m = [("a", "b"), ("b", "c")], [[0, 0], [10, 0]]
    network = Network.from_positions(tx_m, [[10, 0], [10, 20]], nodes=pairs)
    assert network.nodes.positions_m.tolist() == [[0, 0], [10, 0], [10, 20]]
    assert network.nodes.gains([0, 1], [1, 2]) == pytest.approx(network.gains, abs=0)
    nodes = Network.from_positions(tx_m, [[11, 0], [10, 20]], nodes=pairs).nodes
    assert (nodes.pairs, nodes.gains([0], [1])) == (pairs, None)


def test_nodes_outlast_shadowing_fading_own_rates_and_a_folder(placed):
    radio = {"radio.shadowing_db": 3, "radio.fading": {"kind": "rayleigh", "coherence_s": 9}}
    simulation = netsim.Simulation(netsim.load(placed, overrides=radio), "tdma")
    folder = stored(netsim.load(placed, overrides=radio))
    own = netsim.load(placed, rate_function=lambda group: [1] * len(group))
    for holder in (simulation.state, own, netsim.load(folder)):
        assert holder.network.nodes.pairs == [("b", "a"), ("c", "b")]
        assert holder.network.has_conflict((0, 1))


def test_the_ends_of_a_matrix_name_its_links_and_make_conflicts(write):
    network = netsim.load(write("s.toml", GAINS + "ends = [[1, 2], [2, 3]]")).network
    assert (network.names, network.rates([0, 1]).tolist()) == (("1->2", "2->3"), [0, 0])
    with pytest.raises(netsim.InputError, match=r"network\.ends must give .* each of the 2 links"):
        netsim.load(write("s.toml", GAINS + "ends = [[1, 2]]"))

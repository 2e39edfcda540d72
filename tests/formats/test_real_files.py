"""Other people's files, from the folder that NETSIM_REFERENCE_DATA names."""

import gzip

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import netsim

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::netsim.InputWarning")]


def runs(scenario):
    result = netsim.simulate(scenario, "tdma")
    return result.served_bits == pytest.approx(scenario.demand_bits)


def test_every_graph_loads_and_runs(reference_data):
    paths = sorted((reference_data / "data/graphs").iterdir())
    assert len(paths) > 25
    assert all(runs(netsim.load(path)) for path in paths)


@pytest.mark.parametrize(
    ("name", "sink", "nodes"),
    [
        ("mote_locs.txt", 1, 54),
        ("iotlab_grenoble.csv", "14-15-92-00-12-91-b2-ce", None),
        ("grenoble.k7.gz", 0, 50),
        ("grenoble_8.k7.gz", 0, None),
        ("evalab_1.k7.gz", 1, None),
        ("linkgain.out", 0, 100),
    ],
)
def test_files_of_nodes_give_trees_and_pairs(reference_data, name, sink, nodes):
    path = reference_data / "data/measured" / name
    tree = netsim.load(path, overrides={"network.links": {"kind": "tree", "sink": sink}})
    assert runs(tree) and (nodes is None or tree.network.links == nodes - 1)
    if not name.startswith("grenoble"):  # which are long, and no different
        pairs = netsim.load(path, overrides={"network.links.kind": "pairs"})
        assert runs(pairs) and pairs.network.conflicts is None


def test_a_k7_gain_is_the_mean_of_its_readings(reference_data):
    path = reference_data / "data/measured/grenoble_8.k7.gz"
    with gzip.open(path, "rt") as file:
        rows = pd.read_csv(file, skiprows=1).query("src == 0 and dst == 18")
    for changes, chosen in (({}, rows), ({"network.channel": 11}, rows[rows.channel == 11])):
        network = netsim.load(path, overrides={"network.links": [[0, 18]]} | changes).network
        assert 10 * np.log10(network.gains[0, 0]) == pytest.approx(chosen.mean_rssi.mean())


def test_a_city_in_degrees_with_its_quirks(reference_data):
    with pytest.warns(netsim.InputWarning) as caught:
        scenario = netsim.load(reference_data / "data/measured/nycmesh_links.csv")
    said = " ".join(str(warning.message) for warning in caught)
    assert "one point of the map on 14 links" in said
    assert "6 rows repeat" in said
    assert scenario.network.links == 1281
    assert runs(scenario)


def test_the_authors_powers_give_equal_sinr(reference_data):
    gains = netsim.load(reference_data / "cases/d2d-matlab.toml").network.gains
    stored = loadmat(reference_data / "data/gains/GP_N10_L200_20-30m.mat")
    fractions = next(v for v in stored.values() if getattr(v, "shape", ()) == (1000, 10))[0]
    radio = {"power_dbm": 30 + 10 * np.log10(fractions), "noise_dbm": -169 + 10 * np.log10(5e6)}
    network = netsim.Network.from_gains(gains, rows="tx", unit="linear", **radio)
    assert network.sinr(range(10)) == pytest.approx(np.full(10, 370.094), rel=1e-5)

import math
import pickle

import numpy as np
import pytest

import netsim
from netsim.config.bundled import bundled

GAINS = np.array([[1e-6, 2e-9], [5e-8, 3e-7]])
RANDOM = '[network]\nkind = "random"\nlinks = 3\n'
MATRIX = '[network]\nkind = "gains"\nrows = "tx"\nunit = "linear"\n'


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_scenario_loads_and_runs(name):
    scenario = netsim.load(name)
    assert netsim.simulate(scenario).length_s > 0


def test_gain_files_of_every_format(write):
    write("g.csv", "1e-6,2e-9\n5e-8,3e-7\n")
    np.save("g.npy", GAINS)
    np.savez("g.npz", other=[1], stack=[GAINS * 2, GAINS, GAINS * 3])
    for keys in (
        'file = "g.csv"',
        'file = "g.npy"',
        'file = "g.npz"\nkey = "stack"\nindex = 1',
        f"matrix = {GAINS.tolist()}",
    ):
        assert np.array_equal(netsim.load(write("s.toml", MATRIX + keys)).network.gains, GAINS)


def test_links_by_position_by_node_and_inline(write):
    write("a.csv", "name,tx_x,tx_y,rx_x,rx_y,demand_bits\nA,0,0,10,0,5\nB,10,0,10,20,7\n")
    write("nodes.csv", "name,x,y\np,0,0\nq,10,0\nr,10,20\n")
    write("b.csv", "from,to\np,q\nq,r\n")
    links = '[network]\nkind = "links"\n'
    inline = "links = [{tx_x=0, tx_y=0, rx_x=10, rx_y=0}, {tx_x=10, tx_y=0, rx_x=10, rx_y=20}]"
    table = netsim.load("a.csv")
    by_node = netsim.load(write("s.toml", links + 'file = "b.csv"\nnodes = "nodes.csv"'))
    for scenario in (table, by_node, netsim.load(write("t.toml", links + inline))):
        assert scenario.network.gains == pytest.approx(np.array([[1e-4, 500**-2], [1, 20**-4]]))
    assert (table.network.names, table.demand_bits.tolist()) == (("A", "B"), [5, 7])
    assert (by_node.network.names, by_node.demand_bits.tolist()) == (("p->q", "q->r"), [1000] * 2)
    assert by_node.network.conflicts[0, 1]


def test_dimacs_with_its_quirks(write):
    text = "c hi\np band 4 5\ne 1 2 7\n\ne 2 1\ne 3 3\nc more\ne 2 3\ne 3 2\nf 1 2\nn 2 5\n"
    scenario = netsim.load(write("g.col", text))
    assert np.argwhere(np.triu(scenario.network.conflicts)).tolist() == [[0, 1], [1, 2]]
    assert scenario.demand_bits.tolist() == [1, 5, 1, 1]


def test_noise_density_and_overrides_that_displace_other_keys():
    assert netsim.load("gains").network.noise_dbm[0] == pytest.approx(-169 + 10 * math.log10(5e6))
    assert netsim.load("gains", overrides={"radio.noise_dbm": -90}).network.noise_dbm[0] == -90
    changed = netsim.load("links", overrides={"rate.model": "bpsk", "radio.path_loss": "itu-1411"})
    assert changed.network.rate == netsim.BPSK()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RANDOM + "lnks = 3", "network: there is no key 'lnks'. Did you mean 'links'"),
        (RANDOM + "[radio]\npower = 3", "Did you mean 'power_dbm'"),
        (RANDOM + "[trafic]", "Did you mean 'traffic'"),
        (RANDOM + "[traffic]\ndemand_bits = -1", "demand_bits of link 1 is -1"),
        (RANDOM + "[traffic]\ndemand_bits = [1, nan, 1]", "demand_bits of link 2 is nan"),
        (RANDOM + '[traffic]\ndemand_bits = [1, "a", 1]', "traffic.demand_bits, item 2 is 'a'"),
        (RANDOM + "[traffic]\ndemand_bits = true", "demand_bits is True. It should be a valid num"),
        (RANDOM + "[traffic]\ndemand_bits = {uniform = [9, 1]}", r"Give \[least, most\]"),
        (RANDOM + "[traffic]\ndemand_bits = {unifrom = [1, 9]}", "Did you mean 'uniform'"),
        (RANDOM + "[radio]\nbandwidth_hz = 0", "radio.bandwidth_hz is 0. It should be greater"),
        (RANDOM + "[radio]\nnoise_dbm = 1\nnoise_dbm_per_hz = 1", "Keep one"),
        (RANDOM + "[radio]\nfrequency_hz = 1e9", "no effect on power-law"),
        (RANDOM + '[rate]\nmodel = "shanon"', "Did you mean 'shannon'"),
        (RANDOM + "[rate]\nthreshold_db = 3", 'set model = "threshold"'),
        (RANDOM + '[rate]\nmodel = "threshold"', "rate.threshold_db is missing"),
        (RANDOM + '[rate]\nmodel = "threshold"\nthreshold_db = 200', "can never send"),
        (RANDOM + '[scheduler]\nname = "evil.py:run"', "never runs code"),
        (RANDOM + '[scheduler]\nname = "tdma + os:abort"', "never runs code"),
        ("format = 2\nnew_key = 1\n" + RANDOM, "Upgrade netsim"),
        ("", "network is missing"),
        ("[network\n", "not valid TOML"),
        ("a = " + "[" * 5000, "nests deeper"),
        ('[network]\nkind = "random"\nlinks = 999999999', "less than or equal to 5000"),
        ('[network]\nkind = "gains"\nmatrix = [[1]]', "network.rows is missing. It is never gues"),
        (MATRIX + "matrix = [[1, 2, 3], [4, 5, 6]]", "not square"),
        (MATRIX + 'file = "absent.csv"', "absent.csv: there is no such file"),
        (MATRIX + "matrix = [[1]]\n[radio]\nexponent = 3", "no effect on a gains network"),
        ('[network]\nkind = "cardinality"\nrates_bps = [1, 2]', "rises"),
        ('[network]\nkind = "cardinality"\nrates_bps = [1]\n[rate]\nmodel = "bpsk"', "no SINR"),
    ],
)
def test_a_bad_scenario_names_the_file_the_place_and_the_remedy(write, text, message):
    with pytest.raises(netsim.InputError, match=f"bad.toml: .*{message}"):
        netsim.load(write("bad.toml", text))


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


def test_no_pickle_is_ever_loaded(write, tmp_path):
    np.save("objects.npy", np.array([Trap()]))
    np.savez("objects.npz", np.array([Trap()]))
    write("plain.npy", pickle.dumps(Trap()))
    for name in ("objects.npy", "objects.npz", "plain.npy"):
        with pytest.raises(netsim.InputError) as caught:
            netsim.load(write("s.toml", MATRIX + f'file = "{name}"'))
        assert "allow_pickle" not in str(caught.value)
    assert not (tmp_path / "sprung").exists()

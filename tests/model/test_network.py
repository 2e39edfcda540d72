import copy
import math
import pickle

import numpy as np
import pytest

import netsim
from netsim import InputError, Network, Scenario
from netsim.model.paths.layouts import random_layout
from tests import reference

GAINS = np.array([[1e-6, 2e-9], [5e-8, 3e-7]])


@pytest.mark.parametrize("model", reference.MODELS)
def test_rates_follow_the_formulas(model):
    for seed in range(8):
        network, rates = reference.random_case(model, seed, links=5)
        for group in reference.all_groups(range(5)):
            expected = reference.rate_matrix(rates, [group], 5)[0]
            assert network.rates(group, "group") == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("matrix", "rows", "unit"),
    [
        (GAINS, "tx", "linear"),
        (GAINS.T, "rx", "linear"),
        (np.sqrt(GAINS), "tx", "amplitude"),
        (np.sqrt(GAINS) * np.exp(1j), "tx", "amplitude"),
        (10 * np.log10(GAINS), "tx", "db"),
        (-10 * np.log10(GAINS.T), "rx", "loss-db"),
    ],
)
def test_every_orientation_and_unit_gives_the_same_sinr(matrix, rows, unit):
    network = Network.from_gains(matrix, rows=rows, unit=unit, power_dbm=[0, 10], noise_dbm=-80)
    assert network.sinr([0, 1]) == pytest.approx([1e-6 / (1e-8 + 5e-7), 3e-6 / (1e-8 + 2e-9)])


def test_path_loss_matches_published_values():
    def loss_db(model, distance_m):
        path_loss = netsim.PathLoss(model)
        network = Network.from_positions([[0, 0]], [[distance_m, 0]], path_loss=path_loss)
        return -10 * math.log10(network.gains[0, 0])

    assert loss_db("power-law", 100) == pytest.approx(80)
    assert loss_db("power-law", 0.2) == pytest.approx(0)
    assert loss_db("free-space", 1000) == pytest.approx(100.05, abs=0.01)
    assert loss_db("itu-1411", 72.048) == pytest.approx(71.184 + 6, abs=0.01)
    assert loss_db("itu-1411", 7.2048) == pytest.approx(71.184 + 6 - 20, abs=0.01)
    assert loss_db("itu-1411", 720.48) == pytest.approx(71.184 + 6 + 40, abs=0.01)


def test_random_receivers_are_uniform_over_the_ring_and_inside_the_square():
    ends = np.stack(random_layout(2000, 1, 1e6, 3, 250, "area"), axis=1)
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    assert lengths.min() >= 3 and lengths.max() <= 250
    assert np.mean(lengths < 125) == pytest.approx(0.25, abs=0.03)
    crowded = Network.random(200, area_m=300).positions_m
    assert crowded.min() >= 0 and crowded.max() <= 300


def test_links_that_share_a_node_conflict():
    nodes = [("a", "b"), ("b", "c"), ("d", "e")]
    network = Network.from_gains(np.eye(3), rows="tx", unit="linear", nodes=nodes)
    assert network.names == ("a->b", "b->c", "d->e")
    assert not network.rates([0, 1, 2], "group").any()
    assert network.rates([0, 1, 2]).tolist() == network.rates([2]).tolist()
    assert network.rates([0, 2])[[0, 2]].all()


def test_a_network_stays_read_only_through_copies():
    network = Network.random(3)
    for each in (network, copy.deepcopy(network), pickle.loads(pickle.dumps(network))):
        assert each.same_as(network)
        with pytest.raises(ValueError):
            each.gains.setflags(write=True)
        with pytest.raises(AttributeError):
            each.gains = None
    assert not network.same_as(Network.random(3, seed=1))


def gains(matrix, **more):
    return Network.from_gains(matrix, **{"rows": "tx", "unit": "linear"} | more)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Scenario(gains(GAINS), [1, -2]), "link 2 is -2"),
        (lambda: Scenario(gains(GAINS), [math.nan, 1]), "link 1 is nan"),
        (lambda: Scenario(gains(GAINS), [1, 2, 3]), "3 values, but there are 2 links"),
        (lambda: Scenario(gains(GAINS), "many"), "only real numbers"),
        (lambda: Scenario(gains([[1, 0], [0, 0]])), "link 2 .* can never send"),
        (lambda: Scenario(gains(GAINS, rate=netsim.Threshold(90))), "SNR is 70.0 dB"),
        (lambda: Scenario(gains(GAINS), 1e300), "check the units"),
        (lambda: gains(np.ones((2, 3))), "not square"),
        (lambda: gains([[1, 2], [3]]), "equal length"),
        (lambda: gains([[1, -60], [1, 1]]), 'row 1, column 2.*unit = "db"'),
        (lambda: gains([[1, math.nan], [1, 1]]), "row 1, column 2 is nan"),
        (lambda: gains(GAINS, unit="dB"), "Did you mean 'db'"),
        (lambda: gains(GAINS, names=["a", "a"]), "named 'a'"),
        (lambda: gains(GAINS, power_dbm=5000), "power_dbm"),
        (lambda: Network.from_cardinality([6, 5, 5.5]), "rises from 5 at group size 2"),
        (lambda: Network.from_conflicts([(0, 3)], links=3), "unknown link"),
        (lambda: Network.random(10**9), "1 to 5,000 links"),
        (lambda: Network.random(3, area_m=2), "do not fit"),
        (lambda: netsim.MCS([5, 2], [1, 2]), "step 2"),
        (lambda: Scenario(Network.from_function(lambda g: [1, 2], links=2)), "for each of the 1"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_link_that_cannot_send_is_fine_with_nothing_to_send():
    scenario = Scenario(gains([[1, 1], [1, 0]]), [10, 0])
    assert netsim.simulate(scenario, "tf-sr-exact").against(netsim.solve(scenario)).ratio == 1

"""Lines of sight that are drawn for each path of a 3GPP model."""

import pickle

import numpy as np
import pytest

import netsim
from netsim import Network, PathLoss
from tests.model.stored import stored

pytestmark = pytest.mark.filterwarnings("ignore:.*path loss is stated for")

UMI = PathLoss("3gpp-umi")
PLACES = {f"n{at}": xy for at, xy in enumerate(np.random.default_rng(1).uniform(0, 150, (9, 2)))}
PAIRS = [(a, b) for a in PLACES for b in PLACES if a != b]
NODES = "name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in PLACES.items())


def in_sight(tx, rx, model, seed=0):
    drawn, clear, hidden = (
        Network.from_positions(tx, rx, path_loss=PathLoss(model, line_of_sight=x), seed=seed).gains
        for x in (None, True, False)
    )
    assert ((drawn == clear) | (drawn == hidden)).all()
    return drawn == clear


# By table 7.4.2-1 of TR 38.901.
@pytest.mark.parametrize(
    ("model", "ground_m", "user_m", "chance"),
    [
        *(("3gpp-uma", d, 1.5, p) for d, p in ((17, 1), (50, 0.649), (100, 0.348), (1000, 0.018))),
        ("3gpp-uma", 200, 13, 0.128),
        ("3gpp-uma", 200, 22.5, 0.441),
        *(("3gpp-umi", d, 1.5, p) for d, p in ((17, 1), (50, 0.520), (100, 0.231), (1000, 0.018))),
        *(("3gpp-indoor", d, 1.5, p) for d, p in ((4, 1), (30, 0.703), (100, 0.424))),
    ],
)
def test_the_share_of_clear_paths_is_the_reports(model, ground_m, user_m, chance):
    apart_m = np.linspace(0, 0.01, 300)
    mast_m = {"3gpp-uma": 25, "3gpp-umi": 10, "3gpp-indoor": 3}[model]
    tx, rx = [(0, y, mast_m) for y in apart_m], [(ground_m, y, user_m) for y in apart_m]
    is_clear = in_sight(tx, rx, model)
    assert is_clear.mean() == pytest.approx(chance, abs=0.005)
    for others in (np.roll(is_clear, 1, 0), np.roll(is_clear, 1, 1), in_sight(tx, rx, model, 1)):
        assert (is_clear & others).mean() == pytest.approx(chance**2, abs=0.007)


def test_one_path_is_clear_on_that_share_of_seeds():
    ends_m, loss = np.array([[0.0, 0], [100, 0]]), PathLoss("3gpp-uma")
    gains = np.ravel([loss.among(ends_m, s).between(ends_m[:1], ends_m[1:]) for s in range(600)])
    clear = gains == gains.max()
    assert np.mean(clear) == pytest.approx(0.348, abs=0.05)


@pytest.mark.parametrize("has_nodes", [True, False])
def test_a_path_has_one_gain_both_ways_for_every_link_and_for_sensing(has_nodes):
    network = Network.from_nodes(PLACES, PAIRS, path_loss=UMI, seed=3)
    if not has_nodes:
        network = Network.from_positions(*network.positions_m.swapaxes(0, 1), path_loss=UMI)
    known = dict(zip(PAIRS, network.gains.diagonal(), strict=True))
    sensed = pickle.loads(pickle.dumps(network)).sender_gains()
    for k, (sender, _) in enumerate(PAIRS):
        for i, ends in enumerate(PAIRS):
            for node, gain in zip(ends, (sensed[k, i], network.gains[k, i]), strict=True):
                assert node == sender or gain == known[sender, node] == known[node, sender]


def test_helpers_and_further_receivers_use_the_same_paths():
    every = Network.from_nodes(PLACES, PAIRS, path_loss=UMI, seed=3)
    known = dict(zip(PAIRS, every.gains.diagonal(), strict=True))
    link = {"from": "n8", "to": ["n2", "n5", "n0"], "helpers": ["n7", "n1", "n3"]}
    team = Network.from_nodes(PLACES, [link], path_loss=UMI, seed=3)
    assert team.helper_gains.tolist() == [
        [known[a, b] for b in link["to"]] for a in link["helpers"]
    ]
    assert team.also_to_gains.tolist() == [[known["n8", "n5"], known["n8", "n0"]]]


def test_ends_that_differ_only_by_rounding_are_one_place():
    there = [(100, y) for y in range(40)]
    is_clear = in_sight([(0.3, 0)] * 40 + there, there + [(0.1 + 0.2, 0)] * 40, "3gpp-uma")
    assert (is_clear.diagonal()[:40] == is_clear.diagonal()[40:]).all()


def test_a_further_link_moves_no_draw():
    ends = Network.random(30, area_m=300).positions_m.swapaxes(0, 1)
    assert (in_sight(*ends, "3gpp-umi")[:20, :20] == in_sight(*ends[:, :20], "3gpp-umi")).all()


@pytest.mark.parametrize("seed", [0, 5])
def test_a_file_draws_what_python_draws(seed, write):
    keys = {"radio.path_loss": "3gpp-umi"}
    loaded = netsim.load("paper", seed=seed, overrides=keys).network
    assert loaded.same_as(Network.random(15, seed=seed, path_loss=UMI))
    keys["network.links"] = {"kind": "all", "min_snr_db": 40}
    loaded = netsim.load(write("nodes.csv", NODES), seed=seed, overrides=keys).network
    every = Network.from_nodes(PLACES, PAIRS, path_loss=UMI, seed=seed)
    is_strong = every.snr >= 1e4
    assert 0 < is_strong.sum() < len(PAIRS)
    assert loaded.names == tuple(np.array(every.names)[is_strong])
    assert loaded.snr == pytest.approx(every.snr[is_strong])


def test_a_stored_result_keeps_its_lines_of_sight():
    network = Network.random(12, seed=4, area_m=300, path_loss=UMI)
    first = netsim.simulate(netsim.Scenario(network, 5, seed=9, delta_s=0.1), "csma")
    folder = stored(first.scenario)
    assert netsim.simulate(netsim.load(folder), "csma").trace.schedule == first.trace.schedule
    again = netsim.load(folder, seed=1).network
    assert again.same_as(network) and np.array_equal(again.sender_gains(), network.sender_gains())


def test_the_senders_of_a_matrix_take_the_scenarios_seed():
    ends = [[[60 * link, 0], [60 * link, 5]] for link in range(4)]
    keys = {"network.positions_m": ends, "network.between_senders": {"model": "3gpp-umi"}}
    found = [netsim.load("gains", seed=s, overrides=keys).network.sender_gains() for s in range(9)]
    assert all((gains == gains.T).all() for gains in found)
    assert len({gains.tobytes() for gains in found}) > 3

"""Shadowing and fading belong to the path between two nodes."""

from itertools import islice, permutations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import exp1, j0

import netsim
from netsim import Fading, Network, Scenario
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.search.options import SearchOptions
from netsim.search.sinr import searcher
from tests.model.stored import stored

PLACES = dict(zip("abcdefghij", np.random.default_rng(0).uniform(0, 300, (10, 2)), strict=True))
LINKS = [
    ("a", "b"),
    ("b", "a"),
    {"from": "a", "to": "c", "helpers": ["d"]},
    ("d", ["b", "e"]),
    ("c", "d"),
    ("f", "g"),
]
CHANGES = {
    "shadowing": lambda network: netsim.shadowed(network, 8, seed=3),
    "fading": lambda network: block(Fading("rayleigh", 1), network),
    "Doppler": lambda network: block(Fading("rician", 1, doppler_hz=0.1), network),
    "both": lambda network: block(Fading("rayleigh", 1), netsim.shadowed(network, 8)),
    "sample": lambda network: next(Fading("rayleigh", 1).sample(network, 3, 8)),
}
each_change = pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)


def block(fading, network):
    return next(islice(fading.blocks(network, 3), 2, None))


def factors_by_path(clear, changed):
    """For each unordered pair of nodes, every factor that some gain between them has."""
    nodes, found = clear.nodes, {}
    senders, receivers = map(list, zip(*nodes.ends, strict=True))
    helpers, also_to = ([*sum(x.values(), ())] for x in (nodes.helpers, nodes.also_to))
    parts = [
        (changed.gains / clear.gains, senders, receivers),
        (changed.sender_gains() / clear.sender_gains(), senders, senders),
    ]
    if clear.helper_gains is not None:
        parts.append((changed.helper_gains / clear.helper_gains, helpers, receivers + also_to))
        parts.append((changed.also_to_gains / clear.also_to_gains, senders, also_to))
    for factors, rows, columns in parts:
        for (row, column), factor in np.ndenumerate(factors):
            if rows[row] != columns[column]:
                pair = "".join(sorted(nodes.names[x] for x in (rows[row], columns[column])))
                found.setdefault(pair, []).append(factor)
    return found


def all_pairs(nodes, **radio):
    places = dict(enumerate(np.random.default_rng(1).uniform(0, 300, (nodes, 2))))
    return Network.from_nodes(places, list(permutations(places, 2)), **radio)


def test_an_access_point_reaches_a_station_alike_whomever_it_addresses():
    places = {"ap": (0, 0), "s1": (200, 0), "s2": (0, 150)}
    clear = Network.from_nodes(places, [("ap", "s1"), ("ap", "s2"), ("s1", "ap")])
    gains = netsim.shadowed(clear, 8).gains
    assert gains[0, 0] == gains[1, 0] == gains[2, 2] != clear.gains[0, 0]


@each_change
def test_a_path_has_one_factor_of_its_own_for_signals_interference_helpers_and_sensing(change):
    clear = Network.from_nodes(PLACES, LINKS)
    found = factors_by_path(clear, change(clear))
    assert len(found["ab"]) > 5 and len(found["ad"]) > 5 and len(found["de"]) > 1
    for factors in found.values():
        assert factors == pytest.approx([factors[0]] * len(factors), rel=1e-12)
    assert len({round(factors[0], 9) for factors in found.values()}) >= min(len(found), 6)


@pytest.mark.parametrize("change", ["shadowing", "fading", "Doppler"])
def test_the_order_of_links_and_nodes_moves_no_draw(change):
    networks = [
        Network.from_nodes(PLACES, LINKS[:5]),
        Network.from_nodes(dict(reversed(PLACES.items())), LINKS[4::-1]),
    ]
    ours, theirs = (factors_by_path(clear, CHANGES[change](clear)) for clear in networks)
    assert ours.keys() == theirs.keys()
    assert all(ours[pair][0] == pytest.approx(theirs[pair][0]) for pair in ours)


def test_measured_gains_keep_their_difference_between_the_two_ways(write):
    write("survey.csv", "src,dst,rssi\na,b,-70\nb,a,-74\na,c,-80\n")
    links = [["a", "b"], ["b", "a"], ["a", "c"]]
    keys = {"network.kind": "measured", "network.links": links, "radio.shadowing_db": 8}
    gains = netsim.load("survey.csv", overrides=keys).network.gains
    assert gains[0, 0] == gains[2, 0] != pytest.approx(1e-7)
    assert gains[0, 0] / gains[1, 1] == pytest.approx(10**0.4)


@each_change
def test_a_survey_has_paths_for_its_helpers_and_multicast_too(write, change):
    pairs = enumerate(permutations("abcdefg", 2))
    write("survey.csv", "src,dst,rssi\n" + "".join(f"{a},{b},{-50 - n}\n" for n, (a, b) in pairs))
    links = [x if isinstance(x, dict) else {"from": x[0], "to": x[1]} for x in LINKS]
    keys = {"network.kind": "measured", "network.links": links}
    clear = netsim.load("survey.csv", overrides=keys).network
    with np.errstate(invalid="ignore"):  # a node does not hear itself
        found = factors_by_path(clear, change(clear))
    assert len(found["ad"]) > 5 and found["ad"][0] != pytest.approx(found["ab"][0])
    assert all(factors == pytest.approx([factors[0]] * len(factors)) for factors in found.values())


def test_links_with_ends_of_their_own_are_drawn_gain_by_gain():
    def stream(number):
        return np.random.default_rng(np.random.SeedSequence(3, spawn_key=(number,)))

    shadows = 10 ** (stream(5).normal(0, 8, (4, 4)) / 10)
    fades = (stream(4).normal(0, np.sqrt(0.5), (3, 2, 4, 4))[2] ** 2).sum(axis=0)
    apart = Network.from_nodes(PLACES, [("a", "b"), ("c", "d"), ("e", "f"), ("g", "h")])
    mixed = Network.from_nodes(PLACES, [("a", "b"), ("c", "d"), ("e", "f"), ("f", "e")])
    for clear, own in ((Network.random(4), 4), (apart, 4), (mixed, 2)):
        for change, known in (("shadowing", shadows), ("fading", fades)):
            changed = CHANGES[change](clear)
            assert (changed.gains / clear.gains)[:own, :own] == pytest.approx(known[:own, :own])
            assert (changed.sender_gains() == clear.sender_gains())[:own, :own].all()
    old_way = block(Fading("rayleigh", 1, by_path=False), mixed)
    assert old_way.gains / mixed.gains == pytest.approx(fades)


def test_the_factors_of_shared_paths_have_their_distributions():
    out = [(f"a{pair}", f"b{pair}") for pair in range(30)]  # their gains lie on 900 paths
    ends = out + [(b, a) for a, b in out]
    mesh = Network.from_gains(np.ones((60, 60)), rows="tx", unit="linear", nodes=ends)
    shadows = [netsim.shadowed(mesh, 8, seed=seed).gains[:30, :30] for seed in range(20)]
    assert stats.kstest(10 * np.log10(shadows).ravel(), stats.norm(0, 8).cdf).statistic < 0.012
    k = 10**0.6
    fades = [x.gains[:30, :30] for x in islice(Fading("rician", 1).blocks(mesh, 0), 20)]
    assert stats.kstest(2 * (k + 1) * np.ravel(fades), stats.ncx2(2, 2 * k).cdf).statistic < 0.012


def test_shared_paths_are_correlated_as_clarke_says():
    network = all_pairs(20)
    firsts = [link for link, (a, b) in enumerate(network.nodes.ends) if a < b]
    blocks = islice(Fading("rayleigh", 0.02, doppler_hz=10).blocks(network, 0), 150)
    powers = np.array([(x.gains.diagonal() / network.gains.diagonal())[firsts] for x in blocks])
    for lag in range(4):
        covariance = np.mean((powers[lag:] - 1) * (powers[: 150 - lag] - 1))
        assert covariance == pytest.approx(j0(2 * np.pi * 0.2 * lag) ** 2, abs=0.05)


def test_the_two_ways_of_one_path_give_no_choice_between_fades():
    """Their best sum rate is that of one link."""
    radio = {"power_dbm": 0, "noise_dbm": 0, "nodes": [("a", "b"), ("b", "a")]}
    network = Network.from_gains(np.eye(2), rows="tx", unit="linear", **radio)
    blocks = Fading("rayleigh", 1).sample(network, 0, 256)
    best = np.mean([each.rates_alone.max() for each in blocks])
    assert best == pytest.approx(np.e * exp1(1) / np.log(2), rel=1e-3)


@pytest.mark.parametrize("by_path", [True, False])
def test_a_folder_keeps_the_paths(by_path):
    network = netsim.shadowed(Network.from_nodes(PLACES, LINKS), 8)
    scenario = Scenario(network, 1, fading=Fading("rayleigh", 1, by_path=by_path), seed=3)
    again = netsim.load(stored(scenario))
    ours, theirs = (block(each.fading, each.network) for each in (scenario, again))
    assert theirs.same_as(ours) and np.allclose(theirs.sender_gains(), ours.sender_gains(), atol=0)


def test_an_older_folder_replays_on_the_fading_that_it_met():
    folder = Path(__file__).parents[1] / "release/d883c89/kinds/run-shadowed"
    run = netsim.load_result(folder)
    assert np.array_equal(run.scenario.network.gains, np.load(folder / "arrays.npz")["gains"])
    assert netsim.verify(run.scenario, run.trace.schedule).passed
    assert netsim.simulate(netsim.load(folder)).length_s == pytest.approx(run.length_s, rel=1e-12)
    corrected = netsim.load(folder, overrides={"radio.fading.by_path": True})
    assert netsim.simulate(corrected).length_s != pytest.approx(run.length_s)


def test_fading_that_is_added_to_a_stored_scenario_goes_by_path():
    folder = stored(Scenario(Network.from_nodes(PLACES, LINKS)))
    keys = {"radio.fading": {"kind": "rayleigh", "coherence_s": 1}}
    assert netsim.load(folder, overrides=keys).fading.by_path


@pytest.mark.slow
def test_the_search_by_senders_serves_a_shadowed_and_faded_mesh(monkeypatch):
    network, arranged = CHANGES["both"](all_pairs(8)), []

    def counting(*arguments):
        arranged.append(arguments)
        return by_sender(*arguments)

    by_sender = searcher.arrange_by_sender
    monkeypatch.setattr(searcher, "arrange_by_sender", counting)
    links, weights = np.arange(56), np.random.default_rng(0).uniform(0.5, 1, 56)
    by_links = searcher_for(network, options=SearchOptions(fewest_links_by_sender=99))
    best = network.rates(by_links.exact(links, weights)) @ weights
    found = searcher_for(network).price(links, weights, best * (1 - 1e-6), 10**9, Budget())
    assert arranged and (by_links.rates(found.groups) @ weights).max() == pytest.approx(best)
    assert not len(
        searcher_for(network).price(links, weights, best * 1.000001, 10**9, Budget()).groups
    )

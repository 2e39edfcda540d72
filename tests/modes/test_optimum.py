import csv
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog

import netsim
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.search.options import SearchOptions
from tests.modes.radios import CURVES, first_state, random_radios, random_scenario

KNOWN = [
    *("levels-shannon", "levels-mcs", "range-threshold", "range-steps", "channels-shannon"),
    *("channels-levels", "cells", "cells-helped", "cells-multicast", "mesh-channels"),
]
EXACT = [(model, False) for model in CURVES] + [("threshold", True), ("steps", True)]


@pytest.mark.parametrize("name", KNOWN)
def test_known_optima(name, reference_data):
    folder = reference_data / "cases" / "radios"
    rows = csv.reader((folder / "answers.csv").read_text().splitlines())
    [length_s] = [float(row[2]) for row in rows if row[:2] == [f"{name}.toml", "length_s"]]
    solution = netsim.solve(scenario := netsim.load(folder / f"{name}.toml"))
    assert solution.optimum_s == pytest.approx(length_s, rel=1e-7)
    assert netsim.verify(scenario, solution.schedule).passed
    played_s = netsim.simulate(scenario, "cg-exact").length_s
    assert played_s == pytest.approx(length_s, rel=0.02 if scenario.flows else 1e-6)


def sent_bits(radios, schedule):
    return sum(radios.rates(radios.members(group)) * seconds for group, seconds in schedule)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("model", "is_range"), EXACT)
def test_optimum_certificate_and_best_group_agree_with_enumeration(model, is_range, seed):
    scenario, radios = random_scenario(model, seed, links=4 + (not is_range), is_range=is_range)
    groups = radios.groups()
    rates = np.array([radios.rates(group) for group in groups])
    distinct, solution = np.unique(rates, axis=0), netsim.solve(scenario)
    best = linprog(np.ones(len(distinct)), A_ub=-distinct.T, b_ub=-scenario.demand_bits)
    assert solution.optimum_s == pytest.approx(best.fun, rel=1e-6)
    assert sent_bits(radios, solution.schedule) == pytest.approx(scenario.demand_bits)
    assert (rates @ solution.prices).max() <= 1 + 1e-9
    assert len(solution.schedule) <= scenario.network.links

    state, rng = first_state(scenario), np.random.default_rng(seed)
    for weights in (np.ones(len(radios.links)), *rng.integers(0, 4, (4, len(radios.links))) * 1.0):
        values = rates @ weights
        tied = [[m[0] for m in groups[at]] for at in np.flatnonzero(values >= values.max() - 1e-9)]
        found = state.best_group(weights)
        assert radios.rates(radios.members(found)) @ weights == pytest.approx(values.max())
        if model != "custom" and values.max():
            assert list(map(int, found)) == min(tied, key=lambda links: (len(links), links))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", ["shannon", "bpsk"])
def test_a_range_with_continuous_rates_brackets_a_fine_grid(model, seed):
    scenario, radios = random_scenario(model, seed, links=3, is_range=True)
    levels = np.linspace(0, radios.backoff_db["up_to"], 11 // radios.channels).tolist()
    rates = np.array([radios.rates(group) for group in radios.groups(levels)])
    for gap in (0.0, 0.002):
        solution = netsim.solve(scenario, gap=gap)
        assert solution.lower_bound_s >= solution.length_s * (1 - (gap or 0.01))
        assert (rates @ solution.prices).max() <= 1 + 1e-9
        assert sent_bits(radios, solution.schedule) == pytest.approx(scenario.demand_bits)
        is_proven = solution.lower_bound_s >= solution.length_s * (1 - 1e-6)
        assert solution.status == ("optimal" if is_proven else "gap")
    found = radios.members(first_state(scenario).best_group(1.0))
    assert radios.rates(found).sum() >= 0.99 * rates.sum(axis=1).max()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", ["shannon", "bpsk", "threshold"])
def test_each_bound_alone_finds_the_best_modes(model, seed):
    """Small searches end before the cover bound has a turn, unless it is made to go alone."""
    radios = random_radios(model, 6 * seed, links=6, teams=False)
    weights = np.random.default_rng(seed).uniform(0.5, 1, 6)
    top = max(radios.rates(group) @ weights for group in radios.groups())
    for share, is_beaten in product([0.0, 1.0], [True, False]):
        floor = top * (1 - 1e-6 if is_beaten else 1 + 1e-6)
        options = SearchOptions(doll_share=share, inline_nodes=1)
        searcher = searcher_for(radios.network(), options=options)
        found = searcher.price(np.arange(6), weights, floor, 10**9, Budget())
        assert bool(len(found.groups)) == is_beaten
        assert is_beaten or found.ceiling == pytest.approx(floor)


def test_ties_that_are_too_many_to_list_go_by_link_order():
    """Link 1 fits beside link 0 only if that backs off, which is a later mode than full power."""
    gains = np.eye(12) * 1e4
    gains[0, 1], gains[1, 2] = 5e3, 1e9
    radio = {"power_dbm": 0, "noise_dbm": 0, "rate": netsim.Threshold(10), "backoff_db": [0, 5, 10]}
    network = netsim.Network.from_gains(gains, rows="tx", unit="linear", **radio)
    group = first_state(netsim.Scenario(network)).best_group(1.0)
    assert list(map(int, group)) == [0, 1, *range(3, 12)]
    assert [send.power_dbm for send in group] == [-10] + [0] * 10


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", ["shannon", "bpsk", "threshold", "steps"])
def test_more_choices_never_lengthen_the_optimum(model, seed):
    radios = replace(random_radios(model, seed, links=5), pins=[None] * 5)
    alone = replace(radios, links=[link | {"helpers": []} for link in radios.links])
    offers = [([0], 1), ([0, 10], 1), ([0, 5, 10], 1), ([0, 5, 10], 2)]
    offers += [({"up_to": 10}, 2), ({"up_to": 20}, 3)]
    networks = [radios.network(backoff_db=levels, channels=count) for levels, count in offers]
    shadowed = [netsim.shadowed(network, 3, seed=seed) for network in networks]
    # Helpers bring paths of their own, so the same seed would give them other shadowing.
    for rising in (shadowed, [alone.network(backoff_db=[0], channels=1), networks[0]]):
        for fewer, more in pairwise(netsim.solve(netsim.Scenario(each)) for each in rising):
            assert more.lower_bound_s <= fewer.length_s * (1 + 1e-9)
            # A range of powers under continuous rates is solved only to within 1%.
            tolerance = 1e-6 if more.status == "optimal" else 0.01
            assert more.length_s <= fewer.length_s * (1 + tolerance)


@pytest.mark.parametrize("channels", [1, 2, 3, 9])
def test_a_clique_shares_out_the_channels(channels):
    clique = netsim.Network.from_conflicts(~np.eye(6, dtype=bool), links=6, channels=channels)
    optimum_s = netsim.solve(netsim.Scenario(clique, 1)).optimum_s
    assert optimum_s == pytest.approx(6 / min(channels, 6))
    imitation = netsim.Scenario(netsim.theory.hardness_network(clique), 1)
    assert netsim.solve(imitation).optimum_s == pytest.approx(optimum_s)


def test_channels_remove_interference_from_a_chain_but_a_node_has_one_radio():
    def optimum_s(channels):
        chain = netsim.Network.from_topology(list(pairwise(range(8))), channels=channels)
        return netsim.solve(netsim.Scenario(chain, flows=[netsim.Flow(0, 7, 1)])).optimum_s

    assert list(map(optimum_s, (1, 2, 8))) == pytest.approx([3, 2, 2])


def test_an_sinr_exactly_on_the_threshold_is_reached_with_a_range_too():
    gains = [[100, 9], [9, 100]]
    radio = {"power_dbm": 17.3, "noise_dbm": 17.3, "rate": netsim.Threshold(10)}
    for backoff_db in ([0], {"up_to": 30}):
        radio["backoff_db"] = backoff_db
        network = netsim.Network.from_gains(gains, rows="tx", unit="linear", **radio)
        assert netsim.solve(netsim.Scenario(network, 5)).optimum_s == pytest.approx(5)


def test_a_link_that_can_send_only_with_its_helper():
    places = {"a": (-100, 0), "b": (100, 0), "s": (0, 0)}
    radio = {"power_dbm": -12, "rate": netsim.Threshold(10)}  # each alone gives 8 dB
    network = netsim.Network.from_nodes(
        places, [{"from": "a", "to": "s", "helpers": ["b"]}], **radio
    )
    for scenario in (
        netsim.Scenario(network, 7),
        netsim.Scenario(network, flows=[netsim.Flow("a", "s", 7)]),
    ):
        assert netsim.solve(scenario).optimum_s == pytest.approx(7)
        for spec in ("tf-wsr-heuristic", "tf-sr-exact", "cg-heuristic", "replan", "backpressure"):
            assert netsim.simulate(scenario, spec).length_s == pytest.approx(7)


@pytest.mark.slow
@pytest.mark.parametrize("links", range(2, 11))
def test_the_published_sum_rates(links, reference_data):
    table = np.load(reference_data / "data" / "gains" / "sum-rate-optima.npz")
    radio = {"power_dbm": 30, "noise_dbm": 10, "backoff_db": {"up_to": 100}}
    for gains, optima in zip(table["gains_tx_rx"], table["optimum_bps_per_hz"], strict=True):
        network = netsim.Network.from_gains(
            gains[:links, :links], rows="tx", unit="linear", **radio
        )
        found = network.rates(first_state(netsim.Scenario(network)).best_group(1.0)).sum()
        assert optima[links - 2] - 0.01 <= found <= optima[links - 2] + 0.01


def test_the_threads_change_nothing(monkeypatch):
    def solved(threads, **radio):
        monkeypatch.setenv("NETSIM_THREADS", threads)
        return repr(netsim.solve(netsim.Scenario(netsim.Network.random(14, **radio))).schedule)

    for radio in ({"channels": 3}, {"backoff_db": {"up_to": 30}, "rate": CURVES["steps"][0]}):
        assert solved("1", **radio) == solved("3", **radio)

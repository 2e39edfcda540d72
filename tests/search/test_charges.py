"""The search with a charge for each member, against enumeration."""

import numpy as np
import pytest

import netsim
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.search.options import DEFAULT_SEARCH, SearchOptions
from tests import reference
from tests.flows.meshes import Mesh
from tests.modes.radios import CURVES, random_radios


def check(network, rates, watts, seed, slack=1e-9, is_complete=True, options=DEFAULT_SEARCH):
    searcher = searcher_for(network, 1e-3, network.modes.watts_by_mode, options)
    rng, links = np.random.default_rng(seed), np.arange(network.links)
    for scale in (1.5, 4, 30):
        weights = scale * watts.min() * rng.uniform(0.3, 3, len(links)) / rates.max(axis=0)
        best = (rates @ weights - watts).max()
        if best <= 0:
            continue
        found = searcher.price(links, weights, best * (1 - 3 * slack), 10**9, Budget())
        assert len(found.groups) and searcher.values(found.groups, weights).max() > best * 0.99
        found = searcher.price(links, weights, best * 0.5, 10**9, Budget())
        assert found.ceiling is None or found.ceiling >= best * (1 - 1e-9)
        if is_complete:
            found = searcher.price(links, weights, best * (1 + slack), 10**9, Budget())
            assert not len(found.groups) and found.ceiling < best * (1 + 2 * slack)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_range", [False, True])
@pytest.mark.parametrize("model", CURVES)
def test_with_modes(model, is_range, seed):
    is_grid = is_range and model not in ("threshold", "steps")
    radios = random_radios(model, seed, 3 if is_grid else 4, is_range and model != "custom")
    levels = None
    if is_grid and model != "custom":
        levels = np.linspace(0, radios.backoff_db["up_to"], 9 // radios.channels).tolist()
    groups, circuit_w = radios.groups(levels), 0.1 * (seed % 2)
    rates = np.array([radios.rates(group) for group in groups])
    watts = np.array([radios.watts(group, circuit_w) for group in groups])
    slack = 1e-3 if levels else 1e-5 if is_range else 1e-9
    check(radios.network(circuit_w=circuit_w), rates, watts, seed, slack, not levels)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("model", ["shannon", "bpsk", "threshold"])
def test_by_covers(model, seed, one_thread):
    options = SearchOptions(inline_nodes=0, doll_share=0)
    powers = np.random.default_rng(seed).uniform(20, 30, 11)
    curve = reference.CURVES[model][0]
    network = netsim.Network.random(11, seed=seed, rate=curve, power_dbm=powers)
    groups = reference.all_groups(range(11))
    rates = reference.rate_matrix(reference.sinr_rates(model, network.received), groups, 11)
    check(network, rates, (rates > 0) @ 10 ** (powers / 10 - 3), seed, options=options)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("model", ["shannon", "threshold"])
def test_by_senders(model, seed):
    options = SearchOptions(fewest_links_by_sender=1, fewest_links_per_sender=1)
    mesh = Mesh(model, seed, nodes=8)
    rates = mesh.rate_matrix()
    rates = rates[rates.any(axis=1)]
    check(mesh.network, rates, (rates > 0).sum(axis=1) * 1e-3, seed, options=options)

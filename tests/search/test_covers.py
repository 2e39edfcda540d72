"""The cover bound with no help from the dolls, which would finish small searches first."""

import numpy as np
import pytest

import netsim
from netsim.model.groups import members_of
from netsim.search.budget import NEVER_STOP, Budget
from netsim.search.choose import searcher_for
from netsim.search.kernels.pool import COUNT, new_pool
from netsim.search.options import SearchOptions
from netsim.search.sinr import proofs
from netsim.search.sinr.kernels import walks
from netsim.search.sinr.kernels.covers import new_cover
from netsim.search.sinr.kernels.problem import arrange
from tests import reference
from tests.search.test_search import check_exact, questions

MODELS = ["shannon", "bpsk", "threshold"]
NEVER_RISES = 1e-300


def walked(problem, links, floor, keep):
    """Every group that three walks find, when they are paused after each node."""
    found = []
    for share in range(3):
        walk, cover = walks.new_walk(problem, floor), new_cover(problem)
        pool = new_pool(2**links, links, floor, keep)
        while walk.position[walks.DEPTH] >= 0:
            walks.walk_on(problem, walk, cover, (share, 3), pool, 1, NEVER_STOP)
        found += map(members_of, pool.groups[: int(pool.tally[COUNT])])
    assert len(found) == len(set(found))
    return set(found)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_every_group_above_the_floor_is_listed_and_the_drag_never_hides_all(model):
    groups = reference.all_groups(range(11))
    for seed in range(60):
        network, rates = reference.random_case(model, seed, links=11)
        matrix = reference.rate_matrix(rates, groups, 11)
        for _, weights in list(questions(seed, 11))[:4]:
            values = matrix @ weights
            floor = values.max() * np.random.default_rng(seed).choice([0.9013, 1 - 1e-9, 1 + 1e-9])
            problem = searcher_for(network)._arranged(arrange, np.arange(11), weights)
            above = {
                groups[row]: values[row]
                for row in np.flatnonzero(values > floor)
                if (weights * matrix[row])[list(groups[row])].all()
            }
            assert walked(problem, 11, floor, NEVER_RISES) == set(above)
            some = walked(problem, 11, floor, 0.0)
            assert some <= set(above) and bool(some) == bool(above)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("moves", "most_ties"), [(20, 1024), (0, 1024), (0, 3)])
def test_it_keeps_the_tie_rule(model, moves, most_ties, one_thread):
    """With no moves, the first floor is zero and has to be raised."""
    check_exact(model, 12, inline_nodes=0, doll_share=0, moves_per_link=moves, most_ties=most_ties)


@pytest.mark.parametrize("rate", [netsim.Shannon(), netsim.BPSK(), netsim.Threshold(10)])
@pytest.mark.parametrize("longest_m", [90, 250])
def test_it_agrees_with_the_dolls_on_larger_networks(rate, longest_m):
    """The oracle's prices make many groups nearly tie, and so try a bound hardest."""
    dolls_alone = SearchOptions(most_covered_links=0)
    for seed in range(3):
        network = netsim.Network.random(24, seed=seed, rate=rate, max_length_m=longest_m)
        prices = netsim.solve(netsim.Scenario(network, 1000)).prices
        weights = prices * np.random.default_rng(seed).uniform(0.98, 1, 24)
        best = searcher_for(network, options=dolls_alone).exact(np.arange(24), weights)
        top = network.rates(best) @ weights
        problem = searcher_for(network)._arranged(arrange, np.arange(24), weights)
        below = proofs.CoverSearch(problem, new_pool(8, 24, top * (1 - 1e-9), 0.0), 20_000)
        below.advance(np.inf, Budget())
        assert best in map(members_of, below.found()[0])
        above = proofs.CoverSearch(problem, new_pool(8, 24, top * (1 + 1e-9), 0.0), 20_000)
        assert above.advance(np.inf, Budget())
        assert not len(above.found()[0])

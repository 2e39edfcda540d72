from functools import cache

import numpy as np
import pytest

import netsim
from netsim.model.groups import members_of
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.search.generic.blackbox import BlackBoxSearcher
from netsim.search.options import SearchOptions
from tests import reference

COMPILED = ["shannon", "bpsk", "threshold", "mcs"]


def questions(seed, count):
    """Sets of links with weights: plain, tied, partly zero, nearly tied, and far apart in scale."""
    rng = np.random.default_rng(seed)
    for weights in (
        rng.uniform(0, 1, count),
        np.ones(count),
        rng.integers(0, 3, count) * 0.1,
        1 + rng.choice([0, 3e-11, 7e-7], count),
        10.0 ** rng.choice([-6.1, 0, 12.3], count),
        np.zeros(count),
    ):
        links = np.flatnonzero(rng.random(count) < 0.9)
        yield (links if len(links) else np.arange(count)), weights


@cache
def enumerated(model, seed):
    """A network, and the best group for each of its `questions`."""
    network, rates = reference.random_case(model, seed)
    groups = reference.all_groups(range(network.links))  # in the order of the tie rule
    matrix = reference.rate_matrix(rates, groups, network.links)
    members = reference.rate_matrix(lambda group: 1, groups, network.links)
    answers = []
    for links, weights in questions(seed, network.links):
        values = np.where(np.delete(members, links, axis=1).any(axis=1), -1, matrix @ weights)
        answers.append((links, weights, groups[(values >= values.max() * (1 - 1e-9)).argmax()]))
    return network, answers


def check_exact(model, seeds, make_searcher=searcher_for, **options):
    for seed in range(seeds):
        network, answers = enumerated(model, seed)
        searcher = make_searcher(network, options=SearchOptions(**options))
        for links, weights, expected in answers:
            assert searcher.exact(links, weights) == expected, (seed, weights)


@pytest.mark.slow
@pytest.mark.parametrize("model", reference.MODELS)
def test_exact_search_equals_enumeration(model):
    check_exact(model, 60)


@pytest.mark.slow
@pytest.mark.parametrize("model", COMPILED)
@pytest.mark.parametrize(("inline_nodes", "most_ties"), [(0, 1024), (0, 3), (20_000, 1)])
def test_tasks_and_the_path_for_many_ties_agree(model, inline_nodes, most_ties, one_thread):
    check_exact(model, 20, inline_nodes=inline_nodes, most_ties=most_ties)


@pytest.mark.slow
def test_several_threads_agree_too(monkeypatch):
    monkeypatch.setenv("NETSIM_THREADS", "3")
    check_exact("shannon", 20, inline_nodes=0)


@pytest.mark.parametrize("model", ["function", "custom"])
def test_black_box_branch_and_bound_equals_enumeration(model):
    check_exact(model, 25, BlackBoxSearcher)


@pytest.mark.parametrize("model", reference.MODELS)
def test_the_heuristic_is_the_papers(model):
    for seed in range(60):
        network, rates = reference.random_case(model, seed)
        rank = np.random.default_rng(seed).integers(0, 5, network.links) * 1.0
        rates = cache(rates)
        for links, weights in questions(seed, network.links):
            expected = reference.greedy(rates, links, weights, rank)
            assert searcher_for(network).heuristic(links, weights, rank) == expected


def test_the_heuristic_is_the_papers_where_most_links_are_far_apart():
    for seed in range(4):
        network = netsim.Network.random(60, seed=seed, max_length_m=35)
        rank = np.random.default_rng(seed).random(network.links)
        for links, weights in questions(seed, network.links):
            expected = reference.greedy(network.member_rates, links, weights, rank)
            assert searcher_for(network).heuristic(links, weights, rank) == expected


@pytest.mark.parametrize("model", [*COMPILED, "graph", "function"])
def test_pricing_finds_a_group_above_the_floor_or_proves_a_true_ceiling(model):
    for seed in range(25):
        network, rates = reference.random_case(model, seed)
        links, weights = next(questions(seed, network.links))
        top = reference.value(rates, reference.best_by_enumeration(rates, links, weights), weights)
        for searcher in (searcher_for(network), BlackBoxSearcher(network)):
            above = searcher.price(links, weights, top * (1 + 1e-9), 10**12, Budget())
            assert not len(above.groups)
            assert top <= above.ceiling <= top * (1 + 2e-9)
            below = searcher.price(links, weights, top * (1 - 1e-9), 10**12, Budget())
            assert searcher.rates(below.groups[:1]) @ weights == pytest.approx([top])


@pytest.mark.parametrize("model", [*COMPILED, "graph"])
def test_a_billion_ties_do_not_hang_the_tie_rule(model):
    pairs = [(link, link + 1) for link in range(0, 60, 2)]
    if model == "graph":
        network = netsim.Network.from_conflicts(pairs, links=60)
    else:
        network = reference.sinr_network(model, 100 * np.eye(60), pairs)
    assert searcher_for(network).exact(np.arange(60), np.ones(60)) == tuple(range(0, 60, 2))


def test_exact_search_past_twenty_links_adds_up_over_islands():
    rng = np.random.default_rng(5)
    islands = [reference.random_received(rng, 9) for _ in range(3)]
    weights, received, expected = rng.uniform(0.5, 1, 27), np.zeros((27, 27)), []
    for first, island in zip((0, 9, 18), islands, strict=True):
        received[first : first + 9, first : first + 9] = island
        rates = reference.sinr_rates("shannon", island)
        best = reference.best_by_enumeration(rates, range(9), weights[first : first + 9])
        expected += [first + link for link in best]
    searcher = searcher_for(reference.sinr_network("shannon", received))
    assert searcher.exact(np.arange(27), weights) == tuple(expected)


@pytest.mark.slow
@pytest.mark.parametrize("model", COMPILED)
@pytest.mark.parametrize("most_ties", [1024, 6])
def test_a_shortlist_gives_what_a_fresh_search_would(model, most_ties):
    options = SearchOptions(most_ties=most_ties)
    for seed in range(12):
        network, _ = reference.random_case(model, seed, links=10)
        rng, searcher = np.random.default_rng(seed), searcher_for(network, options=options)
        links, weights = np.arange(10), rng.integers(1, 4, 10) * 100.0
        for _ in range(150):
            group = searcher.exact(links, weights)
            assert group == searcher_for(network).exact(links, weights)
            weights[list(group)] = np.maximum(weights[list(group)] - 2, 0)
            weights[rng.integers(10)] += rng.choice([0, 1, 40], p=[0.8, 0.18, 0.02])
            if rng.random() < 0.05:
                links = np.sort(rng.choice(10, 8, replace=False))


def test_one_move_of_local_search_swaps_a_member_for_a_link_that_it_drowns():
    gains = np.eye(3) * 1e4
    gains[0, 1] = 1e4
    radio = {"power_dbm": 0, "noise_dbm": 0, "rate": netsim.Threshold(10)}
    searcher = searcher_for(netsim.Network.from_gains(gains, rows="tx", unit="linear", **radio))
    start, weights = np.array([[True, False, True]]), np.array([1.0, 2, 1])
    assert members_of(searcher.improve(np.arange(3), weights, start, 2, 1, Budget())[0]) == (1, 2)

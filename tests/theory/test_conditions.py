"""Every theorem against enumeration. Each test shows that it met both sides of its condition."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import netsim
from netsim import Network, Scenario, theory
from netsim.theory.all_at_once import condition_4_holds
from tests import reference


@cache
def case(seed, least_links):
    """A network from each model in turn, with interference from negligible to overwhelming."""
    rng = np.random.default_rng(seed)
    links, model = int(rng.integers(least_links, 6)), reference.MODELS[seed % 8]
    if model in reference.CURVES:
        received = 10 ** (rng.uniform(-2, 4) + rng.uniform(0, rng.choice([0.1, 2]), (links, links)))
        np.fill_diagonal(received, rng.uniform(100, 110, links))
        network = reference.sinr_network(model, received)
        rates = reference.sinr_rates(model, received)
    else:
        network, rates = reference.random_case(model, seed, links)
    demands, rates = rng.uniform(1, 9, links), cache(rates)
    return Scenario(network, demands), rates, reference.full_lp(rates, demands)


def cases(count, least_links=2):
    return [case(seed, least_links) for seed in range(count)]


def all_at_once_s(scenario):
    try:
        return netsim.simulate(scenario, "all-at-once").length_s
    except netsim.SchedulerError:
        return np.inf


def both_sides(seen):
    return min(seen[True], seen[False]) >= 10


def test_condition_1():
    seen = Counter()
    for scenario, rates, optimum in cases(120):
        verdict = theory.tdma_is_optimal(scenario)
        assert verdict.holds == (optimum > scenario.tdma_length_s * (1 - 1e-8))
        seen[verdict.holds] += 1
        if verdict.holds:
            assert netsim.simulate(scenario, "tdma").length_s == pytest.approx(optimum)
        else:
            assert reference.value(rates, verdict.group, 1 / scenario.network.rates_alone) > 1
    assert both_sides(seen)


def test_condition_1_finds_a_group_that_greedy_search_misses():
    conflicts = ~np.eye(30, dtype=bool)
    clique = Scenario(Network.from_conflicts(conflicts, links=30), 1)
    conflicts[20, 25] = conflicts[25, 20] = False
    assert theory.tdma_is_optimal(clique)
    nearly = Network.from_conflicts(conflicts, links=30)
    assert theory.tdma_is_optimal(Scenario(nearly, 1)).group == (20, 25)
    assert theory.tdma_is_optimal(Scenario(nearly, np.arange(30) != 25))


def test_condition_2():
    seen = Counter()
    for scenario, rates, optimum in cases(120):
        demands, everyone = scenario.demand_bits, range(scenario.network.links)
        excluded = theory.excluded_pairs(scenario)
        for i, j in combinations(everyone, 2):
            shares = []
            for own, other, rate in zip((i, j), (j, i), rates((i, j)), strict=True):
                rest = tuple(link for link in everyone if link != other)
                without = rates(rest)[rest.index(own)]
                shares.append(rate / without if without else np.inf)
            assert ((i, j) in excluded) == (sum(shares) <= 1 + 1e-9)
            seen[(i, j) in excluded] += 1
        groups = reference.all_groups(everyone)
        kept = [group for group in groups if set(combinations(group, 2)).isdisjoint(excluded)]
        assert not excluded or reference.full_lp(rates, demands, kept) == pytest.approx(optimum)
    assert both_sides(seen)


def test_condition_2_for_sizes():
    seen = Counter()
    for seed in range(40):
        scenario, rates = reference.random_scenario("cardinality", 3 * seed, links=5)
        sizes, demands = theory.excluded_sizes(scenario), scenario.demand_bits
        kept = [group for group in reference.all_groups(range(5)) if len(group) not in sizes]
        assert reference.full_lp(rates, demands, kept) == pytest.approx(
            reference.full_lp(rates, demands)
        )
        seen.update(size in sizes for size in range(2, 6))
    assert both_sides(seen)
    assert theory.excluded_sizes(Scenario(Network.from_cardinality([6, 3, 2.5, 1]))) == [2, 4]


@pytest.mark.slow
def test_condition_3():
    seen = Counter()
    for scenario, rates, _ in cases(32, least_links=3):
        links = scenario.network.links
        matrix = reference.rate_matrix(rates, reference.all_groups(range(links)), links)
        for group in reference.all_groups(range(links))[-4:]:
            fewer = reference.rate_matrix(rates, list(combinations(group, len(group) - 1)), links)
            own = reference.rate_matrix(rates, [group], links)[0]
            # The largest margin by which some time-sharing serves every member more.
            margins = np.column_stack([-fewer[:, group].T, np.ones(len(group))])
            shares = [[1] * len(group) + [0]]
            bounds = [(0, None)] * len(group) + [(None, None)]
            best = linprog([0] * len(group) + [-1], margins, -own[list(group)], shares, [1], bounds)
            ruled_out = theory.group_is_ruled_out(scenario.network, group)
            assert ruled_out == (-best.fun > 1e-9)
            seen[ruled_out] += 1
            if ruled_out:
                assert linprog(np.ones(len(matrix)), A_eq=matrix.T, b_eq=own).fun < 1
    assert both_sides(seen)


def test_all_at_once_is_judged_under_the_rule_for_collisions():
    """Link 1 gets through while link 2 tries in vain, so they take turns, as they must."""
    radio = {"rate": netsim.Threshold(10), "power_dbm": 0, "noise_dbm": 0}
    network = Network.from_gains([[100, 50], [1, 100]], rows="tx", unit="linear", **radio)
    assert netsim.analyze(Scenario(network, 3)).all_at_once.holds
    assert "never ends" in netsim.analyze(Scenario(network, collisions="group")).all_at_once.reason


@pytest.mark.parametrize("collisions", ["local", "group"])
@pytest.mark.slow
def test_condition_4_and_the_verdict_on_all_at_once(collisions):
    seen, reasons = Counter(), Counter()
    for scenario, rates, optimum in cases(120):
        scenario = replace(scenario, collisions=collisions)
        links = scenario.network.links
        by_size = [
            [r for g in combinations(range(links), m) for r in rates(g)]
            for m in range(1, links + 1)
        ]
        lo, hi = [np.inf, *map(min, by_size)], [0, *map(max, by_size)]
        expected = min(lo) > 0 and all(
            1 / lo[m] + 1 / lo[m - 2] <= 2 / hi[m - 1] * (1 + 1e-9) for m in range(2, links + 1)
        )
        assert condition_4_holds(scenario.network, np.arange(links)) == expected
        seen[expected] += 1
        verdict = theory.all_at_once_is_optimal(scenario)
        assert verdict.holds == (all_at_once_s(scenario) <= optimum * (1 + 1e-6))
        reasons.update(
            key for key in ("condition 4", "condition 3", "oracle") if key in verdict.reason
        )
        if links == 2:
            assert verdict.holds or theory.tdma_is_optimal(scenario).holds
    assert both_sides(seen)
    assert min(reasons.values()) >= 5 and len(reasons) == 3


def test_with_cardinality_rates_and_distinct_demands_condition_4_is_necessary():
    seen = Counter()
    for seed in range(80):
        rng = np.random.default_rng(seed)
        sizes = 1 / np.cumsum([1, *rng.uniform(0, 1.3, 2)])
        scenario = Scenario(Network.from_cardinality(sizes), [1, 2, 4])
        optimal = all_at_once_s(scenario) <= netsim.solve(scenario).optimum_s * (1 + 1e-7)
        assert optimal == condition_4_holds(scenario.network, np.arange(3))
        assert not optimal or (np.diff(sizes * [1, 2, 3]) >= 0).all()
        seen[optimal] += 1
    assert both_sides(seen)
    assert theory.all_at_once_is_optimal(Scenario(Network.from_cardinality([6, 2.9, 2.8]), 1))


def test_undecided_is_said_when_the_oracle_has_no_answer():
    scenario = Scenario(Network.from_cardinality([6, 2.9, 2.8]), 1)
    vague = netsim.Solution(scenario, "time_limit", 0.5, 0.1, np.zeros(3), schedule=(), elapsed_s=0)
    verdict = theory.all_at_once_is_optimal(scenario, solution=vague)
    assert verdict.holds is None
    with pytest.raises(ValueError, match="undecided"):
        bool(verdict)


@pytest.mark.parametrize("rate", [netsim.Shannon(), netsim.BPSK(), np.sqrt])
def test_the_hardness_construction_keeps_the_optimum_of_any_graph(rate):
    for seed in range(10):
        scenario, rates = reference.random_scenario("graph", 3 * seed, links=7)
        imitation = Scenario(theory.hardness_network(scenario.network, rate), scenario.demand_bits)
        assert imitation.network.conflicts is None
        assert netsim.solve(imitation).optimum_s == pytest.approx(
            reference.full_lp(rates, scenario.demand_bits)
        )


def test_the_hardness_construction_on_the_groetzsch_graph(cli_json):
    ring = [(link, (link + 1) % 5) for link in range(5)]
    edges = ring + [(a + 5, b) for a, b in ring] + [(a, b + 5) for a, b in ring]
    edges = (np.array(edges + [(link, 10) for link in range(5, 10)]) + 1).tolist()
    changes = "--set", f"network.edges={edges}", "--set", "network.as_sinr=true"
    assert cli_json("solve", "conflict-graph", *changes)["length_s"] == pytest.approx(2.9)


@pytest.mark.slow
def test_a_counterexample_to_monotone_rates_reaches_the_oracle():
    def rates(group):
        return [len(group) ** -2.0 * (1 + (len(group) == 17))] * len(group)

    scenario = Scenario(Network.from_function(rates, links=18), 1)
    assert "but" in theory.is_monotone(scenario.network).reason
    with pytest.warns(netsim.InputWarning, match="not monotone"):
        analysis = netsim.analyze(scenario, time_limit_s=0.5)
    assert (analysis.solution.optimum_s, analysis.excluded_pairs) == (None, None)
    assert theory.is_monotone(Network.from_function(rates, links=6)).holds
    assert (
        theory.is_monotone(Network.from_function(lambda g: [1] * len(g), links=40), 0.2).holds
        is None
    )


def test_analyze_on_the_papers_first_example(cli_json, cli):
    document = cli_json("analyze", "example-1", "--group", "1,2,3")
    assert (document["tdma_optimal"], document["all_at_once_optimal"]) == (False, False)
    assert (document["excluded_pairs"], document["group_ruled_out"]) == ([], False)
    assert sum(link["share"] for link in document["bottlenecks"]) == pytest.approx(1)
    assert document["bottlenecks"][0]["name"] == "3"
    assert "one valid attribution" in cli("analyze", "example-1").stdout

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.plugins.catalogue import PAPER_SCHEDULERS
from tests import reference

TF = [name for name in PAPER_SCHEDULERS if name.startswith("tf")]


def length(scenario, scheduler):
    return netsim.simulate(scenario, scheduler).length_s


@pytest.mark.parametrize("model", reference.MODELS)
def test_what_holds_for_every_scheduler(model):
    for seed in range(12):
        drawn, rates = reference.random_scenario(model, seed)
        network, demands = drawn.network, drawn.demand_bits
        scenario = Scenario(network, demands, delta_s=drawn.tdma_length_s / 40 or 1)
        optimum, lengths = reference.full_lp(rates, demands), {}
        for name in (*PAPER_SCHEDULERS, "tdma"):
            result = netsim.simulate(scenario, name)
            lengths[name], schedule = result.length_s, result.trace.schedule
            matrix = reference.rate_matrix(rates, [group for group, _ in schedule], network.links)
            assert result.trace.duration_s @ matrix == pytest.approx(demands, rel=1e-9)
            assert result.served_bits == pytest.approx(demands, rel=1e-9)
            assert result.length_s >= optimum * (1 - 1e-9)
            if name.startswith("tf"):
                assert result.decisions <= network.links
            if name.startswith("td"):
                assert result.decisions <= network.links + result.length_s / scenario.delta_s
        assert lengths["cg-exact"] == pytest.approx(optimum)
        assert lengths["td-sr-exact"] == pytest.approx(lengths["tf-sr-exact"])
        alone = [demand / rates((link,))[0] for link, demand in enumerate(demands)]
        assert lengths["tdma"] == pytest.approx(sum(alone))


def test_example_1():
    scenario = netsim.load("example-1")
    for search in ("exact", "heuristic"):
        assert length(scenario, f"tf-sr-{search}") == pytest.approx(37 / 60)
        assert length(scenario, f"tf-wsr-{search}") == pytest.approx(0.6)
    assert length(scenario, "td-wsr-exact,delta_s=0.27") == pytest.approx(0.6)


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_example_2(k):
    scenario, delta = netsim.load("example-2"), f",delta_s={1 / (2**k * 5)}"
    assert min(length(scenario, name) for name in TF) > 0.3 + 1e-3
    for name in ("td-wsr-exact", "td-wsr-heuristic", "td-sr-heuristic"):
        assert length(scenario, name + delta) == pytest.approx(0.3)
    assert length(scenario, "td-sr-exact" + delta) == pytest.approx(11 / 30)


def test_example_2_with_a_fast_single_link():
    scenario = Scenario(Network.from_cardinality([9, 5, 3]), 1)
    assert length(scenario, f"td-wsr-exact,delta_s={1 / 40}") == pytest.approx(0.305, abs=1e-3)


@pytest.mark.parametrize(("rates", "twin"), [([9, 4, 2], "tdma"), ([6, 5.5, 5.3], "all-at-once")])
def test_sum_rate_search_finds_the_simple_optima(rates, twin):
    scenario = Scenario(Network.from_cardinality(rates), [3, 1, 2])
    for name in ("tf-sr-exact", "td-sr-exact"):
        assert length(scenario, name) == pytest.approx(length(scenario, twin))
    assert length(scenario, twin) == pytest.approx(netsim.solve(scenario).optimum_s)


def test_all_at_once_is_never_repaired():
    with pytest.raises(netsim.SchedulerError, match="links 1 and 2 conflict"):
        netsim.simulate(netsim.load("conflict-graph"), "all-at-once")


def test_exact_schedulers_past_twenty_links():
    scenario = netsim.load("paper", overrides={"network.links": 26})
    optimum_s = netsim.solve(scenario).optimum_s
    assert length(scenario, "tf-wsr-exact") > optimum_s
    assert length(scenario, "cg-exact") == pytest.approx(optimum_s)


def test_column_generation_takes_a_users_search():
    scenario, rates = reference.random_scenario("shannon", 3, links=6)

    def best_pair(state, weights):
        pairs = [group for group in reference.all_groups(range(6)) if len(group) <= 2]
        return max(pairs, key=lambda pair: state.rates(pair) @ weights)

    small = [group for group in reference.all_groups(range(6)) if len(group) <= 2]
    expected = reference.full_lp(rates, scenario.demand_bits, small)
    scheduler = netsim.ColumnGeneration(search=best_pair)
    assert [length(scenario, scheduler) for _ in range(2)] == pytest.approx([expected] * 2)


def test_where_delta_comes_from():
    paper, plain = netsim.load("paper"), netsim.load("example-1")
    assert netsim.simulate(paper, "td-sr-heuristic").delta_s == 0.5
    assert netsim.simulate(paper, "td-sr-heuristic,delta_s=9").delta_s == 9
    assert netsim.simulate(paper, "tf-sr-exact").delta_s is None
    shared = netsim.Scheduler("wsr-exact", "td")
    assert netsim.simulate(plain, shared).delta_s == pytest.approx(1 / 2000)
    assert netsim.simulate(paper, shared).delta_s == 0.5


@pytest.mark.parametrize("delta_s", [1e-300, 1e-9, 3e-5])
def test_a_delta_past_the_limit_is_refused_before_the_first_decision(delta_s):
    simulation = netsim.Simulation(netsim.load("paper"), f"td-wsr-exact,delta_s={delta_s}")
    with pytest.raises(netsim.InputError, match="past the limit of 20,000,000"):
        simulation.run()
    assert len(simulation.trace) == 0


def test_the_layout_and_demands_do_not_depend_on_anything_else():
    first = netsim.load("paper", seed=4)
    other = netsim.load("paper", seed=4, overrides={"scheduler.name": "tdma", "rate.model": "bpsk"})
    equal = netsim.load("paper", seed=4, overrides={"traffic.demand_bits": 5})
    assert np.array_equal(first.demand_bits, other.demand_bits)
    assert np.array_equal(first.network.gains, other.network.gains)
    assert first.network.same_as(equal.network)
    assert not np.array_equal(first.demand_bits, netsim.load("paper", seed=5).demand_bits)


@pytest.mark.parametrize("name", ["cardinality", "gains", "conflict-graph"])
def test_replan_plays_the_longest_interval_first(name):
    schedule = netsim.simulate(netsim.load(name), "replan").trace.schedule
    durations_s = [interval.duration_s for interval in schedule]
    assert durations_s == pytest.approx(sorted(durations_s, reverse=True))

import os
import queue
import signal
import threading

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.oracle.columns.demand import Demand
from netsim.oracle.length.subsets import Subsets
from netsim.search.budget import Budget, OutOfTime, run_or_abandon
from netsim.search.choose import searcher_for
from tests import reference
from tests.oracle.options import effort_with, solve_with


@pytest.mark.slow
@pytest.mark.parametrize("model", ["shannon", "bpsk", "threshold", "mcs", "graph"])
@pytest.mark.parametrize("few_links", [200, 1])
def test_every_subset_gives_a_certificate(model, few_links):
    effort = effort_with(most_links_for_any_subset=few_links)
    for seed in range(6):
        scenario, rates = reference.random_scenario(model, 3 * seed, links=10)
        matrix = reference.rate_matrix(rates, reference.all_groups(range(10)), 10)
        demands, bounds = scenario.demand_bits, [0.0]
        demand = Demand(scenario.network, demands)
        subsets = Subsets(searcher_for(scenario.network), demand, np.array([0]), effort)
        while not subsets.are_exhausted:
            subsets.step()
            assert (matrix @ subsets.certificate.prices).max() <= 1 + 1e-12
            bounds.append(subsets.certificate.prices @ demands)
        assert bounds == sorted(bounds)
        assert bounds[-1] > scenario.times_alone_s[0] * (1 - 1e-6)


def test_ease_is_the_rate_that_a_link_keeps_times_what_the_others_are_then_worth():
    network, rates = reference.random_case("shannon", 1, links=6)
    prices, links = np.arange(1.0, 7), np.array([0, 1])
    expected = [
        sum(prices[k] * np.prod(rates((k, link))) for k in (0, 1)) / rates((link,))[0]
        for link in range(2, 6)
    ]
    assert searcher_for(network).ease_beside(links, prices)[2:] == pytest.approx(expected)


def test_a_gap_stops_early_with_a_schedule_that_beats_the_greedy_ones():
    scenario = Scenario(Network.random(90), np.random.default_rng(0).uniform(100, 1500, 90))
    solution = netsim.solve(scenario, gap=0.4)
    assert solution.status == "gap"
    assert solution.lower_bound_s >= 0.6 * solution.length_s
    assert netsim.verify(scenario, solution.schedule).passed
    for name in ("tf-sr-heuristic", "tf-wsr-heuristic"):
        assert solution.length_s <= netsim.simulate(scenario, name).length_s * (1 + 1e-9)


@pytest.mark.parametrize("rate", [netsim.Shannon(), netsim.MCS.from_table("802.11ax")])
def test_the_number_of_threads_changes_nothing(rate, monkeypatch):
    scenario, answers = Scenario(Network.random(36, rate=rate), 1000), set()
    for threads in "13":
        monkeypatch.setenv("NETSIM_THREADS", threads)
        solution = netsim.solve(scenario)
        assert solution.status == "optimal"
        answers.add((solution.schedule, solution.prices.tobytes()))
    assert len(answers) == 1


def test_ctrl_c_stops_a_proof_that_would_never_end():
    scenario = Scenario(Network.random(120), 1000)
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))

    def start_timer(lower_bound_s, length_s):
        if timer.ident is None and lower_bound_s > length_s / 2:
            timer.start()

    solution = netsim.solve(scenario, progress=start_timer)
    assert solution.status == "interrupted"
    assert netsim.verify(scenario, solution.schedule).passed


def test_no_bound_rests_on_monotone_rates_once_they_are_seen_to_fail():
    def rates(group):
        return [(1.0, 0.6, 0.9)[min(len(group), 3) - 1] / (1 + (len(group) > 3) * 9)] * len(group)

    with pytest.warns(netsim.InputWarning, match="not monotone"):
        solution = netsim.solve(Scenario(Network.from_function(rates, links=18), 1))
    assert solution.status != "optimal"
    assert solution.lower_bound_s == 0


@pytest.mark.parametrize("model", reference.MODELS)
def test_cg_search_lies_between_the_optimum_and_tdma(model):
    ratios = []
    for seed in range(6):
        scenario, rates = reference.random_scenario(model, 3 * seed, links=9)
        result = netsim.simulate(scenario, "cg-search")
        assert result.served_bits == pytest.approx(scenario.demand_bits)
        ratios.append(result.length_s / reference.full_lp(rates, scenario.demand_bits))
    assert min(ratios) >= 1 - 1e-9
    assert np.mean(ratios) < 1.02


def test_a_call_that_cannot_be_stopped_is_left_behind():
    release, budgets = threading.Event(), queue.SimpleQueue()

    def stuck(budget):
        budgets.put(budget)
        release.wait()

    with pytest.raises(OutOfTime):
        run_or_abandon(stuck, Budget(0.01))
    release.set()
    with pytest.raises(OutOfTime):
        budgets.get().check()
    with pytest.raises(ZeroDivisionError):
        run_or_abandon(lambda budget: 1 / 0, Budget())


def test_an_lp_that_waits_for_the_subsets_still_proves_the_optimum():
    scenario, rates = reference.random_scenario("shannon", 3, links=10)
    expected_s = reference.full_lp(rates, scenario.demand_bits)
    solution = solve_with(scenario, most_links_without_greedy=0, most_radios_with_lp=0)
    assert solution.optimum_s == pytest.approx(expected_s)

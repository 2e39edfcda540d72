import collections
import math

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.oracle.columns.finish import finish
from netsim.search.options import SearchOptions
from tests import reference
from tests.oracle.options import solve_with


def check_schedule(solution, rates):
    """Independently: few groups, each demand met exactly, and the stated length."""
    demands = solution.scenario.demand_bits
    groups = [group for group, _ in solution.schedule]
    durations = np.array([duration for _, duration in solution.schedule])
    assert len(groups) <= np.count_nonzero(demands)
    assert (durations > 0).all()
    sent = durations @ reference.rate_matrix(rates, groups, len(demands))
    assert sent == pytest.approx(demands, rel=1e-9, abs=0)
    assert durations.sum() == pytest.approx(solution.length_s, rel=1e-12, abs=0)


def check_certificate(solution, rates):
    demands = solution.scenario.demand_bits
    matrix = reference.rate_matrix(rates, reference.all_groups(range(len(demands))), len(demands))
    assert (solution.prices >= 0).all()
    assert (matrix @ solution.prices).max() <= 1 + 1e-12
    assert solution.prices @ demands == pytest.approx(solution.lower_bound_s, rel=1e-9, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("model", reference.MODELS)
def test_the_oracle_equals_the_full_lp_and_its_schedule_replays(model):
    for seed in range(40):
        scenario, rates = reference.random_scenario(model, seed)
        solution = netsim.solve(scenario)
        assert solution.status == "optimal"
        assert solution.length_s == pytest.approx(reference.full_lp(rates, scenario.demand_bits))
        check_schedule(solution, rates)
        check_certificate(solution, rates)
        replay = netsim.verify(scenario, solution.schedule)
        assert (replay.left_bits <= 1e-9 * scenario.demand_bits).all()
        assert replay.trace.finish_s.max() == pytest.approx(solution.length_s, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("model", reference.MODELS)
def test_demands_of_wildly_different_sizes_are_all_met(model):
    for seed in range(25):
        network, rates = reference.random_case(model, seed, links=8)
        demands = 10 ** np.random.default_rng(seed).uniform(-3, 14, 8)
        solution = netsim.solve(Scenario(network, demands))
        assert solution.status == "optimal"
        check_schedule(solution, rates)
        check_certificate(solution, rates)


@pytest.mark.parametrize("model", reference.CURVES)
def test_relabelling_and_rescaling(model):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        received, demands = reference.random_received(rng, 8), rng.uniform(1, 9, 8)
        network, order = reference.sinr_network(model, received), rng.permutation(8)
        length = netsim.solve(Scenario(network, demands)).optimum_s
        shuffled = reference.sinr_network(model, received[np.ix_(order, order)])
        assert netsim.solve(Scenario(shuffled, demands[order])).optimum_s == pytest.approx(length)
        for factor in (1e-15, 1e15):
            scaled = netsim.solve(Scenario(network, demands * factor))
            assert scaled.optimum_s / factor == pytest.approx(length)


def test_bandwidth_and_a_common_shift_of_power_and_noise():
    length = netsim.solve(netsim.load("paper")).optimum_s
    changes = {"radio.bandwidth_hz": 1e12, "radio.power_dbm": -40, "radio.noise_dbm": -170}
    changed = netsim.solve(netsim.load("paper", overrides=changes))
    assert changed.optimum_s * 1e12 == pytest.approx(length)


def test_the_papers_examples_have_their_only_optima():
    first, second = (netsim.solve(netsim.load(f"example-{number}")) for number in (1, 2))
    assert dict(first.schedule) == pytest.approx({(0, 2): 0.2, (1, 2): 0.4})
    assert dict(second.schedule) == pytest.approx({(0, 1): 0.1, (0, 2): 0.1, (1, 2): 0.1})


@pytest.mark.slow
def test_an_odd_ring_has_its_fractional_chromatic_number():
    ring = Network.from_conflicts([(link, (link + 1) % 71) for link in range(71)], links=71)
    assert netsim.solve(Scenario(ring, 1)).optimum_s == pytest.approx(71 / 35)


def test_cardinality_rates_at_scale():
    sizes = np.arange(1, 301)
    rates = np.log2(1 + 1 / (0.01 + 0.02 * (sizes - 1) ** 1.3))
    network = Network.from_cardinality(rates)
    equal = netsim.solve(Scenario(network, 5))
    assert equal.optimum_s == pytest.approx(300 * 5 / (sizes * rates).max(), rel=1e-12)
    distinct = netsim.solve(Scenario(network, np.random.default_rng(0).lognormal(0, 2, 300)))
    assert distinct.status == "optimal"
    assert (np.sort(distinct.prices)[::-1].cumsum() * rates).max() <= 1 + 1e-12
    for solution in (equal, distinct):
        check_schedule(solution, lambda group: [rates[len(group) - 1]] * len(group))


def test_nothing_to_send():
    solution = netsim.solve(Scenario(Network.random(3), 0))
    assert (solution.status, solution.length_s, solution.schedule) == ("optimal", 0, ())


def test_any_plan_is_finished_into_few_groups_without_getting_longer():
    for seed in range(30):
        scenario, rates = reference.random_scenario("shannon", 3 * seed, links=7)
        played = netsim.simulate(scenario, "td-sr-heuristic,delta_s=20")
        schedule = finish(scenario.network, scenario.demand_bits, played.trace.schedule)
        length = math.fsum(duration for _, duration in schedule)
        assert length <= played.length_s * (1 + 1e-12)
        check_schedule(netsim.Solution(scenario, "gap", length, 0, None, schedule=schedule), rates)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["shannon", "mcs", "graph"])
def test_stopping_at_any_moment_gives_a_valid_schedule_and_an_honest_bound(model):
    scenario, rates = reference.random_scenario(model, 3, links=11)
    optimum, statuses = reference.full_lp(rates, scenario.demand_bits), set()
    for patience in range(12):
        beats = iter(range(patience))

        def press_ctrl_c(lower_bound_s, length_s, beats=beats):
            assert lower_bound_s <= optimum * (1 + 1e-9) <= length_s * (1 + 1e-8)
            if next(beats, None) is None:
                raise KeyboardInterrupt

        solution = netsim.solve(scenario, progress=press_ctrl_c)
        statuses.add(solution.status)
        check_schedule(solution, rates)
        check_certificate(solution, rates)
    assert "interrupted" in statuses


def test_the_time_limit_leaves_a_range():
    scenario = Scenario(Network.random(150), 1000)
    solution = netsim.solve(scenario, time_limit_s=0.2)
    assert (solution.status, solution.optimum_s) == ("time_limit", None)
    assert 0 < solution.lower_bound_s < solution.length_s <= scenario.tdma_length_s * (1 + 1e-12)
    assert netsim.verify(scenario, solution.schedule).passed


@pytest.mark.parametrize("most_enumerated", [16, 0])
def test_a_black_box_is_asked_about_each_group_at_most_once(most_enumerated):
    _, rates = reference.random_case("shannon", 1, links=9)
    calls = collections.Counter()

    def counted(group):
        calls[group] += 1
        return rates(group)

    scenario = Scenario(Network.from_function(counted, links=9), np.arange(1, 10))
    solution = solve_with(scenario, search=SearchOptions(most_enumerated_links=most_enumerated))
    netsim.simulate(scenario, "tf-wsr-exact")
    assert solution.optimum_s == pytest.approx(reference.full_lp(rates, scenario.demand_bits))
    assert max(calls.values()) == 1


@pytest.mark.slow
def test_a_black_box_too_large_to_prove_gets_a_schedule_and_says_so():
    def rates(group):
        return [len(group) ** -0.8 / (1 + (len(group) > 9))] * len(group)

    scenario = Scenario(Network.from_function(rates, links=30), np.arange(1, 31))
    solution = solve_with(scenario, search=SearchOptions(most_remembered_groups=5_000))
    assert solution.status == "gap"
    assert solution.lower_bound_s < solution.length_s
    check_schedule(solution, rates)

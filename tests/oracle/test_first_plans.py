import math

import numpy as np
import pytest

import netsim
from netsim import Network, Scenario
from netsim.model.schedule import Interval, length_of
from netsim.oracle.columns.demand import Demand
from netsim.oracle.columns.finish import finish, shed_groups
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.highs import LinearProgram
from netsim.oracle.energy.deadline import least_energy
from netsim.oracle.frame.frame import fewest_slots
from netsim.oracle.length import greedy_plans, strategy
from netsim.oracle.length.smoothed import SmoothedMaster
from netsim.oracle.share.fixed_channel import fixed_rates
from netsim.search.budget import Budget, OutOfTime
from netsim.search.choose import searcher_for
from netsim.search.options import SearchOptions
from tests import reference
from tests.oracle.options import effort_with, solve_with

MODELS = ["shannon", "bpsk", "threshold", "mcs", "graph"]


def sparse(links, spacing_m=120, **radio):
    lengths = {"min_length_m": 5, "max_length_m": 35}
    network = Network.random(links, area_m=spacing_m * links**0.5, **lengths, **radio)
    return Scenario(network, np.random.default_rng(0).uniform(100, 1500, links))


AS_IF_LARGE = {
    "most_links_without_greedy": 0,
    "most_links_without_smoothing": 0,
    "smoothed_rounds_per_stage": 2,
    "most_greedy_work": 0,
    "most_members_finished_last": 0,
}


@pytest.mark.parametrize("model", MODELS)
def test_the_way_of_large_networks_ends_at_the_optimum(model):
    for seed in range(4):
        scenario, rates = reference.random_scenario(model, 3 * seed, links=9)
        solution = solve_with(scenario, **AS_IF_LARGE)
        assert solution.optimum_s == pytest.approx(reference.full_lp(rates, scenario.demand_bits))
        assert netsim.verify(scenario, solution.schedule).passed
        matrix = reference.rate_matrix(rates, reference.all_groups(range(9)), 9)
        assert (matrix @ solution.prices).max() <= 1 + 1e-12


def test_other_questions_get_the_same_answers_that_way():
    modes = Scenario(Network.random(4, area_m=400, backoff_db=[0, 10], channels=2), 1000)
    ring = Network.from_topology([(x, (x + 1) % 7) for x in range(7)])
    flows = Scenario(ring, flows=[netsim.Flow("0", "3", 5), netsim.Flow("4", "1", 2)], slot_s=1)

    def answers(**options):
        yield from (solve_with(each, **options).optimum_s for each in (modes, flows))
        yield least_energy(modes, modes.tdma_length_s / 2, effort_with(**options)).energy_j
        yield fixed_rates(modes, "max-min", effort_with(**options)).value
        yield fewest_slots(flows, effort_with(**options)).slots

    assert list(answers(**AS_IF_LARGE)) == pytest.approx(list(answers()), rel=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_smoothed_prices_are_positive_and_nearly_optimal(model):
    scenario, rates = reference.random_scenario(model, 0, links=10)
    demand = Demand(scenario.network, bits := scenario.demand_bits)
    master = SmoothedMaster(demand)
    columns = ColumnGenerator(searcher_for(scenario.network), master, Budget())
    groups = reference.all_groups(demand.links.tolist())
    columns.offer(scenario.network.modes.rows([x for x in groups if all(rates(x))]))
    for _ in range(10):
        master.solve(Budget())
    assert (master.prices[demand.links] > 0).all()
    assert (reference.rate_matrix(rates, groups, 10) @ master.prices).max() == pytest.approx(1)
    assert master.prices @ bits > 0.7 * reference.full_lp(rates, bits)


@pytest.mark.slow
def test_smoothing_beats_the_heuristics_on_any_number_of_threads(monkeypatch):
    scenario, answers = sparse(100), set()
    for threads in "13":
        monkeypatch.setenv("NETSIM_THREADS", threads)
        effort = effort_with(most_links_without_smoothing=0)
        demand = Demand(scenario.network, scenario.demand_bits)
        steps = strategy.Strategy(demand, searcher_for(scenario.network), effort)
        steps.close_gap(0.0, lambda steps=steps: steps._whole is not None)
        schedule = steps.solution(scenario).schedule
        answers.add((schedule, steps._whole.master.prices.tobytes()))
    assert len(answers) == 1
    assert netsim.verify(scenario, schedule).passed
    for name in ("tf-sr-heuristic", "tf-wsr-heuristic", "all-at-once"):
        assert length_of(schedule) < netsim.simulate(scenario, name).length_s


@pytest.mark.parametrize("model", ["shannon", "bpsk", "threshold", "mcs"])
def test_sweeps_give_groups_whose_members_all_have_rates(model):
    options, ratios = SearchOptions(largest_tabu_group=0, core_links=3), []
    for seed in range(8):
        network, rates = reference.random_case(model, seed, links=9)
        weights, links = np.random.default_rng(seed).uniform(0.1, 1, 9), np.arange(9)
        searcher, found = searcher_for(network, options=options), np.ones((4, 9), dtype=bool)
        for turn in range(1, 5):
            found = searcher.improve(links, weights, found, 16, turn, Budget())
            assert all(all(rates(network.modes.group(row))) for row in found if row.any())
        best = reference.best_by_enumeration(rates, range(9), weights)
        ratios.append(searcher.values(found, weights).max() / reference.value(rates, best, weights))
    assert np.mean(ratios) > 0.85


def test_groups_one_flip_away_are_those_of_enumeration():
    for seed in range(8):
        network, rates = reference.random_case("shannon", seed, links=8)
        weights, start = np.random.default_rng(seed).random(8), network.modes.rows([(0,), (3,)])
        floor = reference.value(rates, (0,), weights) * 0.9
        found = searcher_for(network).one_flip_away(np.arange(7), weights, start, floor)
        pairs = [x for x in reference.all_groups(range(7)) if len(x) == 2 and {0, 3} & set(x)]
        expected = {x for x in pairs if reference.value(rates, x, weights) > floor}
        assert set(map(network.modes.group, found)) == expected


@pytest.mark.parametrize("spacing_m", [120, 2000])
def test_all_at_once_is_given_up_only_if_it_is_longer(spacing_m):
    scenario = sparse(210, spacing_m)
    length_s = netsim.simulate(scenario, "all-at-once").length_s
    for most, expected_s in ((1.001, length_s), (0.9, math.inf)):
        plan = greedy_plans.all_at_once_plan(
            scenario.network, scenario.demand_bits, Budget(), most * length_s
        )
        assert length_of(plan) == pytest.approx(expected_s)


@pytest.mark.parametrize("most_links_for_qr", [0, 500])
def test_shedding_keeps_the_bits_and_adds_no_time(most_links_for_qr):
    rng = np.random.default_rng(0)
    shares, seconds = rng.random((77, 30)) * (rng.random((77, 30)) < 0.4), rng.random(77)
    shares[:, 1] = shares[:, 0]
    shed = shed_groups(shares.copy(), seconds, Budget(), most_links_for_qr)
    assert shed @ shares == pytest.approx(seconds @ shares, rel=1e-11)
    assert np.count_nonzero(shed) <= 30
    assert shed.min() >= 0
    assert shed.sum() <= seconds.sum()


def test_a_budget_stops_finishing_and_the_interior_point_method():
    scenario = sparse(40)
    with pytest.raises(OutOfTime):
        finish(scenario.network, scenario.demand_bits, [Interval((0, 1), 1.0)], budget=Budget(0))
    program, stop = LinearProgram(np.ones(40)), np.ones(1, np.int64)
    program.add_columns(np.ones(200), np.random.default_rng(0).random((200, 40)))
    program._find_basis_from_inside(stop)
    assert program._highs.getModelStatus().name == "kInterrupt"
    assert program.solve(Budget()) > 0

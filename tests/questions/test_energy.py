from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import netsim
from netsim.oracle.energy.tradeoff import energy_curve
from tests.modes.radios import random_scenario
from tests.oracle.options import effort_with
from tests.questions.cases import SEEDS, WITH_POWERS, Player, case, known
from tests.region import Region


def test_known_energies(reference_data):
    cases = known(reference_data, "energy_j")
    assert len(cases) == 9
    for scenario, question, answer in cases:
        deadline_s = float(question.split()[2])
        solution = netsim.solve(scenario, deadline_s=deadline_s)
        assert solution.status == "optimal" and solution.length_s <= deadline_s
        assert solution.energy_j == pytest.approx(float(answer), rel=1e-7)
        run = netsim.simulate(scenario, Player(solution.schedule))
        assert run.length_s == pytest.approx(solution.length_s)
        assert netsim.metrics(run)["energy_j"] == pytest.approx(solution.energy_j)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", WITH_POWERS)
def test_deadlines_and_the_curve_agree_with_enumeration(name, seed):
    scenario, region, watts = case(name, seed)
    bits, scale = scenario.demand_bits, watts[watts > 0].min()
    shortest_s, curve = region.least(bits), netsim.tradeoff(scenario)

    def least_j(within_s):
        return region.least(bits, watts / scale, within_s) * scale

    for deadline_s in shortest_s * np.array([1 + 1e-8, 1.02, 1.3, 1e6]):
        solution, energy_j = netsim.solve(scenario, deadline_s=deadline_s), least_j(deadline_s)
        assert solution.status == "optimal" and solution.length_s <= deadline_s * (1 + 1e-12)
        assert solution.energy_j == pytest.approx(energy_j, rel=2e-6)
        assert solution.lower_bound_j == pytest.approx(energy_j, rel=2e-6)
        _, price_w, prices = solution.certificate
        assert (region.rates @ prices - watts).max() <= price_w * (1 + 1e-9) + 1e-9 * scale
        replay = netsim.verify(scenario, solution.schedule)
        assert replay.passed and (
            scenario.flows or replay.energy_j == pytest.approx(energy_j, 2e-6)
        )
        assert curve.least_energy_at(deadline_s) <= energy_j * (1 + 1e-6)
        assert curve.energy_at(deadline_s) == pytest.approx(energy_j, rel=1.01e-3)

    assert curve.status == "optimal" and netsim.verify(scenario, curve.schedule).passed
    assert curve.points[0].length_s == pytest.approx(shortest_s)
    assert curve.points[-1].energy_j == pytest.approx(least_j(1e12), rel=3e-6)
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(curve.points))
    for length_s, energy_j in curve.points[1::4]:
        assert energy_j == pytest.approx(least_j(length_s), rel=2e-6)
    with pytest.raises(netsim.InputError, match="too short") as refusal:
        netsim.solve(scenario, deadline_s=shortest_s * 0.999)
    enough_s = float(str(refusal.value).split()[-2])
    assert enough_s == pytest.approx(shortest_s, rel=2e-6)
    assert netsim.solve(scenario, deadline_s=enough_s).length_s <= enough_s * (1 + 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["shannon", "bpsk"])
def test_continuous_powers_bracket_a_grid(model, seed):
    scenario, radios = random_scenario(model, seed, links=3, is_range=True)
    levels = np.linspace(0, radios.backoff_db["up_to"], 11 // radios.channels).tolist()
    groups, bits = radios.groups(levels), scenario.demand_bits
    region = Region.of_links(np.array([radios.rates(group) for group in groups]))
    curve, watts = netsim.tradeoff(scenario), np.array(list(map(radios.watts, groups)))
    for deadline_s in region.least(bits) * np.array([1.05, 1.5, 100]):
        solution = netsim.solve(scenario, deadline_s=deadline_s)
        on_grid_j = region.least(bits, watts, deadline_s)
        assert solution.energy_j * 0.99 <= solution.lower_bound_j <= on_grid_j * (1 + 1e-7)
        spent_j = sum(radios.watts(radios.members(x)) * s for x, s in solution.schedule)
        assert spent_j == pytest.approx(solution.energy_j)
        assert netsim.verify(scenario, solution.schedule).passed
        assert curve.least_energy_at(deadline_s) <= solution.energy_j * (1 + 1e-7)
        assert curve.energy_at(deadline_s) <= 1.05 * on_grid_j


def test_one_shannon_link_follows_the_closed_form():
    """To send d bits in T seconds takes (2^(d / T) − 1) × the noise, for all of that time."""
    radio = {"power_dbm": 30, "noise_dbm": 0, "backoff_db": {"up_to": 60}}
    scenario = netsim.Scenario(netsim.Network.from_gains([[1]], rows="tx", unit="linear", **radio))
    for deadline_s in (110, 300, 2000):
        solution = netsim.solve(scenario, deadline_s=deadline_s, gap=1e-4)
        least_j = (2 ** (1000 / deadline_s) - 1) * 1e-3 * deadline_s
        assert solution.lower_bound_j <= least_j <= solution.energy_j * (1 + 1e-9)
        assert solution.energy_j == pytest.approx(least_j, rel=1e-4)


def test_a_rough_curve_first_changes_nothing_that_is_proven():
    scenario = netsim.load("paper")
    direct = netsim.tradeoff(scenario)
    curve = energy_curve(scenario, effort_with(work_before_rough_curve=0))
    lengths_s = np.transpose(direct.points)[0]
    assert curve.status == "optimal"
    assert curve.energy_at(lengths_s) == pytest.approx(direct.energy_at(lengths_s), rel=1e-3)


def test_no_run_is_below_the_curve():
    scenario = netsim.load("wifi", overrides={"scheduler.delta_s": 0.05})
    curve = netsim.tradeoff(scenario)
    for scheduler in ("tdma", "cg-exact", "td-wsr-heuristic", "wmmse"):
        run = netsim.simulate(scenario, scheduler)
        assert netsim.metrics(run)["energy_j"] >= curve.least_energy_at(run.length_s) * (1 - 1e-7)


def test_nothing_to_send_takes_no_energy():
    scenario = replace(netsim.load("random"), demand_bits=0)
    solution = netsim.solve(scenario, deadline_s=1)
    assert (solution.status, solution.energy_j, solution.schedule) == ("optimal", 0, ())
    with pytest.raises(netsim.InputError, match=r"traffic\.demand_bits"):
        netsim.tradeoff(scenario)


def test_a_deadline_gives_no_optimal_length():
    scenario = netsim.load("random")
    solution = netsim.solve(scenario, deadline_s=scenario.tdma_length_s)
    assert solution.status == "optimal" and solution.optimum_s is None
    with pytest.raises(netsim.InputError, match="about energy"):
        netsim.simulate(scenario, "tdma").against(solution)

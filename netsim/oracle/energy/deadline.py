"""The least energy that empties the queues within a deadline."""

import math
from dataclasses import replace

import numpy as np

from netsim.errors import InputError, Interrupted, NetsimError
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.scenario import Scenario
from netsim.model.schedule import length_of
from netsim.oracle.answer import OPTIMAL_GAP, refuse_unmodelled
from netsim.oracle.columns.demand import Demand, demand_of
from netsim.oracle.effort import Effort
from netsim.oracle.energy.master import EnergyMaster, require_powers
from netsim.oracle.length.strategy import Strategy
from netsim.oracle.solution import DeadlineSolution, EnergyBound, Solution
from netsim.search.power.searcher import DEFAULT_GAP
from netsim.units import rounded

# A length that is over by this fraction meets a deadline. We aim to be under by a little.
_ROUNDING, _MARGIN = 1e-9, 1e-12


def least_energy(scenario: Scenario, deadline_s: float, effort: Effort) -> DeadlineSolution:
    network, open_share = require_powers(scenario.network), scenario.timing.open_share
    refuse_unmodelled(scenario, "a deadline", "simulation.slot_s")
    fluid, open_s = scenario.fluid, deadline_s * open_share
    demand = demand_of(fluid, fluid.demand_bits)
    start = _in_time(scenario, demand, deadline_s, effort)
    plans = [(start.schedule, start.routes)]
    bounds = [EnergyBound(0.0, 0.0, np.zeros(network.links))]
    if len(demand.links):
        master = EnergyMaster(demand, effort)
        master.include(start)
        plans.append(demand.finished(master.cheapest_plan()))
        bounds, start_j = master.bounds, start.energy_j or 0.0
        effort.bounds = lambda: (max(x.at(open_s) for x in bounds), min(master.energy_j, start_j))
        effort.spend_on(lambda: master.aim_at(open_s * (1 - _MARGIN)))
        effort.spend_on(lambda: master.close_gap(master.gap))
        if master.energy_j < math.inf:
            plans.append(demand.finished(master.plan(), sheds=False))
    in_time = (plan for plan in plans if length_of(plan[0]) <= open_s * (1 + _ROUNDING))
    schedule, routes = min(in_time, key=lambda plan: network.modes.energy_j(plan[0]))
    certificate = max(bounds, key=lambda bound: bound.at(open_s))
    energy_j, bound_j = network.modes.energy_j(schedule), certificate.at(open_s)
    if bound_j > energy_j * (1 + OPTIMAL_GAP) + certificate.joules * _ROUNDING:
        raise NetsimError(
            f"the bound, {bound_j:.12g} J, is above the schedule's {energy_j:.12g} J."
        )
    found = DeadlineSolution(
        scenario=scenario,
        status=effort.status_of(bound_j, energy_j),
        length_s=length_of(schedule),
        lower_bound_s=start.lower_bound_s,
        prices=start.prices,
        schedule=schedule,
        elapsed_s=effort.elapsed_s,
        routes=routes,
        deadline_s=deadline_s,
        certificate=certificate.between_guards(open_share),
    )
    return found.between_guards(open_share)


def _in_time(scenario: Scenario, demand: Demand, deadline_s: float, effort: Effort) -> Solution:
    """Some schedule that meets the deadline; or else an error that says which deadline would do."""
    open_share = scenario.timing.open_share
    gap = min(effort.gap, DEFAULT_GAP) if scenario.network.choices.is_range else 0.0
    strategy = Strategy(demand, effort.searcher(demand.network, gap), effort)

    def is_settled() -> bool:
        bound_s, length_s = np.divide(strategy.bounds(), open_share)
        has_waited = effort.elapsed_s > ORACLE_TIME_LIMIT_S
        return length_s <= deadline_s * (1 - _ROUNDING) or (bound_s > deadline_s and has_waited)

    effort.spend_on(lambda: strategy.close_gap(gap, is_settled))
    ideal = strategy.solution(scenario.fluid)
    if ideal.length_s <= deadline_s * open_share * (1 + _ROUNDING):
        return ideal
    found = replace(ideal, scenario=scenario).between_guards(open_share)
    asked, enough = f"the deadline of {deadline_s:.9g} s", rounded(found.length_s, 7, True)
    if found.status == "optimal":
        raise InputError(f"{asked} is too short. The least that would do is {enough} s.")
    bound = rounded(found.lower_bound_s, 7, False)
    least = f"The least that would do is between {bound} and {enough} s."
    if found.lower_bound_s > deadline_s:
        raise InputError(f"{asked} is too short. {least}")
    problem = f"no schedule was found for {asked}, and none is ruled out. {least}"
    if found.status == "interrupted":
        raise Interrupted(problem, found)
    remedy = "more time" if found.status == "time_limit" else "a smaller gap"
    raise InputError(f"{problem} Give that deadline, or {remedy}.")

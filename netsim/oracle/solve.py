"""`solve`: the oracle's front door."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from netsim.model.arrays import finite_number, frozen
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.deadline import least_energy
from netsim.oracle.demand import demand_of
from netsim.oracle.drain_bound import drain_bound
from netsim.oracle.effort import Effort
from netsim.oracle.solution import Solution
from netsim.oracle.strategy import Strategy


def solve(
    scenario: Scenario,
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    progress: Callable[[float, float], None] | None = None,
    deadline_s: float | None = None,
) -> Solution:
    """Find the shortest schedule, and prove it.

    It stops early at `time_limit_s` (compiling is not counted), once the lower bound is within the
    fraction `gap` of the length, or on Ctrl-C. It then returns the best schedule and bound so far,
    and `status` says why. `progress(lower_bound_s, length_s)` is called often along the way.
    Under Shannon or BPSK rates a range of powers can be refined for ever, so there a `gap` of 0
    stands for 1%.

    For a scenario that varies over time, it solves `scenario.fluid`. With fading or a trace of
    packets, `offline` then has the shortest drain time of one who knows them in advance. With
    saturated traffic, `best_rates` has the best sum rate and geometric mean. With flows, it chooses
    their routes too where they are free, and the length is the limit for pipelined traffic.

    With `deadline_s`, it finds the schedule of least `energy_j` that takes no longer. `status`,
    `gap` and `progress` are then about the energy, and `lower_bound_j` is its bound. A deadline
    that is too short raises an `InputError` with the least that would do.

    >>> import netsim
    >>> scenario = netsim.load("paper")
    >>> round(solve(scenario).energy_j), round(solve(scenario, deadline_s=900).energy_j)
    (1618, 986)
    """
    require_scenario(scenario)
    effort = Effort(time_limit_s, gap, progress)
    if deadline_s is not None:
        return least_energy(
            scenario, finite_number(deadline_s, "the deadline", positive=True), effort
        )
    if not scenario.has_offline_optimum:
        return replace(_solve_fluid(scenario, effort), scenario=scenario)
    # These take a while to import, and most runs need neither.
    from netsim.oracle.offline.optimum import offline_optimum
    from netsim.oracle.offline.saturated import best_rates

    is_saturated = scenario.traffic.is_saturated
    if scenario.why_no_oracle:
        no_prices = frozen(np.zeros(scenario.network.links))
        solution = Solution(scenario, "gap", math.inf, 0.0, no_prices, (), 0.0)
    else:
        solution = _solve_fluid(scenario, effort.part(0.1 if is_saturated else 0.5))
    bound_s = drain_bound(scenario, solution, effort.part(0.5))
    solution = replace(solution, scenario=scenario, drain_bound_s=bound_s)
    if is_saturated:
        solution = replace(solution, best_rates=best_rates(scenario, effort))
    else:
        solution = replace(solution, offline=offline_optimum(scenario, solution, effort))
    return replace(solution, elapsed_s=effort.budget.elapsed_s)


def _solve_fluid(scenario: Scenario, effort: Effort) -> Solution:
    strategy = Strategy(demand_of(fluid := scenario.fluid, fluid.demand_bits), effort.budget)
    effort.bounds = strategy.bounds
    effort.spend_on(partial(strategy.close_gap, effort.gap))
    return strategy.solution(fluid, effort.status)

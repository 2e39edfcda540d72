"""`solve`: the oracle's front door."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netsim.errors import InputError, NetsimError, warn
from netsim.model.arrays import finite_number, frozen
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.demand import Demand, demand_of
from netsim.oracle.drain_bound import drain_bound
from netsim.oracle.solution import OPTIMAL_GAP, Solution, Status
from netsim.oracle.strategy import Strategy
from netsim.search.blackbox import SearchTooLarge
from netsim.search.budget import Budget, OutOfTime


def solve(
    scenario: Scenario,
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    progress: Callable[[float, float], None] | None = None,
) -> Solution:
    """Find the shortest schedule, and prove it.

    It stops early at `time_limit_s` (compiling is not counted), once the lower bound is within the
    fraction `gap` of the length, or on Ctrl-C. It then returns the best schedule and bound so far,
    and `status` says why. `progress(lower_bound_s, length_s)` is called often along the way.
    Under Shannon or BPSK rates a range of powers can be refined for ever, so there a `gap` of 0
    stands for 1%.

    For a scenario that varies over time, it solves `scenario.fluid`. With flows, it chooses their
    routes too where they are free, and the length is the limit for pipelined traffic.
    """
    require_scenario(scenario)
    if not 0 <= finite_number(gap, "gap") < 1:
        raise InputError(f"gap is {gap:g}. Give a fraction from 0 up to 1, such as 0.01 for 1%.")
    if time_limit_s is None or time_limit_s == math.inf:
        time_limit_s = math.inf
    else:
        finite_number(time_limit_s, "the time limit", positive=True)

    if not scenario.is_fluid:
        budget = Budget(time_limit_s)
        fluid = solve(scenario.fluid, time_limit_s=time_limit_s, gap=gap, progress=progress)
        return replace(fluid, scenario=scenario, drain_bound_s=drain_bound(scenario, fluid, budget))

    def heartbeat() -> None:
        if progress is not None:
            progress(strategy.certificate.bound_s, strategy.length_s)

    budget = Budget(time_limit_s, heartbeat)
    demand = demand_of(scenario, scenario.demand_bits)
    strategy = Strategy(demand, budget)
    status: Status = "gap"
    try:
        strategy.close_gap(gap)
    except OutOfTime:
        status = "time_limit"
    except KeyboardInterrupt:
        status = "interrupted"
    except SearchTooLarge:
        pass
    if strategy.counterexample:
        warn(
            f"the rates are not monotone: {strategy.counterexample}. "
            "No bound that relies on monotone rates is reported."
        )
    return _verified(scenario, demand, strategy, status, budget)


def _verified(
    scenario: Scenario, demand: Demand, strategy: Strategy, status: Status, budget: Budget
) -> Solution:
    """Work out the length and the bound again, from the network's own rates."""
    lower_bound_s, prices = strategy.certificate
    schedule, routes = demand.finished(strategy.plan())
    length_s = math.fsum(interval.duration_s for interval in schedule)
    if lower_bound_s > length_s * (1 + 1e-9):
        raise NetsimError(
            f"the oracle's bound, {lower_bound_s:.12g} s, is above its own schedule, "
            f"{length_s:.12g} s. If the rates come from your function, they are not monotone."
        )
    if lower_bound_s >= length_s * (1 - OPTIMAL_GAP):
        status = "optimal"
    return Solution(
        scenario=scenario,
        status=status,
        length_s=length_s,
        lower_bound_s=min(lower_bound_s, length_s),
        prices=frozen(np.asarray(prices)),
        schedule=schedule,
        elapsed_s=budget.elapsed_s,
        routes=routes,
    )

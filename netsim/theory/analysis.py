"""`analyze`: all of the theory on one scenario."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.network import CardinalityNetwork
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.search.budget import Budget, OutOfTime
from netsim.theory.all_at_once import all_at_once_within
from netsim.theory.exclusions import excluded_sizes, pairs_within
from netsim.theory.hops import single_hops
from netsim.theory.monotone import is_monotone
from netsim.theory.tdma import tdma_is_optimal
from netsim.theory.verdict import Verdict


@dataclass(frozen=True, eq=False)
class Analysis:
    """`excluded_pairs` and `excluded_sizes` are None where they do not apply, or were not found."""

    scenario: Scenario
    monotone: Verdict
    tdma: Verdict
    all_at_once: Verdict
    excluded_pairs: list[tuple[int, int]] | None
    excluded_sizes: list[int] | None
    bottlenecks: list[tuple[int, float]]
    solution: Solution


def bottlenecks(solution: Solution) -> list[tuple[int, float]]:
    """(link, share) for each link with a price, largest first. A share is demand × price / total.

    The total is the optimum, or the lower bound if that is not proven. Prices are often not unique,
    so this is one valid attribution.
    """
    seconds = solution.prices * solution.carried_bits
    ranked = np.argsort(-seconds, kind="stable")[: np.count_nonzero(seconds)]
    return list(zip(ranked.tolist(), (seconds[ranked] / seconds.sum()).tolist(), strict=True))


def analyze(scenario: Scenario, *, time_limit_s: float = ORACLE_TIME_LIMIT_S) -> Analysis:
    """Which optimality conditions hold, and which links are the bottleneck.

    The time limit is for each question. What it cuts short is reported as undecided.
    """
    fluid = require_scenario(scenario).fluid
    monotone = is_monotone(fluid.network, time_limit_s)
    solution = solve(fluid, time_limit_s=time_limit_s)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    pairs, fluid = None, single_hops(fluid, solution)
    may_be_monotone = monotone.holds is not False
    if may_be_monotone and not fluid.network.modes.vary:
        with suppress(OutOfTime):
            pairs = pairs_within(fluid, Budget(time_limit_s))
    return Analysis(
        scenario=scenario,
        monotone=monotone,
        tdma=tdma_is_optimal(fluid, time_limit_s),
        all_at_once=all_at_once_within(fluid, may_be_monotone, solution, Budget(time_limit_s)),
        excluded_pairs=pairs,
        excluded_sizes=excluded_sizes(fluid)
        if isinstance(fluid.network, CardinalityNetwork)
        else None,
        bottlenecks=bottlenecks(solution),
        solution=solution,
    )

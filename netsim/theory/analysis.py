"""`analyze`: all of the theory on one scenario."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import refuse_unmodelled
from netsim.oracle.solution import Solution, require_solution
from netsim.oracle.solve import solve
from netsim.search.budget import Budget, OutOfTime
from netsim.theory.all_at_once import all_at_once_within
from netsim.theory.exclusions import excluded_sizes, pairs_within
from netsim.theory.monotone import is_monotone
from netsim.theory.tdma import tdma_is_optimal
from netsim.theory.verdict import Verdict, single_hops


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze` returns: the answers of the functions in `netsim.theory`.

    Attributes:
        scenario: The scenario that was analysed.
        tdma: A `Verdict` on whether it is optimal to serve one link at a time.
        all_at_once: A `Verdict` on whether it is optimal to let every link with bits send at once.
        monotone: A `Verdict` on whether the rates are monotone, which means that no link gets
            faster when another joins it. If they are not, conditions 2 to 4 are not applied.
        excluded_pairs: The pairs of links that never need to send together. It is `None` if time
            ran out, the rates are not monotone, or links have a choice of power, channel or
            helpers.
        excluded_sizes: The sizes of group that are never needed. It is `None` unless the rates
            depend only on the size of the group.
        bottlenecks: Pairs of a link and its share of the optimum, largest first.
        solution: The `Solution` that those shares come from.

    Example:
        >>> import netsim
        >>> analysis = netsim.analyze(netsim.load("example-2"))
        >>> analysis.tdma.holds, analysis.all_at_once.holds, analysis.excluded_sizes
        (False, False, [3])
    """

    scenario: Scenario
    monotone: Verdict
    tdma: Verdict
    all_at_once: Verdict
    excluded_pairs: list[tuple[int, int]] | None
    excluded_sizes: list[int] | None
    bottlenecks: list[tuple[int, float]]
    solution: Solution


def bottlenecks(solution: Solution) -> list[tuple[int, float]]:
    """Find which links account for the length of the shortest schedule.

    A link's price is what one more bit on it costs in seconds, and Σ price × bits is the optimum,
    or the lower bound if that is not proven. A link's share is its part of that sum. Other prices
    are often equally valid, and would give other shares.

    Args:
        solution: What `solve` returned.

    Returns:
        A list of pairs of a link's position and its share, largest first. The shares add up to 1,
        and links with no share are left out.

    Example:
        Two links must take turns, and a third can send beside either.

        >>> import netsim
        >>> network = netsim.Network.from_conflicts([(0, 1)], links=3)
        >>> best = netsim.solve(netsim.Scenario(network, demand_bits=[1, 3, 2]))
        >>> [(link, round(share, 6)) for link, share in netsim.theory.bottlenecks(best)]
        [(1, 0.75), (0, 0.25)]
    """
    require_solution(solution)
    seconds = solution.prices * solution.carried_bits
    ranked = np.argsort(-seconds, kind="stable")[: np.count_nonzero(seconds)]
    return list(zip(ranked.tolist(), (seconds[ranked] / seconds.sum()).tolist(), strict=True))


def analyze(scenario: Scenario, *, time_limit_s: float = ORACLE_TIME_LIMIT_S) -> Analysis:
    """Find out whether a simple strategy is optimal, and which links are the bottleneck.

    It solves the scenario, and applies the tests of `netsim.theory` to the links that have bits.
    With flows, those are the bits that the routes of `solve` put on each link.

    Args:
        scenario: The network and its traffic.
        time_limit_s: Seconds for each question, after which it is left undecided. `math.inf`
            means no limit.

    Returns:
        An `Analysis`, with the answer to each question.

    Raises:
        InputError: If the scenario has arrivals, fading, slots or dead time. The conditions do not
            hold for those.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        A reason gives links by their names, which here count from 1.

        >>> import netsim
        >>> print(netsim.analyze(netsim.load("example-1")).tdma)
        no: in one second, {1, 2, 3} sends what takes 2 s in turns (condition 1).
    """
    refuse_unmodelled(require_scenario(scenario), "analyze")
    monotone = is_monotone(scenario.network, time_limit_s)
    solution = solve(scenario, time_limit_s=time_limit_s)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    pairs, fluid = None, single_hops(scenario, solution)
    may_be_monotone, sizes_bps = monotone.holds is not False, fluid.network.lossless.size_rates_bps
    if may_be_monotone and not fluid.network.modes.vary:
        with suppress(OutOfTime):
            pairs = pairs_within(fluid, Budget(time_limit_s))
    return Analysis(
        scenario=scenario,
        monotone=monotone,
        tdma=tdma_is_optimal(fluid, time_limit_s),
        all_at_once=all_at_once_within(fluid, may_be_monotone, solution, Budget(time_limit_s)),
        excluded_pairs=pairs,
        excluded_sizes=None if sizes_bps is None else excluded_sizes(fluid),
        bottlenecks=bottlenecks(solution),
        solution=solution,
    )

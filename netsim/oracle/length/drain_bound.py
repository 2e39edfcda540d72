"""A lower bound on when a packet trace can have drained.

What arrives from time t on cannot be sent before t. So t plus the optimum for those bits is a
bound, and so is the largest such sum. Any certificate bounds that optimum for every t at once.
"""

import heapq

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.oracle.columns.demand import demand_of
from netsim.oracle.effort import Effort
from netsim.oracle.length.strategy import Strategy
from netsim.oracle.solution import Solution

_MOST_SOLVES = 200


def drain_bound(scenario: Scenario, whole: Solution, effort: Effort) -> float | None:
    """It is the largest sum over all arrival times, unless time or the count of solves runs out."""
    trace, hops = scenario.traffic.packets, scenario.hops
    if not trace or scenario.channel.vary:
        return None
    times, firsts = np.unique(trace.time_s, return_index=True)

    def best_with(prices: Floats) -> float:
        prices = hops.at_sources(hops.least_cost(prices))
        seconds = (prices[trace.link] * trace.bits)[::-1].cumsum()[::-1]
        return float((times + seconds[firsts]).max())

    bound = max(whole.lower_bound_s, best_with(whole.prices))
    # The optimum only falls with t. So in times[low:high] no sum exceeds the last of those times
    # plus a length found before them, and only the most promising stretch needs a look.
    stretches = [(-times[-1] - whole.length_s, 0, len(times), whole.length_s)]

    def raise_bound() -> None:
        nonlocal bound
        searcher = effort.searcher(scenario.network, 0.0)
        for _ in range(_MOST_SOLVES):
            if not stretches or -stretches[0][0] <= bound + OPTIMAL_GAP * stretches[0][3] / 10:
                break
            _, low, high, before_s = heapq.heappop(stretches)
            middle = (low + high) // 2
            bits = trace.bits_from(firsts[middle], len(scenario.demand_bits))
            rest = Strategy(demand_of(scenario, bits), searcher, effort)
            rest.close_gap(0.0)
            bound = max(bound, best_with(rest.certificate.prices))
            halves = (low, middle, before_s), (middle + 1, high, rest.length_s)
            for start, end, length_s in halves:
                if start < end:
                    heapq.heappush(stretches, (-times[end - 1] - length_s, start, end, length_s))

    effort.spend_on(raise_bound)
    return bound

"""Condition 1: TDMA is optimal if and only if no group has Σ rate / rate alone above 1."""

import numpy as np

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.arrays import Floats, Ints
from netsim.model.description import group_text
from netsim.model.groups import Group
from netsim.model.scenario import Scenario
from netsim.search.budget import Budget, OutOfTime
from netsim.search.choose import searcher_for
from netsim.search.generic.blackbox import SearchTooLarge
from netsim.theory.verdict import EQUAL, Verdict, single_hops

# Up to here the very best group is found at once. Beyond, any that beats TDMA will do.
_MOST_LINKS_FOR_THE_BEST = 16


def tdma_is_optimal(scenario: Scenario, time_limit_s: float = ORACLE_TIME_LIMIT_S) -> Verdict:
    """Test whether TDMA, which serves one link at a time, is optimal.

    This is condition 1, from the paper below. With r(i, c) the rate of link i in the group c,
    TDMA is optimal if and only if every group of links that have bits satisfies::

        Σ r(i, c) / r(i, {i}) ≤ 1

    Args:
        scenario: The network and its traffic, which are taken as in `analyze`.
        time_limit_s: Seconds after which the question is left undecided.

    Returns:
        A `Verdict`. If TDMA is not optimal, its `group` is one that breaks the condition.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        Each of two links sends at 6 bit/s alone, but at only 2 bit/s beside the other.

        >>> import netsim
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 2]), demand_bits=1)
        >>> print(netsim.theory.tdma_is_optimal(scenario))
        yes: no group gets more done together than in turns (condition 1).
    """
    scenario = single_hops(scenario)
    network, links = scenario.network, np.flatnonzero(scenario.demand_bits)
    weights = np.zeros(network.links)
    weights[links] = 1 / scenario.typical_rates_bps[links]
    try:
        group = _challenger(scenario, links, weights, Budget(time_limit_s)) if len(links) else ()
    except (OutOfTime, SearchTooLarge):
        group = None
    if group is None:
        return Verdict(None, "no group was found that beats it, but the search is no proof.")
    worth = float(network.rates(group) @ weights)
    if worth <= 1 + EQUAL:
        return Verdict(True, "no group gets more done together than in turns (condition 1).")
    return Verdict(
        False,
        f"in one second, {group_text(network, group)} sends what takes {worth:.7g} s in turns "
        "(condition 1).",
        group,
    )


def _challenger(scenario: Scenario, links: Ints, weights: Floats, budget: Budget) -> Group | None:
    """A group that beats TDMA if there is one; None if the search cannot tell."""
    network, searcher = scenario.network, searcher_for(scenario.network)
    is_small = len(links) <= _MOST_LINKS_FOR_THE_BEST or network.size_rates_bps is not None
    if is_small:
        group = searcher.exact(links, weights)
    else:
        group = searcher.heuristic(links, weights, weights)
    if network.rates(group) @ weights > 1 + EQUAL:
        return group
    if not is_small:
        found = searcher.price(links, weights, 1 + EQUAL, 2**60, budget).groups
        if len(found):
            return network.modes.group(found[0])
    is_void = searcher.counterexample and searcher.assumes_monotone
    return None if is_void or searcher.tolerance else ()

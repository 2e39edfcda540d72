"""Is it optimal to activate every link that has bits left?"""

import math
from contextlib import suppress
from itertools import combinations

import numpy as np

from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.arrays import Floats, Ints
from netsim.model.description import group_text
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.oracle.length.greedy_plans import plan_by_rule
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.search.budget import Budget, OutOfTime
from netsim.search.options import DEFAULT_SEARCH
from netsim.theory.exclusions import ruled_out_within
from netsim.theory.monotone import is_monotone
from netsim.theory.verdict import EQUAL, Verdict, single_hops


def all_at_once_is_optimal(
    scenario: Scenario, time_limit_s: float = ORACLE_TIME_LIMIT_S, solution: Solution | None = None
) -> Verdict:
    """Test whether it is optimal to let every link send for as long as it has bits.

    It first tries condition 4, from the paper below. Let lo(m) and hi(m) be the lowest and the
    highest rate of any link in any group of m links, and take 1/lo(0) as 0. The answer is yes,
    for any demands, if every m from 2 up to the number of links with bits satisfies::

        1/lo(m) + 1/lo(m − 2) ≤ 2/hi(m − 1)

    The answer is no if the strategy uses a group that `group_is_ruled_out` rejects, which is
    condition 3. Otherwise its length for these demands is compared with that of `solve`. Neither
    condition is applied to rates that `is_monotone` rejects. Nor is condition 4 applied to
    multicast, or where links have a choice of power, channel or helpers.

    Args:
        scenario: The network and its traffic, which are taken as in `analyze`.
        time_limit_s: Seconds after which a test gives up, which may leave the question undecided.
        solution: What `solve` returned for this scenario. With `None`, it is solved if need be.

    Returns:
        A `Verdict`, whose `reason` says which test decided.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        >>> import netsim
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 5]), demand_bits=1)
        >>> print(netsim.theory.all_at_once_is_optimal(scenario))
        yes: condition 4 holds, so it is for any demands on these links.
    """
    scenario = single_hops(scenario, solution)
    budget = Budget(time_limit_s)
    monotone = is_monotone(scenario.network, time_limit_s).holds is not False
    return all_at_once_within(scenario, monotone, solution, budget)


def all_at_once_within(
    scenario: Scenario, monotone: bool, solution: Solution | None, budget: Budget
) -> Verdict:
    """For a fluid scenario whose rates have been tested for being `monotone`."""
    network = scenario.network
    if monotone and condition_4_holds(network, np.flatnonzero(scenario.demand_bits)):
        return Verdict(True, "condition 4 holds, so it is for any demands on these links.")
    unless_collision = quick_rates(network)

    def rates_of(group: Group) -> Floats:
        rates = unless_collision(group)
        return rates if rates.any() else network.rates(group, scenario.collisions)[list(group)]

    try:
        stages = plan_by_rule(rates_of, scenario.demand_bits, _backlogged, budget)
    except OutOfTime:
        return Verdict(None, "the time limit passed before its length was known.")
    length_s = math.fsum(duration_s for _, duration_s in stages)
    if length_s == math.inf:
        stuck = stages[-1].links
        return Verdict(False, f"it never ends: {group_text(network, stuck)} serves nothing.", stuck)
    with suppress(OutOfTime):
        for group, duration_s in stages if monotone else ():
            # Condition 3 rules out every group that collides, though it may lose nothing.
            counts = duration_s > OPTIMAL_GAP * length_s and unless_collision(group).any()
            if counts and ruled_out_within(network, group, budget):
                reason = f"it runs {group_text(network, group)}, which is in no optimum"
                return Verdict(False, f"{reason} (condition 3).", group)
    best = solution or solve(scenario, time_limit_s=budget.limit_s)
    takes = f"it takes {length_s:.7g} s for these demands, and the oracle"
    if length_s * (1 - OPTIMAL_GAP) <= best.lower_bound_s:
        return Verdict(True, f"{takes} proves that nothing is shorter.")
    if length_s * (1 - OPTIMAL_GAP) > best.length_s:
        return Verdict(False, f"{takes} has a schedule of {best.length_s:.7g} s.")
    return Verdict(None, f"{takes} found neither a shorter schedule nor a proof.")


def _backlogged(backlog: Floats) -> Group:
    return tuple(np.flatnonzero(backlog).tolist())


def condition_4_holds(network: Network, links: Ints) -> bool:
    """1/lo_m + 1/lo_{m-2} <= 2/hi_{m-1} for m = 2…N, with lo and hi the rates in groups of m."""
    if not network.is_plain:  # it knows nothing of modes or multicast
        return False
    if len(links) < 2:
        return True
    if network.has_conflict(tuple(links.tolist())):
        return False
    if network.is_graph:  # no link slows another
        return True
    # Losses count as larger demands, and the condition is for any.
    if (by_size := _rates_by_size(network.lossless, links)) is None:
        return False
    lo, hi = np.array([(rates.min(), rates.max()) for rates in by_size]).T
    if not lo.all():
        return False
    slowest = np.append(0, 1 / lo)
    return bool((slowest[2:] + slowest[:-2] <= 2 / hi[:-1] * (1 + EQUAL)).all())


def _rates_by_size(network: Network, links: Ints) -> list[Floats] | None:
    """For each group size, some rates that include the lowest and the highest, if that is quick."""
    if network.size_rates_bps is not None:
        return list(network.size_rates_bps[: len(links), None])
    if network.gains is not None and not network.fixed_bps:
        network = network.with_gains()
        # A link is fastest beside its weakest interferers, and slowest beside its strongest.
        noisy = network.received[np.ix_(links, links)]
        np.fill_diagonal(noisy, 0)
        rising = np.sort(noisy, axis=0)
        falling = np.concatenate([rising[:1], rising[:0:-1]])
        loads = 1 + np.hstack([rising, falling]).cumsum(axis=0)
        signal = np.tile(network.snr[links], 2)
        return [network.rate.rates(signal / row, network.bandwidth_hz) for row in loads]
    if len(links) > DEFAULT_SEARCH.most_enumerated_links:
        return None
    members = links.tolist()
    return [
        np.concatenate([network.member_rates(group) for group in combinations(members, size)])
        for size in range(1, len(members) + 1)
    ]

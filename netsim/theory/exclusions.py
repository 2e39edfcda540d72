"""Conditions 2 and 3: pairs, sizes and groups that no optimal schedule needs.

They rest on monotone rates. They are sufficient, so what they do not exclude may still be useless.
"""

import math

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats, Ints
from netsim.model.groups import GroupLike
from netsim.model.network.network import Network, require_network
from netsim.model.network.sinr import SinrNetwork
from netsim.model.scenario import Scenario
from netsim.oracle.columns.highs import LinearProgram
from netsim.search.budget import Budget
from netsim.search.choose import is_compiled
from netsim.theory.verdict import EQUAL, single_hops


def excluded_pairs(scenario: Scenario) -> list[tuple[int, int]]:
    """Find the pairs of links that never need to send together.

    This is condition 2, from the paper below. With r(i, c) the rate of link i in the group c,
    some optimal schedule keeps links i and j apart if::

        r(i, {i, j}) / r(i, all but j) + r(j, {i, j}) / r(j, all but i) ≤ 1

    Only links that have bits count, and a zero denominator proves nothing. The condition assumes
    monotone rates, which `is_monotone` tests. A pair that it misses may be needless all the same.

    Args:
        scenario: The network and its traffic, which are taken as in `analyze`.

    Returns:
        A list of pairs of link positions, each with the lower first. It is empty where links have
        a choice of power, channel or helpers, since the condition does not cover that.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        The first two links jam each other, and the third is far from both.

        >>> import netsim
        >>> gains_db = [[-60, -60, -150], [-60, -60, -150], [-150, -150, -60]]
        >>> network = netsim.Network.from_gains(gains_db, rows="tx", unit="db")
        >>> netsim.theory.excluded_pairs(netsim.Scenario(network, demand_bits=1))
        [(0, 1)]
    """
    return pairs_within(single_hops(scenario), Budget())


def pairs_within(scenario: Scenario, budget: Budget) -> list[tuple[int, int]]:
    network, links = scenario.network, np.flatnonzero(scenario.demand_bits)
    if network.modes.vary:
        return []
    # [j, i]: the rate of i beside j alone, and beside everyone but j.
    can_collide = network.has_one_rate or network.conflicts is not None
    if network.is_one_matrix and is_compiled(network) and not can_collide:
        beside, without = _from_gains(network.with_gains(), links)
    else:
        beside, without = _group_by_group(network, links, budget)
    with np.errstate(all="ignore"):
        share = np.where(without > 0, beside / without, math.inf)
    pairs = links[np.argwhere(np.triu(share + share.T <= 1 + EQUAL, 1))]
    return [(first, second) for first, second in pairs.tolist()]


def _from_gains(network: SinrNetwork, links: Ints) -> tuple[Floats, Floats]:
    noisy, signal = network.received[np.ix_(links, links)], network.snr[links]
    np.fill_diagonal(noisy, 0)
    # Those before j plus those after it: subtracting j from the total would lose digits.
    others = np.zeros(noisy.shape)
    others[1:] += noisy.cumsum(axis=0)[:-1]
    others[:-1] += noisy[::-1].cumsum(axis=0)[::-1][1:]
    curve, bandwidth_hz = network.rate.rates, network.bandwidth_hz
    return curve(signal / (1 + noisy), bandwidth_hz), curve(signal / (1 + others), bandwidth_hz)


def _group_by_group(network: Network, links: Ints, budget: Budget) -> tuple[Floats, Floats]:
    beside, without = np.zeros((2, len(links), len(links)))
    for j in range(len(links)):
        budget.check()
        others = np.arange(len(links)) != j
        without[j, others] = network.member_rates(tuple(links[others].tolist()))
        for i in np.flatnonzero(without[j, :j] * without[:j, j]):
            beside[j, i], beside[i, j] = network.member_rates((int(links[i]), int(links[j])))
    return beside, without


def excluded_sizes(scenario: Scenario) -> list[int]:
    """Find the sizes of group that are never needed, where rates depend only on that size.

    This is condition 2, from the paper below, for such rates. With r_m the rate of each member of
    a group of m links, the size m is never needed if some smaller size k has::

        k r_k ≥ m r_m

    Args:
        scenario: A scenario with cardinality rates, as from `Network.from_cardinality`.

    Returns:
        A list of those sizes in rising order, up to the number of links that have bits.

    Raises:
        InputError: If the network has any other kind of rates.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        Groups of one, two and three links send 6, 10 and 9 bit/s in all.

        >>> import netsim
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 5, 3]), demand_bits=1)
        >>> netsim.theory.excluded_sizes(scenario)
        [3]
    """
    scenario = single_hops(scenario)
    if (rates_bps := scenario.network.lossless.size_rates_bps) is None:
        raise InputError("only cardinality rates exclude sizes. Try excluded_pairs.")
    sizes = np.arange(1, np.count_nonzero(scenario.demand_bits) + 1)
    sums = sizes * rates_bps[: len(sizes)]
    return sizes[1:][np.maximum.accumulate(sums)[:-1] * (1 + EQUAL) >= sums[1:]].tolist()


def group_is_ruled_out(network: Network, group: GroupLike) -> bool:
    """Test whether a group of links is in no optimal schedule, whatever the demands.

    This is condition 3, from the paper below. A group is ruled out if its time can be shared
    among its subgroups of one link fewer so that every member sends strictly more. The condition
    assumes monotone rates, which `is_monotone` tests. A group that collides counts as serving
    nothing, since it is never better than the group of those that get through.

    Args:
        network: The network, such as `scenario.network`.
        group: The links that would send together, each as its position from 0 or as a `Send`.

    Returns:
        `True` if the condition rules the group out. `False` does not prove that it is useful.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        All three links together get 3 bit/s each. The three pairs in turn give each 10/3 bit/s.

        >>> import netsim
        >>> network = netsim.Network.from_cardinality([6, 5, 3])
        >>> netsim.theory.group_is_ruled_out(network, [0, 1, 2])
        True
        >>> netsim.theory.group_is_ruled_out(network, [0, 1])
        False
    """
    require_network(network)
    return ruled_out_within(network, group, Budget())


def ruled_out_within(network: Network, group: GroupLike, budget: Budget) -> bool:
    members = network.modes.checked(group)
    if len(members) < 2:
        return False
    own, subgroups = network.member_rates(members), np.zeros((len(members), len(members)))
    for absent, row in enumerate(subgroups):
        budget.check()
        present = np.arange(len(members)) != absent
        row[present] = network.member_rates(members[:absent] + members[absent + 1 :])
    scale = subgroups.max(axis=0)
    if not (scale > own).all():
        return False
    # If the subgroups can send the group's bits in under a second, the rest gives everyone more.
    program = LinearProgram(own / scale)
    program.add_columns(np.ones(len(members)), subgroups / scale)
    program.solve(budget)
    seconds = program.solution()[0].clip(0)
    missing = np.maximum(own - seconds @ subgroups, 0) / scale
    return bool(seconds.sum() + missing.sum() < 1 - EQUAL)

"""The paper's heuristic under SINR. It writes its group to `best`, and returns the size."""

import math

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import KIND, SHANNON, THRESHOLD, rate_at
from netsim.search.kernels.greedy import copy_sorted, visited
from netsim.search.kernels.jit import brief_kernel, helper
from netsim.search.kernels.ranking import HEURISTIC_STARTS, TIE, sort_by_rank

_TWICE_LOG2_E = 2 / math.log(2)
_LOG2_BULGE = 0.0861  # log2 is less than this above its chord from 1 to 2
_MEMBERS_SCREENED = 4


@helper
def _shannon_at_most(load: float) -> float:
    """A float's bits, read as an integer, run straight from one power of two to the next."""
    return np.float64(1 + 1 / load).view(np.int64) * 2.0**-52 - (1023 - _LOG2_BULGE)


@helper
def _slowed(curve: Floats, rate: float, load: float, more: float) -> float:
    """A member's `rate` once its `load` has grown. A link that is far off needs no logarithm."""
    if curve[KIND] == SHANNON and 32 * more < load:
        # It loses 2 artanh(z) nats, and with z below 1/64 this series is right to 15 digits.
        z = more / (2 * load * (load + more + 1) + more)
        square = z * z
        series = 1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7)))
        return rate - _TWICE_LOG2_E * z * series
    return rate_at(curve, load + more)


@brief_kernel
def greedy_sinr(
    coupling: Floats,
    curve: Floats,
    links: Ints,
    weights: Floats,
    rank: Floats,
    ints: Ints,
    floats: Floats,
    best: Ints,
) -> int:
    """`ints` and `floats` are scratch, of two and three rows with a cell for each link."""
    order, members = ints[0, : len(links)], ints[1]
    loads, rates, trial_rates = floats[0], floats[1], floats[2]
    for index in range(len(links)):
        order[index] = links[index]
    sort_by_rank(order, rank)
    best_size, best_value = 0, -1.0
    for start in range(min(HEURISTIC_STARTS, len(order))):
        size, value = 0, 0.0
        for link in range(len(coupling)):
            loads[link] = 0.0
        for turn in range(len(order)):
            link = visited(order, start, turn)
            if curve[KIND] == SHANNON:  # most links are seen to do harm with no logarithm at all
                most = weights[link] * _shannon_at_most(loads[link] + coupling[link, link])
                for index in range(min(size, _MEMBERS_SCREENED)):
                    member = members[index]
                    left = _shannon_at_most(loads[member] + coupling[link, member])
                    most -= weights[member] * max(rates[index] - left, 0.0)
                if most < 0:
                    continue
            trial_rates[size] = rate_at(curve, loads[link] + coupling[link, link])
            gain = weights[link] * trial_rates[size]
            # Members can only lose, so a gain that has run out never comes back.
            for index in range(size):
                if gain <= TIE * value:
                    break
                member = members[index]
                trial_rates[index] = _slowed(
                    curve, rates[index], loads[member], coupling[link, member]
                )
                gain -= weights[member] * (rates[index] - trial_rates[index])
                if trial_rates[index] == 0 and curve[KIND] == THRESHOLD:
                    gain = 0.0
            if turn == 0 or gain > TIE * value:
                members[size] = link
                size += 1
                value += gain
                for index in range(size):
                    rates[index] = trial_rates[index]
                for other in range(len(coupling)):
                    loads[other] += coupling[link, other]
        if value > best_value * (1 + TIE):
            best_size, best_value = size, value
            copy_sorted(members, size, best)
    return best_size

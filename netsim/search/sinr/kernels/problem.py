"""One SINR search problem: the links with a positive weight, laid out in search order."""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import KIND, SHANNON, UNIT, rate_at, rates_at_most
from netsim.search.kernels.jit import kernel
from netsim.search.kernels.lanes import WIDTH, load, store
from netsim.search.kernels.ranking import sort_by_rank


class Problem(NamedTuple):
    """Indexed by *place* in the search order, and padded to whole lanes with worthless links."""

    links: Ints  # the link at each place
    coupling: Floats  # [k, i]: the load that k puts on i; zero on the diagonal
    coupling_on: Floats  # its transpose
    noise: Floats  # one row: each load when alone
    weight: Floats  # one row: the weights, times the curve's unit
    charge: Floats  # one row
    curve: Floats


class Stack(NamedTuple):
    """Row d describes the group `path[:d]`, and each later place as its next member."""

    path: Ints
    loads: Floats
    gains: Floats  # at least what the newcomer would get; zero if it is never added
    values: Floats  # at least the value of the group with the newcomer
    picks: Ints  # scratch, like the bounds, for the search by senders
    bounds: Floats


@kernel
def arrange(
    coupling: Floats, curve: Floats, links: Ints, weights: Floats, charges: Floats
) -> Problem:
    """The problem for those of `links` that have a positive weight, in the order given."""
    kept = np.empty(len(links), np.int64)
    count = 0
    for link in links:
        kept[count] = link
        count += weights[link] > 0
    padded = (count + WIDTH - 1) // WIDTH * WIDTH
    rows = np.zeros((2 * count + 3, padded))
    noise, weight, charge = rows[-3:-2], rows[-2:-1], rows[-1:]
    problem = Problem(kept[:count], rows[:count], rows[count:-3], noise, weight, charge, curve)
    for place in range(padded):
        problem.noise[0, place] = np.inf
    for place in range(count):
        link = kept[place]
        problem.noise[0, place] = coupling[link, link]
        problem.weight[0, place] = weights[link] * curve[UNIT]
        problem.charge[0, place] = charges[link]
        for other in range(count):
            if other != place:
                problem.coupling[place, other] = problem.coupling_on[other, place] = coupling[
                    link, kept[other]
                ]
    return problem


@kernel
def arrange_by_harm(
    coupling: Floats, curve: Floats, links: Ints, weights: Floats, charges: Floats
) -> Problem:
    """The problem with the links that do the most harm first.

    Choosing those early makes every later link worth little, so that bounds bite soon.
    """
    given = arrange(coupling, curve, links, weights, charges)
    count = len(given.links)
    # What the other links lose, each taken alone beside this one.
    lost = np.zeros((1, given.noise.shape[1]))
    alone = np.empty(count)
    for victim in range(count):
        alone[victim] = given.weight[0, victim] * rate_at(curve, given.noise[0, victim])
        for block in range(0, count, WIDTH):
            loads = given.noise[0, victim] + load(given.coupling_on, victim, block)
            worth = given.weight[0, victim] * rates_at_most(curve, loads)
            store(lost, 0, block, load(lost, 0, block) + (alone[victim] - worth))
    harm = np.empty(len(weights))
    for place in range(count):
        # Where rates are capped, valuable links that come early make the dolls much smaller.
        harm[given.links[place]] = lost[0, place] * (
            1.0 if curve[KIND] == SHANNON else alone[place]
        )
    sort_by_rank(given.links, harm)
    return arrange(coupling, curve, given.links, weights, charges)

"""The groups that an exact search keeps, and the tie rule among them."""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.search.kernels.jit import brief_kernel, helper, kernel
from netsim.search.kernels.ranking import ROUNDING, TIE

# The cells of GroupPool.tally.
COUNT, FLOOR, KEEP, NODES = 0, 1, 2, 3


class GroupPool(NamedTuple):
    """The groups found that are worth more than a floor.

    The floor rises to KEEP times the best value seen. A search gives up once the pool is full.
    """

    groups: Bools  # one mask over the network's links for each
    values: Floats
    tally: Floats


@kernel
def new_pool(capacity: int, links: int, floor: float, keep: float) -> GroupPool:
    tally = np.zeros(4)
    tally[FLOOR], tally[KEEP] = floor, keep
    return GroupPool(np.empty((capacity, links), np.bool_), np.empty(capacity), tally)


@helper
def is_full(pool: GroupPool) -> bool:
    return pool.tally[COUNT] == len(pool.values)


@helper
def gather(pool: GroupPool, links: Ints, path: Ints, size: int, value: float) -> None:
    groups, values, tally = pool
    count = int(tally[COUNT])
    if value * tally[KEEP] > tally[FLOOR] * (1 + ROUNDING):
        tally[FLOOR] = value * tally[KEEP]
        for row in range(count - 1, -1, -1):
            if values[row] <= tally[FLOOR]:
                count -= 1
                values[row] = values[count]
                for link in range(groups.shape[1]):
                    groups[row, link] = groups[count, link]
    for link in range(groups.shape[1]):
        groups[count, link] = False
    for index in range(size):
        groups[count, links[path[index]]] = True
    values[count] = value
    tally[COUNT] = count + 1


@helper
def wins_tie(ours: Rows, theirs: Rows, links: Ints) -> bool:
    """Has our group fewer links; or else earlier ones; or else the earlier mode of one?"""
    more = by_link = by_mode = 0
    for mode in range(len(links) - 1, -1, -1):
        lead = int(ours[mode] > 0) - int(theirs[mode] > 0)
        more, by_mode = more + lead, lead or by_mode
    for mode in range(len(links)):
        if by_link and links[mode] != links[mode - 1]:
            break
        by_link += int(ours[mode] > 0) - int(theirs[mode] > 0)
    return (-more or by_link or by_mode) > 0


@brief_kernel
def first_of_ties(groups: Bools, values: Floats, links: Ints, best: Ints) -> int:
    """Write the group that the tie rule picks to `best`, and return its size.

    `links` has the link of each column.
    """
    top = 0.0
    for value in values:
        top = max(top, value)
    chosen = -1
    for row in range(len(values)):
        if values[row] < top * (1 - TIE):
            continue
        if chosen < 0 or wins_tie(groups[row], groups[chosen], links):
            chosen = row
    size = 0
    for link in range(groups.shape[1] if chosen >= 0 else 0):
        if groups[chosen, link]:
            best[size] = link
            size += 1
    return size


@brief_kernel
def best_of_shortlist(
    groups: Bools,
    rates: Floats,
    values: Floats,
    old_weights: Floats,
    old_floor: float,
    owners: Ints,
    links: Ints,
    weights: Floats,
    best: Ints,
) -> int:
    """The tie rule's pick among `groups`, if no other group can tie with it; else size 0.

    The others were worth at most `old_floor`, and have grown by no more than any weight has.
    A group with a link that is not on offer is worth no more than it would be without that link,
    so the tie rule never picks it. `values` is scratch, with a cell for each group.
    """
    growth = top = 0.0
    for row in range(len(groups)):
        values[row] = 0.0
    for link in links:
        if weights[link] > 0:
            growth = max(growth, weights[link] / old_weights[link])
            for row in range(len(groups)):
                values[row] += weights[link] * rates[link, row]
    for value in values:
        top = max(top, value)
    if not top * (1 - TIE) > growth * old_floor * (1 + ROUNDING):
        return 0
    return first_of_ties(groups, values, owners, best)

"""The paper's heuristic: its order of visits, and the whole of it where rates follow the size.

It writes its group to `best`, in link order, and returns the group's size.
"""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.ranking import HEURISTIC_STARTS, TIE, insert_sorted, sort_by_rank


@helper
def visited(order: Ints, start: int, turn: int) -> int:
    """The start link moves to the front, and the rest keep their order."""
    return order[start] if turn == 0 else order[turn - 1 if turn <= start else turn]


@helper
def copy_sorted(members: Ints, size: int, best: Ints) -> None:
    for index in range(size):
        insert_sorted(best, index, members[index])


@kernel
def greedy_by_size(
    conflicts: Bools, size_rates: Floats, links: Ints, weights: Floats, rank: Floats, best: Ints
) -> int:
    """For rates that depend only on the group's size. `conflicts` may have no rows."""
    order = links.copy()
    sort_by_rank(order, rank)
    members = np.empty(len(order), np.int64)
    best_size, best_value = 0, -1.0
    for start in range(min(HEURISTIC_STARTS, len(order))):
        size, weight, value = 0, 0.0, 0.0
        blocked = np.zeros(len(weights), np.bool_)
        for turn in range(len(order)):
            link = visited(order, start, turn)
            trial = (weight + weights[link]) * size_rates[size]
            if turn == 0 or (trial > value * (1 + TIE) and not blocked[link]):
                members[size] = link
                size, weight, value = size + 1, weight + weights[link], trial
                for other in range(len(conflicts)):
                    blocked[other] |= conflicts[link, other]
        if value > best_value * (1 + TIE):
            best_size, best_value = size, value
            copy_sorted(members, size, best)
    return best_size

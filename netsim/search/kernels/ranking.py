"""Ties, weights and orders: what the kernels of every kind of network share."""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.jit import helper, kernel

# Weighted sums, and ranks, that are within this fraction of each other are equal.
TIE = 1e-9
# To count as better in a maximisation, a value must clear rounding error. Far below TIE.
ROUNDING = 1e-12
HEURISTIC_STARTS = 3


@helper
def sort_by_rank(links: Ints, rank: Floats) -> None:
    """Sort in place, the largest rank first. Equal ranks keep their order."""
    for unsorted in range(1, len(links)):
        link = links[unsorted]
        clearly_below = rank[link] - TIE * abs(rank[link])
        place = unsorted
        while place > 0 and rank[links[place - 1]] < clearly_below:
            links[place] = links[place - 1]
            place -= 1
        links[place] = link


@helper
def insert_sorted(group: Ints, size: int, link: int) -> None:
    """Put `link` into the ascending `group[:size]`."""
    while size > 0 and group[size - 1] > link:
        group[size] = group[size - 1]
        size -= 1
    group[size] = link


@kernel
def ranked(links: Ints, rank: Floats) -> Ints:
    order = links.copy()
    sort_by_rank(order, rank)
    return order


@kernel
def first_bad_link(links: Ints, weights: Floats, rank: Floats) -> int:
    """The first of `links` whose weight is negative or whose weight or rank is not finite."""
    for link in links:
        if not (0 <= weights[link] < np.inf and abs(rank[link]) < np.inf):
            return link
    return -1

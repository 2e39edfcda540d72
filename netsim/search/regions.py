"""A ceiling on the best group of a network that is too large to search whole.

Rates are monotone, so a group is worth no more than its parts in each region would be alone.
"""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.base import Searcher
from netsim.search.budget import Budget

_FIRST_SIZE, _GROWTH = 20, 1.2
# A search that need not tell the best group from those this near it is far shorter.
_MARGIN = 1.01
_MOVES_PER_LINK = 20


class Regions:
    """After each ceiling that it finds, it tries fewer and larger regions."""

    def __init__(self, searcher: Searcher, links: Ints, budget: Budget) -> None:
        self._searcher, self._links, self._budget = searcher, links, budget
        self._count = -(-len(links) // _FIRST_SIZE)

    def ceiling(self, weights: Floats, nodes: int) -> float | None:
        """None if that takes more than about these nodes."""
        searcher, budget, total = self._searcher, self._budget, 0.0
        for links in self._split(self._links, self._count):
            if not weights[links].any():
                continue
            start, moves = searcher.network.modes.rows([()]), _MOVES_PER_LINK * len(links)
            groups, floor = searcher.improve(links, weights, start, moves, 1, budget), 0.0
            while len(groups):
                floor = max(floor, float(searcher.values(groups, weights).max())) * _MARGIN
                groups, ceiling, spent, _ = searcher.price(links, weights, floor, nodes, budget)
                if (nodes := nodes - spent) <= 0:
                    return None
            if ceiling is None:
                return None
            total += ceiling
        self._count = max(int(self._count / _GROWTH), 1)
        return total

    def _split(self, links: Ints, count: int) -> list[Ints]:
        """Across the map's longer side, again and again; with no map, in link order."""
        if count == 1:
            return [np.sort(links)]
        if (positions_m := self._searcher.network.positions_m) is not None:
            middles = positions_m[links].mean(axis=1)
            links = links[np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")]
        half = count // 2
        cut = len(links) * half // count
        return self._split(links[:cut], half) + self._split(links[cut:], count - half)

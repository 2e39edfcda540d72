"""Cheapest paths over a network's links. A cost is zero or more; an infinite one is no link."""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.paths.nodes import Nodes

# Paths whose costs were added up in another order differ by far less than this fraction.
_TIE = 1e-12


class ShortestPaths:
    def __init__(self, nodes: Nodes) -> None:
        self.node_count = len(nodes.names)
        self.senders, self.receivers = np.array(nodes.ends).T.copy()
        self._pairs = self.senders * self.node_count + self.receivers

    def cheapest_between(self, costs: Floats) -> dict[tuple[int, int], int]:
        """The link to take from one node to another: of several the cheapest, then the first."""
        links = self._cheapest(costs)
        pairs = zip(self.senders[links].tolist(), self.receivers[links].tolist(), strict=True)
        return dict(zip(pairs, links.tolist(), strict=True))

    def _cheapest(self, costs: Floats) -> Ints:
        order = np.lexsort((costs, self._pairs))
        firsts = order[np.append(True, np.diff(self._pairs[order]) > 0)]
        return firsts[costs[firsts] < np.inf]

    def towards(self, ends: Ints, costs: Floats, nearest: bool = False) -> tuple[Floats, Ints]:
        """[end, node]: the least cost from the node to the end, and the next node on that way.

        With `nearest` there is no first axis, and each node heads for the nearest of the ends.
        """
        from scipy.sparse import csr_array  # slow to import
        from scipy.sparse.csgraph import dijkstra

        links = self._cheapest(costs)
        places = self.receivers[links].astype(np.int32), self.senders[links].astype(np.int32)
        backwards = csr_array((costs[links], places), shape=(self.node_count,) * 2)
        return dijkstra(backwards, indices=ends, return_predecessors=True, min_only=nearest)[:2]

    def next_hops(self, ends: Ints, costs: Floats) -> Ints:
        """Each node's link towards the nearest end, or -1. Ties: fewer hops, then link order."""
        senders, receivers = self.senders, self.receivers
        left = self.towards(ends, costs, nearest=True)[0]
        by_link = costs + left[receivers]
        is_cheapest = (by_link <= left[senders] * (1 + _TIE)) & (by_link < np.inf)
        hops = self.towards(ends, np.where(is_cheapest, 1.0, np.inf), nearest=True)[0]
        links = np.flatnonzero(is_cheapest & (hops[senders] == hops[receivers] + 1))
        nodes, firsts = np.unique(senders[links], return_index=True)
        next_hops = np.full(self.node_count, -1)
        next_hops[nodes] = links[firsts]
        return next_hops

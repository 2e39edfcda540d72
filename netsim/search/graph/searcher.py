"""Search on a conflict graph. A link has one rate, so it is worth its weight times that."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.groups import Group, members_of
from netsim.model.network.network import Network
from netsim.search.base import Pricing, Searcher
from netsim.search.budget import NEVER_STOP, Budget, run_in_threads
from netsim.search.graph.kernels import cliques, tabu
from netsim.search.kernels import greedy
from netsim.search.kernels.ranking import ROUNDING

Answer = TypeVar("Answer")

_INLINE_NODES = 2_000
_UNLIMITED = 2**62
# A node here takes about as long as this many under SINR, in which `Pricing.nodes` is counted.
_NODE_COST = 10


class GraphSearcher(Searcher):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._conflicts = np.zeros((network.links, network.links), dtype=bool)
        if network.conflicts is not None:
            self._conflicts |= network.conflicts
        self._ones, self._rates = np.ones(network.links), network.rates_alone
        self._latest = np.arange(network.links).tobytes(), self._conflicts
        self._best = np.empty(network.links, np.int64)

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        worth = weights * self._rates
        size = greedy.greedy_by_size(self._conflicts, self._ones, links, worth, rank, self._best)
        return tuple(self._best[:size].tolist())

    def exact(self, links: Ints, weights: Floats) -> Group:
        worth = weights * self._rates
        worthwhile = links[worth[links] > 0]
        if not len(worthwhile):
            return (int(links[0]),)
        graph = cliques.arrange_graph(self._conflicts, worthwhile, worth)

        def search(nodes_left: Ints, stop: Ints) -> Group:
            best = np.zeros(len(weights), dtype=bool)
            top = cliques.heaviest_set(graph, 0.0, best, nodes_left, stop)
            if nodes_left[0] > 0 and not stop[0]:
                cliques.first_heaviest_set(graph, top, best, nodes_left, stop)
            return members_of(best)

        return _interruptibly(search, _UNLIMITED, Budget())[0]

    def rates(self, groups: Bools) -> Floats:
        return groups * self._rates

    def improve(
        self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int, budget: Budget
    ) -> Bools:
        found = np.zeros_like(starts)
        links = links[weights[links] > 0]
        found[:, links] = tabu.tabu_graph(
            self._among(links), (weights * self._rates)[links], starts.take(links, 1), moves, seed
        )
        return found

    def _among(self, links: Ints) -> Bools:
        key, conflicts = self._latest
        if key != links.tobytes():
            conflicts = self._conflicts.take(links, axis=0).take(links, axis=1)
            self._latest = links.tobytes(), conflicts
        return conflicts

    def fill(self, groups: Bools, spare: Ints, seed: int) -> None:
        tabu.fill_graph(self._conflicts, groups, spare, seed)

    def entry_prices(self, groups: Bools, prices: Floats) -> Floats:
        priced = np.flatnonzero(prices)
        worth = (self.rates(groups) * prices)[:, priced]
        kept = (worth.sum(axis=1)[:, None] - worth @ self._conflicts[priced]).max(axis=0)
        return (1 - kept) / self._rates

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        worth = weights * self._rates
        graph = cliques.arrange_graph(self._conflicts, links[worth[links] > 0], worth)
        best = np.zeros((1, len(weights)), dtype=bool)

        def search(nodes_left: Ints, stop: Ints) -> float:
            best[:] = False
            return cliques.heaviest_set(graph, floor, best[0], nodes_left, stop)

        allowed = nodes // _NODE_COST + 1
        top, left = _interruptibly(search, allowed, budget)
        ceiling = max(top, floor) * (1 + 2 * ROUNDING) if left else None
        return Pricing(best if top > 0 else best[:0], ceiling, (allowed - left) * _NODE_COST)


def _interruptibly(
    search: Callable[[Ints, Ints], Answer], nodes: int, budget: Budget
) -> tuple[Answer, int]:
    """Try a short search in this thread, and a long one beside it. Also returns the nodes left."""
    nodes_left = np.array([min(nodes, _INLINE_NODES)])
    answer = search(nodes_left, NEVER_STOP)
    if nodes_left[0] > 0 or nodes <= _INLINE_NODES:
        return answer, max(nodes - _INLINE_NODES, 0) + int(nodes_left[0])
    nodes_left[0] = nodes
    return run_in_threads([lambda stop: search(nodes_left, stop)], budget)[0], int(nodes_left[0])

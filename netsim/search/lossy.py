"""Search where links are lossy."""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.radio.modes import Rows
from netsim.search.base import Pricing, Searcher, WrappingSearcher
from netsim.search.budget import Budget


class LossySearcher(WrappingSearcher):
    """A delivery ratio scales its link's weight, so `inner` searches the lossless network."""

    _inner: Searcher

    def __init__(self, network: Network, inner: Searcher) -> None:
        super().__init__(network, inner)
        self._delivery = network.delivery

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        return self._inner.heuristic(links, weights * self._delivery, rank)

    def exact(self, links: Ints, weights: Floats) -> Group:
        return self._inner.exact(links, weights * self._delivery)

    def rates(self, groups: Rows) -> Floats:
        return self._inner.rates(groups) * self._delivery

    def improve(
        self, links: Ints, weights: Floats, starts: Rows, moves: int, seed: int, budget: Budget
    ) -> Rows:
        return self._inner.improve(links, weights * self._delivery, starts, moves, seed, budget)

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        return self._inner.price(links, weights * self._delivery, floor, nodes, budget)

    def one_flip_away(self, links: Ints, weights: Floats, groups: Rows, floor: float) -> Rows:
        return self._inner.one_flip_away(links, weights * self._delivery, groups, floor)

    def fill(self, groups: Rows, spare: Ints, seed: int) -> None:
        self._inner.fill(groups, spare, seed)

    def entry_prices(self, groups: Rows, prices: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._inner.entry_prices(groups, prices * self._delivery) / self._delivery

    def ease_beside(self, links: Ints, prices: Floats) -> Floats:
        return self._inner.ease_beside(links, prices * self._delivery)

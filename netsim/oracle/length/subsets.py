"""Lower bounds for networks too large to prove: the optima of ever larger subsets of the links.

With monotone rates, leaving links out never lengthens the optimum. The subset's prices, with zero
for the other links, are then a certificate for the whole network.
"""

import math

import numpy as np

from netsim.model.arrays import Ints
from netsim.oracle.columns.demand import Demand, strongest
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.master import Master
from netsim.oracle.effort import Effort
from netsim.search.base import Searcher

# Each subset should cost about this many times the one before.
_GROWTH = 3.0
_CHEAP_WORK = 100_000


class Subsets:
    """Proves one subset after another, from the `first` links on."""

    def __init__(self, searcher: Searcher, demand: Demand, first: Ints, effort: Effort) -> None:
        self._searcher = searcher
        self._demand = demand
        self._effort = effort
        self._subset = ColumnGenerator(searcher, Master(demand, first, effort), effort)
        self.certificate = self._subset.master.certificate
        self._earlier_work = self._last_work = 0.0
        self._stride = 1

    @property
    def work(self) -> float:
        return self._earlier_work + self._subset.work

    @property
    def share_of_links(self) -> float:
        """The fraction of the links that the present subset holds."""
        return len(self._subset.master.links) / len(self._demand.links)

    @property
    def are_exhausted(self) -> bool:
        """Would the next subset be the whole network?"""
        outside = len(self._demand.links) - len(self._subset.master.links)
        return self._subset.proven and outside <= self._stride + 1

    def step(self) -> None:
        if self._subset.proven:
            self._grow()
        self._subset.step()
        self.certificate = strongest(self.certificate, self._subset.master.certificate)

    def _grow(self) -> None:
        """Add the links whose demands promise to lengthen the optimum most."""
        work, master = self._subset.work, self._subset.master
        if work < max(_GROWTH * self._last_work, _CHEAP_WORK):
            self._stride = min(self._stride + 1, len(master.links) // 8 + 1)
        else:
            self._stride = max(self._stride - 1, 1)
        self._earlier_work, self._last_work = self._earlier_work + work, work
        outside = np.setdiff1d(self._demand.links, master.links)
        prices = np.minimum(
            self._searcher.entry_prices(master.used, master.prices)[outside],
            1 / self._searcher.network.best_rates_alone[outside],
        )
        promise = prices * master.carried_bits[outside]
        choice = len(self._demand.links) / self._effort.options.most_links_for_any_subset
        if choice > 1:
            choosiness = min(math.log(choice) / 2, 0.8)
            ease = self._searcher.ease_beside(master.links, master.prices)[outside]
            promise /= (ease + max(ease.mean() / 100, 1e-300)) ** choosiness
        best = np.argsort(-promise, kind="stable")[: self._stride]
        links = np.union1d(master.links, outside[best])
        larger = Master(self._demand, links, self._effort)
        self._subset = ColumnGenerator(self._searcher, larger, self._effort)
        self._subset.offer(master.used)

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
from netsim.search.base import Pricer
from netsim.search.budget import Budget

# Each rung should cost about this many times the one before.
_GROWTH = 3.0
_CHEAP_WORK = 100_000
# With more to choose from, it favours links that jam each other, for their proof is far shorter.
_FEW_LINKS = 200


class Ladder:
    def __init__(self, pricer: Pricer, demand: Demand, first: Ints, budget: Budget) -> None:
        self._pricer = pricer
        self._demand = demand
        self._budget = budget
        self._rung = ColumnGenerator(pricer, Master(demand, first, budget), budget)
        self.certificate = self._rung.master.certificate
        self._work_below = self._last_rung_work = 0.0
        self._stride = 1

    @property
    def work(self) -> float:
        return self._work_below + self._rung.work

    @property
    def height(self) -> float:
        """The fraction of the links that the present rung holds."""
        return len(self._rung.master.links) / len(self._demand.links)

    @property
    def at_top(self) -> bool:
        """Would the next rung be the whole network?"""
        outside = len(self._demand.links) - len(self._rung.master.links)
        return self._rung.proven and outside <= self._stride + 1

    def step(self) -> None:
        if self._rung.proven:
            self._climb()
        self._rung.step()
        self.certificate = strongest(self.certificate, self._rung.master.certificate)

    def _climb(self) -> None:
        """Add the links whose demands promise to lengthen the optimum most."""
        work, master = self._rung.work, self._rung.master
        if work < max(_GROWTH * self._last_rung_work, _CHEAP_WORK):
            self._stride = min(self._stride + 1, len(master.links) // 8 + 1)
        else:
            self._stride = max(self._stride - 1, 1)
        self._work_below, self._last_rung_work = self._work_below + work, work
        outside = np.setdiff1d(self._demand.links, master.links)
        prices = np.minimum(
            self._pricer.entry_prices(master.used, master.prices)[outside],
            1 / self._pricer.network.best_rates_alone[outside],
        )
        promise = prices * master.carried_bits[outside]
        if (choosiness := min(math.log(len(self._demand.links) / _FEW_LINKS) / 2, 0.8)) > 0:
            ease = self._pricer.ease_beside(master.links, master.prices)[outside]
            promise /= (ease + max(ease.mean() / 100, 1e-300)) ** choosiness
        best = np.argsort(-promise, kind="stable")[: self._stride]
        links = np.union1d(master.links, outside[best])
        above = Master(self._demand, links, self._budget)
        self._rung = ColumnGenerator(self._pricer, above, self._budget)
        self._rung.offer(master.used)

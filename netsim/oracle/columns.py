"""Column generation on one set of links: local search first, exact search when that runs dry."""

from __future__ import annotations

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.oracle.master import Master
from netsim.search.base import Pricer
from netsim.search.budget import Budget

# A group helps if it is worth this much. What is passed over stays well inside OPTIMAL_GAP.
HELPFUL = 1 + 1e-7
_FEWEST_MOVES = 16
# Local search is handed out in calls of about this many flips weighed, to keep Ctrl-C quick.
_WORK_PER_CALL = 2e8


class ColumnGenerator:
    """Shortens the schedule for `links`, and tries to prove it optimal for them."""

    def __init__(self, pricer: Pricer, demand_bits: Floats, links: Ints, budget: Budget) -> None:
        self.master = Master(pricer.network, demand_bits, links)
        self.proven = False
        self.nodes = 0
        self.certificate = np.zeros(len(demand_bits))
        self._pricer = pricer
        self._demand_bits = demand_bits
        self._budget = budget
        self._rng = np.random.default_rng(0)
        self._most_moves = _FEWEST_MOVES

    def offer(self, groups: Bools) -> None:
        """Start from these groups too, without their members outside `links`."""
        within = np.zeros_like(groups)
        within[:, self.master.links] = groups[:, self.master.links]
        within = within[within.any(axis=1)]
        if self.master.add(within, self._pricer.rates(within)):
            self.master.solve(self._budget)

    def improve(self) -> bool:
        """One round of local search, trying harder until it finds something. Did it?"""
        master = self.master
        starts, moves = master.used, _FEWEST_MOVES
        while moves <= self._most_moves:
            if self._take(self._search_from(starts, moves)):
                return True
            moves *= 4
        return False

    def try_harder(self, nodes: float) -> None:
        """Let a fruitless round of local search cost about as much as `nodes` of exact search."""
        self._most_moves = max(self._most_moves, int(nodes / (4 * len(self.master.used))))

    def prove(self, nodes: int) -> bool:
        """Run exact search for about `nodes`. Did it settle these prices, one way or the other?"""
        master = self.master
        prices = master.prices
        found = self._pricer.price(master.links, prices, HELPFUL, nodes, self._budget)
        self.nodes += found.nodes
        if found.ceiling is not None:
            certificate = prices / found.ceiling
            if certificate @ self._demand_bits > self.certificate @ self._demand_bits:
                self.certificate = certificate
        if len(found.groups):
            self.try_harder(found.nodes)
            nearby = self._search_from(found.groups, 4 * _FEWEST_MOVES)
            if self._take(np.concatenate([found.groups, nearby])):
                return True
        self.proven = found.ceiling is not None or len(found.groups) > 0
        return self.proven

    def _search_from(self, starts: Bools, moves: int) -> Bools:
        master = self.master
        work = moves * len(master.links) * (starts.sum(axis=1).mean() + 4)
        per_call = max(int(_WORK_PER_CALL / work), 1)
        found = []
        for first in range(0, len(starts), per_call):
            self._budget.check()
            some = starts[first : first + per_call]
            found.append(
                self._pricer.improve(
                    master.links, master.prices, some, moves, self._seed(), self._budget
                )
            )
        return np.concatenate(found)

    def _take(self, groups: Bools) -> bool:
        """Add the groups that help, and solve again. Was there any?"""
        master = self.master
        groups = groups[self._pricer.rates(groups) @ master.prices > HELPFUL]
        spare = master.links[master.prices[master.links] == 0]
        if len(groups) and len(spare):
            groups[:, spare] = False
            self._pricer.fill(groups, spare, self._seed())
        if not master.add(groups, self._pricer.rates(groups)):
            return False
        master.solve(self._budget)
        master.drop_stale_groups()
        return True

    def _seed(self) -> int:
        return int(self._rng.integers(1, 2**30))

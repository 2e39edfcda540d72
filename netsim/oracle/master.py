"""The master LP: the shortest schedule over the groups found so far."""

from collections.abc import Hashable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.modes import Rows
from netsim.model.network import Network
from netsim.model.routes import Route
from netsim.model.schedule import Interval
from netsim.oracle.highs import LinearProgram
from netsim.search.budget import Budget

# Smaller scaled prices are the solver's noise, and would only slow exact search down.
_NEGLIGIBLE_PRICE = 1e-10
_COLUMNS_PER_ROW = 4


class Plan(NamedTuple):
    """A rough schedule: it may serve some links too much, and tiny demands too little."""

    intervals: list[Interval]
    routes: Sequence[Route] | None = None  # unless all bits follow next hops


class Master:
    """Minimise Σ T_c subject to Σ r(i, c) T_c >= d_i for each of `links`.

    HiGHS is reliable only on numbers near 1. So each row is divided by that link's rate alone,
    and time is counted in units of the longest time alone. It starts with the single links.
    """

    def __init__(self, network: Network, demand_bits: Floats, links: Ints) -> None:
        self.links = links
        self._rates_alone = network.best_rates_alone[links]
        times_alone = demand_bits[links] / self._rates_alone
        self._unit_s = float(times_alone.max())
        self._lp = LinearProgram(floors := self._floors(times_alone / self._unit_s))
        self._rows = len(floors)
        self._lp.add_columns(np.ones(len(links)), np.eye(len(links)))
        modes = self._modes = network.modes
        self._groups = modes.rows([(modes.fastest(link),) for link in links.tolist()])  # by column
        self._keys: dict[Hashable, None] = dict.fromkeys(mask.tobytes() for mask in self._groups)
        self._reduced_costs = np.zeros(len(links))
        self._length_at_last_drop_s = np.inf

        # The latest solution: the groups in use, what each link carries, and the prices in s/bit.
        self.used: Rows = self._groups
        self._durations_s: Floats = times_alone
        self._routes: Sequence[Route] | None = None
        self.carried_bits = demand_bits
        self.length_s = float(times_alone.sum())
        self.prices = np.zeros(network.links)
        self.prices[links] = 1 / self._rates_alone

    def _floors(self, times_alone: Floats) -> Floats:
        return times_alone

    @property
    def work(self) -> float:
        """The solver's work so far, in about as many nodes of exact search as take that long."""
        return self._lp.iterations * self._rows**1.5 / 2

    def add(self, groups: Rows, rates: Floats) -> int:
        """Add those groups that are new, and return how many that is."""
        new = self._new([mask.tobytes() for mask in groups])
        if new:
            self._lp.add_columns(np.ones(len(new)), rates[new][:, self.links] / self._rates_alone)
            self._groups = np.concatenate([self._groups, groups[new]])
        return len(new)

    def add_routes(self) -> int:
        """Add the routes that would shorten the latest solution, if routes are free. How many?"""
        return 0

    def _new(self, keys: Sequence[Hashable]) -> list[int]:
        """The positions of the keys that no column has. They count as known from now on."""
        new = []
        for row, key in enumerate(keys):
            if key not in self._keys:
                self._keys[key] = None
                new.append(row)
        return new

    def solve(self, budget: Budget) -> None:
        self._lp.solve(budget)
        values, self._reduced_costs, duals = self._lp.solution()
        self._accept(values, None, self._prices_in(duals))

    def _prices_in(self, duals: Floats) -> Floats:
        prices, duals = np.zeros(len(self.prices)), duals[: len(self.links)]
        prices[self.links] = np.where(duals > _NEGLIGIBLE_PRICE, duals, 0) / self._rates_alone
        return prices

    def _accept(self, durations: Floats, routes: Sequence[Route] | None, prices: Floats) -> None:
        used = durations > 0
        solution = self._groups[used], durations[used] * self._unit_s, routes
        # One statement, so that Ctrl-C cannot leave groups beside another solution's durations.
        self.used, self._durations_s, self._routes = solution
        self.length_s, self.prices = float(self._durations_s.sum()), prices

    def drop_stale_columns(self) -> None:
        """Keep the LP small. Only after real progress, or columns could come and go for ever."""
        keep = _COLUMNS_PER_ROW * self._rows
        if len(self._groups) < 2 * keep or self.length_s > self._length_at_last_drop_s * (1 - 1e-7):
            return
        self._length_at_last_drop_s = self.length_s
        stale = np.sort(np.argsort(self._reduced_costs, kind="stable")[keep:])
        stale = stale[(stale >= len(self.links)) & (self._reduced_costs[stale] > 1e-6)]
        self._lp.delete_columns(stale)
        kept = np.ones(len(self._groups), dtype=bool)
        kept[stale] = False
        self._keys, self._groups = dict.fromkeys(compress(self._keys, kept)), self._groups[kept]

    def plan(self) -> Plan:
        """The latest solution."""
        pairs = zip(self.used, self._durations_s.tolist(), strict=True)
        return Plan([Interval(self._modes.group(row), s) for row, s in pairs], self._routes)

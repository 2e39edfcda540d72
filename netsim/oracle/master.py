"""The master LP: the shortest schedule over the groups found so far."""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.network import Network
from netsim.model.schedule import Interval
from netsim.oracle.highs import LinearProgram
from netsim.search.base import members_of
from netsim.search.budget import Budget

# Smaller scaled prices are the solver's noise, and would only slow exact search down.
_NEGLIGIBLE_PRICE = 1e-10
_COLUMNS_PER_LINK = 4


class Master:
    """Minimise Σ T_c subject to Σ r(i, c) T_c >= d_i for each of `links`.

    HiGHS is reliable only on numbers near 1. So each row is divided by that link's rate alone,
    and time is counted in units of the longest time alone. It starts with the single links.
    """

    def __init__(self, network: Network, demand_bits: Floats, links: Ints) -> None:
        self.links = links
        self._rates_alone = network.rates_alone[links]
        times_alone = demand_bits[links] / self._rates_alone
        self._unit_s = float(times_alone.max())
        self._lp = LinearProgram(times_alone / self._unit_s)
        self._lp.add_columns(np.ones(len(links)), np.eye(len(links)))
        self._groups = np.zeros((len(links), network.links), dtype=bool)
        self._groups[np.arange(len(links)), links] = True
        self._known = {mask.tobytes() for mask in self._groups}
        self._reduced_costs = np.zeros(len(links))
        self._length_at_last_drop_s = np.inf

        # The latest solution: the groups in use, their durations, and the prices in s/bit.
        self.used: Bools = self._groups
        self.durations_s: Floats = times_alone
        self.length_s = float(times_alone.sum())
        self.prices = np.zeros(network.links)
        self.prices[links] = 1 / self._rates_alone

    @property
    def work(self) -> float:
        """The solver's work so far, in about as many nodes of exact search as take that long."""
        return self._lp.iterations * len(self.links) ** 1.5 / 2

    def add(self, groups: Bools, rates: Floats) -> int:
        """Add those groups that are new, and return how many that is."""
        new = []
        for row, mask in enumerate(groups):
            key = mask.tobytes()
            if key not in self._known:
                self._known.add(key)
                new.append(row)
        if new:
            self._lp.add_columns(np.ones(len(new)), rates[new][:, self.links] / self._rates_alone)
            self._groups = np.concatenate([self._groups, groups[new]])
        return len(new)

    def solve(self, budget: Budget) -> None:
        self._lp.solve(budget)
        durations, self._reduced_costs, duals = self._lp.solution()
        prices = np.zeros(len(self.prices))
        prices[self.links] = np.where(duals > _NEGLIGIBLE_PRICE, duals, 0) / self._rates_alone
        used = durations > 0
        # One statement, so that Ctrl-C cannot leave groups beside another solution's durations.
        self.used, self.durations_s = self._groups[used], durations[used] * self._unit_s
        self.length_s, self.prices = float(self.durations_s.sum()), prices

    def drop_stale_groups(self) -> None:
        """Keep the LP small. Only after real progress, or groups could come and go for ever."""
        keep = _COLUMNS_PER_LINK * len(self.links)
        if len(self._groups) < 2 * keep or self.length_s > self._length_at_last_drop_s * (1 - 1e-7):
            return
        self._length_at_last_drop_s = self.length_s
        stale = np.sort(np.argsort(self._reduced_costs, kind="stable")[keep:])
        stale = stale[(stale >= len(self.links)) & (self._reduced_costs[stale] > 1e-6)]
        self._lp.delete_columns(stale)
        self._known -= {mask.tobytes() for mask in self._groups[stale]}
        self._groups = np.delete(self._groups, stale, axis=0)

    def plan(self) -> list[Interval]:
        """The latest solution. It may serve some links too much, and tiny demands too little."""
        pairs = zip(self.used, self.durations_s.tolist(), strict=True)
        return [Interval(members_of(mask), duration_s) for mask, duration_s in pairs]

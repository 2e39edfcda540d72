"""The master LP: the shortest schedule over the groups found so far."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.network.network import Network
from netsim.model.radio.modes import Rows
from netsim.model.schedule import Interval, Schedule
from netsim.model.traffic.hops import Hops, Route, bits_on_links
from netsim.oracle.columns.demand import Certificate, Demand, Plan, demand_along, strongest
from netsim.oracle.columns.highs import LinearProgram
from netsim.oracle.columns.restricted import NEGLIGIBLE_PRICE, RestrictedMaster
from netsim.oracle.columns.routing import usable_routes
from netsim.search.base import Searcher
from netsim.search.budget import Budget


class Master(RestrictedMaster):
    """Minimise Σ T_c subject to Σ r(i, c) T_c >= d_i for each of `links`.

    HiGHS is reliable only on numbers near 1. So each row is divided by that link's rate alone,
    and time is counted in units of the longest time alone. It starts with the single links.

    Other questions change the costs, and add rows of their own, of which the first limits the time.
    """

    def __init__(self, demand: Demand, links: Ints, budget: Budget, own_floors: Any = ()) -> None:
        network, modes = demand.network, demand.network.modes
        self.demand, self.links, self._modes = demand, links, modes
        self.certificate = Certificate(0.0, np.zeros(network.links))
        self.routing = routing = demand.routing(links)
        self._rates_alone = network.best_rates_alone[links]
        times_alone = demand.bits[links] / self._rates_alone
        self._unit_s = float(times_alone.max())
        floors = routing.floors(self._unit_s) if routing else times_alone / self._unit_s
        super().__init__(LinearProgram(np.append(floors, own_floors)), lasting=len(links))
        self._time_row = len(floors)
        self._groups = modes.rows([])  # by column; empty for those that are no group
        singles = modes.rows([(network.fastest(link),) for link in links.tolist()])
        self._add_groups(singles, np.eye(len(links), dtype=np.int8))

        # The latest solution: the groups in use, what each link carries, and the prices in s/bit.
        self.used: Rows = singles
        self.durations_s: Floats = times_alone
        self.routes: Sequence[Route] | None = None
        self.carried_bits = demand.bits
        self.length_s = float(times_alone.sum())
        self.prices = np.zeros(network.links)
        self.prices[links] = 1 / self._rates_alone
        if self._add_routes() and not len(own_floors):
            self._lp.start_from_all_columns()  # TDMA along those routes
            self.solve(budget)

    @property
    def work(self) -> float:
        return super().work + (self.routing.work if self.routing else 0)

    @property
    def riders(self) -> Ints:
        """A link that no route uses would only take the place of one that needs time."""
        return self.links[self.carried_bits[self.links] > 0] if self.routing else self.links

    def add(self, groups: Rows, rates: Floats) -> int:
        return self._add_groups(groups, rates.take(self.links, axis=1) / self._rates_alone)

    def start_from(self, schedule: Schedule, routes: Sequence[Route], searcher: Searcher) -> None:
        """Add the groups and the routes of another answer for the same traffic."""
        groups = self._modes.rows([group for group, _ in schedule])
        self.add(groups, searcher.rates(groups))
        if self.routing:
            self.routing.offer(routes)
            self._add_routes()

    def add_others(self) -> int:
        return self._add_routes()

    def _add_groups(self, groups: Rows, columns: Floats) -> int:
        if self._rows > self._time_row:
            columns = np.pad(columns, [(0, 0), (0, self._time_row + 1 - len(self.links))])
            columns[:, -1] = -1
        row = np.dtype((np.void, groups.shape[1] * groups.itemsize))
        keys = np.ascontiguousarray(groups).view(row).ravel().tolist()
        return self._add_columns(keys, self._costs(groups), columns, groups)

    def _add_routes(self) -> int:
        if not self.routing or not (ways := self.routing.cheaper):
            return 0
        columns = self.routing.columns(ways, self._unit_s)
        return self._add_columns(ways, np.zeros(len(ways)), columns)

    def _add_columns(
        self, keys: Sequence[Hashable], costs: Floats, columns: Floats, groups: Rows | None = None
    ) -> int:
        """Those whose keys are new. A column may leave out its last rows."""
        if groups is None:
            groups = self._modes.rows([()] * len(keys))
        if len(new := np.array(self._new_among(keys))):
            self._lp.add_columns(costs.take(new), columns.take(new, axis=0))
            self._groups = np.concatenate([self._groups, groups.take(new, axis=0)])
        return len(new)

    def _costs(self, groups: Rows) -> Floats:
        return np.ones(len(groups))

    def solve(self, budget: Budget) -> None:
        values, duals = self._solved(budget)
        routes, used = self._routes_in(values), (values > 0).nonzero()[0]
        used = used[self._groups[used].any(axis=1)]
        solution = self._groups.take(used, axis=0), values[used] * self._unit_s, routes
        # One statement, so that Ctrl-C cannot leave groups beside another solution's durations.
        self.used, self.durations_s, self.routes = solution
        self.length_s = float(self.durations_s.sum())
        prices, of_links = np.zeros(len(self.prices)), duals[: len(self.links)]
        prices[self.links] = np.where(of_links > NEGLIGIBLE_PRICE, of_links, 0) / self._rates_alone
        if self.routing:
            self.carried_bits = bits_on_links(routes or (), len(prices))
            paid_s = duals[len(self.links) : self._time_row] * self._unit_s
            prices = self.routing.repriced(prices, paid_s, self.carried_bits, budget)
        self._take_prices(prices, duals[self._time_row :])

    def _routes_in(self, values: Floats) -> Sequence[Route] | None:
        return self.routing.routes_in(self._keys, values) if self.routing else None

    def _take_prices(self, prices: Floats, own_duals: Floats) -> None:
        self.prices = prices

    def certify(self, ceiling: float) -> None:
        self.certificate = strongest(self.certificate, self.demand.certify(self.prices / ceiling))

    def _keep(self, columns: Bools) -> None:
        super()._keep(columns)
        self._groups = self._groups[columns]

    def plan(self) -> Plan:
        """The latest solution."""
        pairs = zip(self.used, self.durations_s.tolist(), strict=True)
        return Plan([Interval(self._modes.group(row), s) for row, s in pairs], self.routes)


def can_carry(hops: Hops, demand_bits: Floats, capacity_bits: Floats) -> bool:
    """Whether links with these capacities can carry all flows, in whatever order of hops.

    They can if links that all send those bits in the same second need no more than a second.
    """
    routes = usable_routes(hops, demand_bits, capacity_bits)
    if len(routes) < np.count_nonzero(demand_bits):
        return False
    wires = Network.from_function(capacity_bits.take, links=len(capacity_bits))
    demand, budget = demand_along(wires, hops, routes), Budget()
    if not demand.is_free:
        return bool((demand.bits <= capacity_bits).all())
    master = Master(demand, demand.links, budget)
    assert master.routing
    master.routing.lowers_prices = False  # no search will use them
    master.add(capacity_bits[None] > 0, capacity_bits[None])
    master.solve(budget)
    while master.length_s > 1 and master.add_others():
        master.solve(budget)
    return master.length_s <= 1

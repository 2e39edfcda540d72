"""The part of a master LP that chooses routes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import compress, pairwise
from typing import NamedTuple, cast

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.network.network import Network
from netsim.model.traffic.hops import Hops, Route, bits_on_links
from netsim.model.traffic.routes import Routes
from netsim.search.budget import Budget

Links = tuple[int, ...]

# A route helps if it is cheaper by this fraction. A smaller share of its bits is the LP's noise.
_NEGLIGIBLE = 1e-9
# Of routes that cost the same, the one with less airtime is better. This fraction of it is added.
_TIE_BREAK = 1e-13
# Lowering prices takes the costs between all nodes, which on larger networks does not pay.
_MOST_NODES_TO_LOWER_PRICES = 500
# In nodes of exact search that take as long.
_WORK_PER_SOLVE, _WORK_PER_ROUTE = 10_000, 300


def cheapest_routes(
    routes: Routes, starts: Sequence[tuple[int, int]], costs: Floats
) -> Iterator[tuple[float, Links]]:
    """For each (node, flow), the least cost to a destination, and the links of that way."""
    ends = sorted({sink for _, flow in starts for sink in routes.sinks[flow]})
    row_of = {end: row for row, end in enumerate(ends)}
    left, ahead = routes.paths.towards(np.array(ends), costs)
    between = routes.paths.cheapest_between(costs)
    for node, flow in starts:
        sinks = routes.sinks[flow]
        cost, row = min((left.item(row_of[sink], node), row_of[sink]) for sink in sinks)
        nodes = [node]
        while cost < np.inf and nodes[-1] not in sinks:
            nodes.append(ahead.item(row, nodes[-1]))
        yield cost, tuple(map(between.__getitem__, pairwise(nodes)))


def usable_routes(hops: Hops, bits: Floats, rates_bps: Floats) -> list[Route]:
    """A route for each flow that has bits, over links with a rate. Some flows may have none."""
    ways = {flow: hops.usual[flow] for flow in np.flatnonzero(bits).tolist()}
    if free := [flow for flow in ways if hops.is_free[flow]]:
        starts = [(hops.sources.item(flow), flow) for flow in free]
        with np.errstate(divide="ignore"):
            quickest = cheapest_routes(cast(Routes, hops), starts, 1 / rates_bps)
        ways |= {flow: links for flow, (_, links) in zip(free, quickest, strict=True)}
    found = (Route(flow, links, bits.item(flow)) for flow, links in ways.items())
    return [route for route in found if route.links and rates_bps.take(route.links).all()]


class Way(NamedTuple):
    """A column: the bits of this one among the free routes may cross these links instead."""

    row: int
    links: Links


class Routing:
    """Each of the `free` bits may take any routes. It has a row, and each of those a column.

    `free` and `fixed` are routes to start from. Links outside `links` have no row, and so carry
    bits for nothing.
    """

    def __init__(
        self,
        network: Network,
        routes: Routes,
        free: Sequence[Route],
        fixed: Sequence[Route],
        links: Ints,
    ) -> None:
        self._flows, self.free, self._fixed, self._links = routes, free, fixed, links
        self.lowers_prices = routes.paths.node_count <= _MOST_NODES_TO_LOWER_PRICES
        self._fixed_s = bits_on_links(fixed, network.links)[links] / network.best_rates_alone[links]
        self._starts = [(routes.senders.item(each.links[0]), each.flow) for each in free]
        self._bits = np.array([each.bits for each in free])
        with np.errstate(divide="ignore"):
            self._airtimes = 1 / network.best_rates_alone
        self._tie_breaks = np.where(routes.airtimes < np.inf, self._airtimes * _TIE_BREAK, np.inf)
        starts = enumerate(self._starts)
        pairs = [(row, node, sink) for row, (node, flow) in starts for sink in routes.sinks[flow]]
        self._pairs = np.array(pairs).T
        self.cheaper = [Way(row, each.links) for row, each in enumerate(free)]  # to be added next
        self.work = 0

    def offer(self, routes: Iterable[Route]) -> None:
        """Add these next, too. Each flow must start from one node."""
        row_of = {each.flow: row for row, each in enumerate(self.free)}
        self.cheaper += [Way(row_of[x.flow], x.links) for x in routes if x.flow in row_of]

    def floors(self, unit_s: float) -> Floats:
        return np.append(self._fixed_s / unit_s, np.ones(len(self.free)))

    def columns(self, ways: Sequence[Way], unit_s: float) -> Floats:
        crossed = np.zeros((len(ways), len(self._airtimes)))
        shares = np.zeros((len(ways), len(self.free)))
        for column, (row, links) in enumerate(ways):
            crossed[column, list(links)], shares[column, row] = self._bits[row], 1
        loads = crossed[:, self._links] * (self._airtimes[self._links] / unit_s)
        return np.hstack([-loads, shares])

    def repriced(self, prices: Floats, paid_s: Floats, carried: Floats, budget: Budget) -> Floats:
        """The prices to search with. Notes the routes that are `cheaper` than what was `paid_s`."""
        paid, costs = paid_s / self._bits * (1 - _NEGLIGIBLE), prices + self._tie_breaks
        found = enumerate(cheapest_routes(self._flows, self._starts, costs))
        self.cheaper = [Way(row, links) for row, (cost, links) in found if cost < paid[row]]
        is_unused = (prices > 0) & (carried == 0)
        is_unused[self._links] &= self._fixed_s == 0  # a fixed flow with no share still has to pay
        unused = np.flatnonzero(is_unused)
        self.work += _WORK_PER_SOLVE + _WORK_PER_ROUTE * (len(unused) + len(paid))
        if len(unused) and self.lowers_prices:
            return self._lowered(prices, costs, unused, budget)
        return prices

    def _lowered(self, prices: Floats, costs: Floats, unused: Ints, budget: Budget) -> Floats:
        """Each unused link at the least price at which it offers no cheaper route.

        The LP is free to price such a link anywhere from there up to where a group would pay for
        it, and swings between the two. The least prices give the same bound, fewer groups that
        only seem to help, and a far shorter exact search.
        """
        flows, prices = self._flows, prices.copy()
        to_from = flows.paths.towards(np.arange(flows.paths.node_count), costs)[0]
        rows, sources, sinks = self._pairs
        least = np.full(len(self._starts), np.inf)
        np.minimum.at(least, rows, to_from[sinks, sources])
        least, ends = least[rows], np.column_stack([flows.senders, flows.receivers]).tolist()
        dearest = np.argsort(-prices[unused] / self._tie_breaks[unused], kind="stable")
        links = unused[dearest].tolist()
        # Links on one detour share what slack it has, so none takes all of it at once.
        for share in (0.3, 0.5, 1.0):
            links, slack = [], links
            for link in slack:
                budget.check()
                sender, receiver = ends[link]
                rest = to_from[sender, sources] + to_from[sinks, receiver]
                needed = (least - rest).max(initial=0.0)
                if needed < prices[link] * (1 - _NEGLIGIBLE):
                    prices[link] -= share * (prices[link] - needed)
                    by_link = to_from[:, receiver, None] + (prices[link] + to_from[sender])
                    np.minimum(to_from, by_link, out=to_from)
                    links.append(link)
        return np.where(prices < self._tie_breaks * _NEGLIGIBLE / _TIE_BREAK, 0.0, prices)

    def routes_in(self, keys: Iterable[Hashable], values: Floats) -> list[Route]:
        """From the columns' values. They carry exactly the bits that were asked for."""
        shares: dict[int, dict[Links, float]] = defaultdict(dict)
        for key, share in compress(zip(keys, values.tolist(), strict=True), values > _NEGLIGIBLE):
            if isinstance(key, Way):
                shares[key.row][key.links] = share
        routes = list(self._fixed)
        for row, (flow, _, bits) in enumerate(self.free):
            total = sum(shares[row].values())
            routes += (Route(flow, links, bits * x / total) for links, x in shares[row].items())
        return routes

"""What a schedule has to carry: bits on links, or bits of flows that wait at nodes."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.schedule import Interval, Schedule
from netsim.model.traffic.hops import Hops, Route, bits_on_links
from netsim.model.traffic.routes import Routes
from netsim.oracle.columns.finish import finish
from netsim.oracle.columns.routing import Routing, cheapest_routes
from netsim.search.budget import Budget


class Plan(NamedTuple):
    """A rough schedule: it may serve some links too much, and tiny demands too little."""

    intervals: list[Interval]
    routes: Sequence[Route] | None = None  # unless all bits follow next hops


class Finished(NamedTuple):
    """A schedule that gives each link exactly what the routes put on it."""

    schedule: Schedule
    routes: tuple[Route, ...]


class Certificate(NamedTuple):
    """Prices at which no group is worth more than 1, and the least that the demand then costs."""

    bound_s: float
    prices: Floats


def strongest(*certificates: Certificate) -> Certificate:
    return max(certificates, key=lambda each: each.bound_s)


class Demand:
    """The `bits` that its routes put on each link. `links` are those that may have to send.

    Without `routes`, each link's bits are a flow over that one link.
    """

    is_free = False  # may some bits take other routes?
    share_for_subsets = 1.0  # of the usual work on bounds from subsets of the links

    def __init__(self, network: Network, bits: Floats, routes: Sequence[Route] = ()) -> None:
        self.network, self.bits, self.links = network, bits, np.flatnonzero(bits)
        self.routes = routes or [Route(x, (x,), bits.item(x)) for x in self.links.tolist()]

    @property
    def has_relays(self) -> bool:
        """May any bits cross more than one link, so that the order of hops matters?"""
        return self.is_free or any(len(route.links) > 1 for route in self.routes)

    @property
    def times_alone_s(self) -> Floats:
        return self.bits[self.links] / self.network.best_rates_alone[self.links]

    def busiest_links(self) -> Ints:
        """Links that hardly send together, and so give a first bound."""
        return self.links[np.argsort(-self.times_alone_s, kind="stable")[:1]]

    def most_at_once(self, links: Ints) -> int:
        """How many of its `busiest_links` can be in one group."""
        return 1

    def routing(self, links: Ints) -> Routing | None:
        """What the LP for these of its links needs to choose routes, if any are free."""
        return None

    def certify(self, prices: Floats) -> Certificate:
        return Certificate(float(prices @ self.bits), prices)

    def costs(self, prices: Floats) -> Floats:
        """The least that the bits of each route cost at these prices."""
        bits, hops, firsts = self._flat_routes
        return bits * np.add.reduceat(prices[hops], firsts)

    def most_rates_bps(self) -> Floats:
        """For each route, a rate that its flow cannot exceed."""
        _, hops, firsts = self._flat_routes
        return np.minimum.reduceat(self.network.best_rates_alone[hops], firsts)

    @cached_property
    def _flat_routes(self) -> tuple[Floats, Ints, Ints]:
        """Their bits, the links of one after another, and where each begins among those."""
        _, ways, bits = zip(*self.routes, strict=True)
        return np.array(bits), np.concatenate(ways), np.cumsum([0, *map(len, ways[:-1])])

    def finished(self, plan: Plan, sheds: bool = True, budget: Budget | None = None) -> Finished:
        bits = bits_on_links(plan.routes, len(self.bits)) if plan.routes else self.bits
        schedule = finish(self.network, bits, plan.intervals, sheds, budget)
        return Finished(schedule, tuple(sorted(plan.routes or self.routes)))


class FreeDemand(Demand):
    """Some of the bits may take other routes than `routes`, and so every link may have to send."""

    is_free = True
    share_for_subsets = 0.1  # routes go round a subset, so its bound rises slowly

    def __init__(self, network: Network, flows: Routes, routes: Sequence[Route]) -> None:
        super().__init__(network, bits_on_links(routes, network.links), routes)
        self._flows = flows
        self._is_free_route = flows.is_free[[route.flow for route in routes]]
        self._free = [route for route in routes if flows.is_free[route.flow]]
        self._fixed = [route for route in routes if not flows.is_free[route.flow]]
        self._starts = [(flows.senders.item(each.links[0]), each.flow) for each in self._free]
        is_usable = flows.may_use[:, [route.flow for route in self._free]].any(axis=1)
        self._can_send = (network.best_rates_alone > 0) & (flows.airtimes < np.inf)
        self.links = np.flatnonzero((is_usable & self._can_send) | (self.bits > 0))

    def busiest_links(self) -> Ints:
        """Those at the node where most airtime starts or ends, since no route avoids that.

        If the bits may go to any of several nodes, the links into all of those may bound more.
        """
        flows, rates = self._flows, self.network.best_rates_alone
        seconds: Counter[tuple[int, ...]] = Counter()
        for flow, links, bits in self.routes:
            seconds[flows.senders.item(links[0]),] += bits / rates[links[0]]
            seconds[flows.sinks[flow]] += bits / rates[links[-1]]
        nodes = max(sorted(seconds), key=lambda some: seconds[some] / len(some))
        at_nodes = np.isin(flows.senders, nodes) | np.isin(flows.receivers, nodes)
        return self.links[at_nodes[self.links]]

    def most_at_once(self, links: Ints) -> int:
        """One for each wire, and for each of some radios that the other links all need."""
        by_radio, left, count = self._flows.nodes.links_by_radio().values(), set(links.tolist()), 0
        while rivals := max(map(left.intersection, by_radio), key=len, default=None):
            left, count = left - rivals, count + 1
        return count + len(left)

    def routing(self, links: Ints) -> Routing:
        return Routing(self.network, self._flows, self._free, self._fixed, links)

    def certify(self, prices: Floats) -> Certificate:
        return Certificate(float(self.costs(prices).sum()), prices)

    def costs(self, prices: Floats) -> Floats:
        costs, usable = super().costs(prices), np.where(self._can_send, prices, np.inf)
        found = zip(self._free, cheapest_routes(self._flows, self._starts, usable), strict=True)
        costs[self._is_free_route] = [route.bits * cost for route, (cost, _) in found]
        return costs

    def most_rates_bps(self) -> Floats:
        rates = super().most_rates_bps()
        leaving_bps = np.bincount(self._flows.senders, self.network.best_rates_alone)
        rates[self._is_free_route] = leaving_bps[[node for node, _ in self._starts]]
        return rates


def demand_of(scenario: Scenario, bits: Floats) -> Demand:
    """For these bits of each flow, at its source."""
    hops = scenario.hops
    routes = map(Route, range(len(bits)), hops.usual, bits.tolist())
    return demand_along(scenario.network, hops, [route for route in routes if route.bits])


def demand_at_nodes(network: Network, hops: Hops, queues: Floats) -> Demand:
    """For the bits by node and flow. Those whose next hops are cut by fading are left out."""
    waiting = np.argwhere(queues).tolist()
    routes = [Route(f, hops.next_links(node, f), queues.item(node, f)) for node, f in waiting]
    routes = [route for route in routes if network.best_rates_alone.take(route.links).all()]
    return demand_along(network, hops, routes)


def demand_along(network: Network, hops: Hops, routes: Sequence[Route]) -> Demand:
    if any(hops.is_free[route.flow] for route in routes):
        return FreeDemand(network, cast(Routes, hops), routes)
    return Demand(network, bits_on_links(routes, network.links), routes)

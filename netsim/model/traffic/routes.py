"""Where the bits of each flow go next, and where they may go."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located
from netsim.model.arrays import Bools, Floats, Ints, frozen, refrozen, untensored, whole_number
from netsim.model.groups import positions_among
from netsim.model.paths.nodes import Nodes
from netsim.model.send import Send, with_flow
from netsim.model.traffic.flows import Ends, Flow, ends_of, rates_for_flows
from netsim.model.traffic.shortest_paths import Paths
from netsim.units import spelled_out

ROUTINGS = ("shortest", "free")


class Route(NamedTuple):
    """Bits of the flow at this position, and the links that they cross, in order."""

    flow: int
    links: tuple[int, ...]
    bits: float


def bits_on_links(routes: Iterable[Route], links: int) -> Floats:
    carried = np.zeros(links)
    for route in routes:
        carried[list(route.links)] += route.bits
    return carried


class Routes:
    """The ways that a scenario's flows may take, as found in `scenario.routes`.

    Each node has a *next hop* for each flow, which is the link that the flow's bits take from
    there unless a scheduler says otherwise. It follows the flow's own `route`, if there is one.
    Otherwise it follows the way of least airtime to the nearest destination, where a link's
    airtime is 1 / its rate alone. Ties go to fewer hops, and then to the first link.

    Nodes, links and flows are given by their positions, and the arrays are read-only.

    Attributes:
        names: The name of each flow.
        sources: The node at which each flow starts, with shape (flows,).
        senders: The node that sends on each link, with shape (links,).
        receivers: The node that receives on each link, with shape (links,).
        next_hops: The next hop of each flow at each node, with shape (nodes, flows). It is -1 at
            a destination, and at a node where the flow cannot be.
        may_use: Whether a scheduler may send each flow over each link, with shape (links, flows).

    Example:
        >>> import netsim
        >>> chain = netsim.Network.from_topology([("a", "b"), ("b", "c")])
        >>> routes = netsim.Scenario(chain, flows=[netsim.Flow("a", "c")]).routes
        >>> chain.names
        ('a->b', 'b->a', 'b->c', 'c->b')
        >>> routes.next_hops[:, 0].tolist()  # at a, b and c
        [0, 2, -1]
    """

    def __init__(
        self, flows: Sequence[Flow], routing: str, nodes: Nodes, rates_bps: Floats
    ) -> None:
        if routing not in ROUTINGS:
            raise InputError(f'routing is {brief(routing)}. Say "shortest" or "free".')
        self.nodes, self.paths = nodes, Paths(nodes)
        self.names, ends = ends_of(flows, nodes)
        self.senders, self.receivers = frozen(self.paths.senders), frozen(self.paths.receivers)
        self.sources = frozen(np.array([each.source for each in ends]))
        self.sinks = tuple(each.route[-1:] if each.route else each.sinks for each in ends)
        self.is_free = frozen(np.array([routing == "free" and not each.route for each in ends]))
        with np.errstate(divide="ignore", over="ignore"):
            # Seconds for a bit on each link, alone.
            self.airtimes = frozen(1 / rates_for_flows(nodes, rates_bps))
        self.next_hops = frozen(self._next_hops(ends))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(refrozen(state))

    def _next_hops(self, ends: Sequence[Ends]) -> Ints:
        names, between = self.nodes.names, self.paths.cheapest_between(self.airtimes)
        towards: dict[tuple[int, ...], Ints] = {}
        table = np.full((len(names), len(ends)), -1, np.int16)
        for flow, (source, sinks, route) in enumerate(ends):
            with located(f"flow {self.names[flow]}"):
                for pair in pairwise(route or ()):
                    if pair not in between:
                        raise InputError(
                            f"its route skips a link: none can send from {names[pair[0]]} to "
                            f"{names[pair[1]]}. List every node on its way."
                        )
                    table[pair[0], flow] = between[pair]
                if not route:
                    if sinks not in towards:
                        towards[sinks] = self.paths.next_hops(np.array(sinks), self.airtimes)
                    table[:, flow] = towards[sinks]
                if table[source, flow] < 0:
                    raise InputError(
                        f"there is no route from {names[source]} to "
                        f"{' or '.join(names[sink] for sink in sinks)} over links that can send. "
                        + "Flows use no multicast link. " * bool(self.nodes.also_to)
                        + "Add links, or remove the flow."
                    )
        return table  # type: ignore[return-value]

    @cached_property
    def may_use(self) -> Bools:
        goes_on = self.next_hops >= 0
        leads_on = goes_on.copy()
        for flow, sinks in enumerate(self.sinks):
            leads_on[list(sinks), flow] = True
        is_open = (
            goes_on[self.senders] & leads_on[self.receivers] & (self.airtimes < np.inf)[:, None]
        )
        is_next = self.next_hops[self.senders] == np.arange(len(self.senders))[:, None]
        return frozen(np.where(self.is_free, is_open, is_next))

    def checked(self, send: Send, link_names: Sequence[str]) -> Send:
        """The same, with its flows as positions, if they may use its link."""
        link = int(send)

        def position(flow: Any) -> int:
            if isinstance(flow, str):
                if flow not in self.names:  # a table spells out control characters
                    flow = next((name for name in self.names if spelled_out(name) == flow), flow)
                [flow] = positions_among(self.names, [flow])
            elif type(flow) is not int or flow < 0:
                flow = whole_number(untensored(flow), f"the flow of link {link_names[link]}")
            if flow >= len(self.names):
                last = len(self.names) - 1
                raise InputError(f"there is no flow {flow}. Positions run from 0 to {last}.")
            if not self.may_use[link, flow]:
                remedy = "It has arrived there, or the link leads to none of its destinations."
                if link in self.nodes.also_to:
                    remedy = "Flows use no multicast link."
                elif not self.is_free[flow]:
                    remedy = (
                        'It keeps to its next hops, unless it has no route and routing = "free".'
                    )
                raise InputError(
                    f"flow {self.names[flow]} may not use link {link_names[link]}. {remedy}"
                )
            return flow

        if not isinstance(send.flow, Mapping):
            flow = position(send.flow)
            return send if flow is send.flow else with_flow(send, flow)
        most_bits = {position(flow): bits for flow, bits in send.flow.items()}
        for bits in most_bits.values():
            if not (isinstance(bits, float | int | np.number) and bits >= 0):
                raise InputError(f"{send!r} has {brief(bits)} bits. Give a number, zero or more.")
        return with_flow(send, {flow: float(bits) for flow, bits in most_bits.items()})

    def next_links(self, node: int, flow: int) -> tuple[int, ...]:
        """The way from this node on, by next hops."""
        links = []
        while (link := self.next_hops.item(node, flow)) >= 0:
            links.append(link)
            node = self.receivers.item(link)
        return tuple(links)

    @cached_property
    def usual(self) -> list[tuple[int, ...]]:
        """Each flow's links, by next hops."""
        return [self.next_links(node, flow) for flow, node in enumerate(self.sources.tolist())]

    def on_links(self, bits: Floats) -> Floats:
        """What each link carries, if each flow sends these bits by next hops."""
        routes = map(Route, range(len(bits)), self.usual, bits.tolist())
        return bits_on_links(routes, len(self.senders))

    def by_next_hop(self, queues: Floats) -> Floats:
        """From the bits at each node for each flow, those whose next hop each link is."""
        goes_on = self.next_hops >= 0
        return np.bincount(self.next_hops[goes_on], queues[goes_on], len(self.senders)).astype(
            float
        )

    def cost_by_next_hops(self, costs: Floats) -> Floats:
        """[node, flow]: the links' costs from there on, added up; zero with no next hop."""
        goes_on, flows = self.next_hops >= 0, np.arange(len(self.sources))
        left = np.where(goes_on, costs[self.next_hops], 0.0)
        ahead = np.where(goes_on, self.receivers[self.next_hops], np.arange(len(left))[:, None])
        # Each round doubles how far ahead every node has added up.
        while goes_on[ahead, flows].any():
            left, ahead = left + left[ahead, flows], ahead[ahead, flows]
        return left

    @cached_property
    def airtime_to_go(self) -> Floats:
        """[node, flow]: the seconds that a bit still needs, by next hops, with each link alone."""
        return frozen(self.cost_by_next_hops(self.airtimes))

    def nearest_first(self, flow: int, held_bits: Floats) -> list[int]:
        """The nodes that hold any of these bits, by the airtime that the flow has still to go."""
        nodes = np.flatnonzero(held_bits)
        return nodes[np.argsort(self.airtime_to_go[nodes, flow], kind="stable")].tolist()

    def at_sources(self, table: Floats) -> Floats:
        """Each flow's entry in a table by node and flow."""
        return table[self.sources, np.arange(len(self.sources))]

    def least_cost(self, costs: Floats) -> Floats:
        """[node, flow]: as `cost_by_next_hops`, but a free flow takes its cheapest way."""
        left = self.cost_by_next_hops(costs)
        free = np.flatnonzero(self.is_free).tolist()
        if ends := sorted({sink for flow in free for sink in self.sinks[flow]}):
            usable = np.where(self.airtimes < np.inf, costs, np.inf)
            to_end = dict(zip(ends, self.paths.towards(np.array(ends), usable)[0], strict=True))
            for flow in free:
                left[:, flow] = np.min([to_end[sink] for sink in self.sinks[flow]], axis=0)
        return left

    def essentials(self) -> list[Any]:
        """All that the oracle's answer depends on, whatever the order of the nodes."""
        sinks = [sorted(self.nodes.names[sink] for sink in each) for each in self.sinks]
        return [self.nodes.pairs, self.usual, self.is_free.tolist(), sinks]

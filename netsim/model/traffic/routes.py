"""Where the bits of each flow go next, and where they may go."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, located, no_such
from netsim.model.arrays import Bools, Floats, Ints, frozen, untensored, whole_number
from netsim.model.labels import positions_by_spelling
from netsim.model.network.network import Network
from netsim.model.send import FlowChoice, Send
from netsim.model.traffic.flows import Ends, Flow, ends_of, nodes_of, rates_for_flows
from netsim.model.traffic.hops import Hops
from netsim.model.traffic.reroutes import Reroutes
from netsim.model.traffic.shortest_paths import ShortestPaths

ROUTINGS = ("shortest", "free")


class Routes(Hops):
    """The ways that a scenario's flows may take, as found in `scenario.routes`.

    Each node has a *next hop* for each flow, which is the link that the flow's bits take from
    there unless a scheduler says otherwise. It follows the flow's own `route`, if there is one.
    Otherwise it follows the way of least airtime to the nearest destination, where a link's
    airtime is 1 / its rate alone. Ties go to fewer hops, and then to the first link.

    Under a scenario's `changes`, the next hops are worked out again for each step, and
    `state.scenario.routes` has those of the present. A node that has no way for now keeps its usual
    next hop, which is that of the links' median rates. So bits go as far as they can, and wait.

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

    has_relays = True

    def __init__(
        self,
        flows: Sequence[Flow],
        routing: str,
        network: Network,
        rates_bps: Floats,
        over_time: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`over_time` is the `routing` of a channel that changes."""
        nodes = nodes_of(network)
        if routing not in ROUTINGS:
            raise InputError(f'routing is {brief(routing)}. Say "shortest" or "free".')
        self.nodes, self.node_names = nodes, nodes.names
        self.paths = ShortestPaths(nodes)
        self._link_names, self._routing = network.names, over_time
        self.names, ends = ends_of(flows, nodes)
        self._positions = positions_by_spelling(self.names)
        self.senders, self.receivers = frozen(self.paths.senders), frozen(self.paths.receivers)
        self.sources = frozen(np.array([each.source for each in ends]))
        self.sinks = tuple(each.route[-1:] if each.route else each.sinks for each in ends)
        self.is_free = frozen(np.array([routing == "free" and not each.route for each in ends]))
        self._ends, self.airtimes = ends, frozen(self._airtimes(rates_bps))
        self.next_hops = frozen(self._next_hops(self.airtimes))
        for flow, each in enumerate(ends):
            with located(f"flow {self.names[flow]}"):
                self._check_way(each, self.next_hops[:, flow])

    def _airtimes(self, rates_bps: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / rates_for_flows(self.nodes, rates_bps)

    def _next_hops(self, airtimes: Floats) -> Ints:
        between = cache(partial(self.paths.cheapest_between, airtimes))
        towards = cache(lambda sinks: self.paths.next_hops(np.array(sinks), airtimes))
        table = np.full((len(self.node_names), len(self._ends)), -1, np.int16)
        for flow, (_, sinks, route) in enumerate(self._ends):
            for pair in pairwise(route or ()):
                table[pair[0], flow] = between().get(pair, -1)
            if not route:
                table[:, flow] = towards(sinks)
        return table  # type: ignore[return-value]

    def _check_way(self, ends: Ends, next_hops: Ints) -> None:
        names = self.node_names
        for here, there in pairwise(ends.route or ()):
            if next_hops[here] < 0:
                raise InputError(
                    f"its route skips a link: none can send from {names[here]} to "
                    f"{names[there]}. List every node on its way."
                )
        if next_hops[ends.source] < 0:
            goal = " or ".join(names[sink] for sink in ends.sinks)
            hint = "Flows use no multicast link. " if self.nodes.also_to else ""
            raise InputError(
                f"there is no route from {names[ends.source]} to {goal} over links that can "
                f"send. {hint}Add links, or remove the flow."
            )

    @cached_property
    def reroutes(self) -> Reroutes:
        parts, before, rates_before = [Reroutes()], self.next_hops, None
        for start_s, rates_bps in zip(*self._routing or (), strict=True):
            if not np.array_equal(rates_bps, rates_before):  # type: ignore[arg-type]
                table = self._next_hops(self._airtimes(rates_bps))
                table = np.where(table >= 0, table, self.next_hops)
                queues = np.flatnonzero(table != before)
                parts.append(Reroutes(np.full(len(queues), start_s), queues, table.flat[queues]))
                before, rates_before = table, rates_bps
        return Reroutes._make(map(np.concatenate, zip(*parts, strict=True)))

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
        is_next[self.reroutes.links, self.reroutes.queues % len(self.names)] = True
        return frozen(np.where(self.is_free, is_open, is_next))

    def within_reach(self, flow: int, can_send: Bools | bool = True) -> Bools:
        """The nodes that the flow's bits can get to, over its links that `can_send`."""
        is_open, reached = self.may_use[:, flow] & can_send, np.zeros(len(self.node_names), bool)
        new = self.sources[flow : flow + 1]
        while len(new):
            reached[new] = True
            new = self.receivers[is_open & reached[self.senders] & ~reached[self.receivers]]
        return reached

    def way_out(self, flow: int, can_send: Bools) -> list[int]:
        reached = self.within_reach(flow, can_send)
        leaves = self.may_use[:, flow] & reached[self.senders] & ~reached[self.receivers]
        return np.flatnonzero(leaves).tolist()

    def chosen_by(self, send: Send) -> FlowChoice:
        if send.flow is None:
            return None
        if not isinstance(send.flow, Mapping):
            return self._flow_on(send.link, send.flow)
        most_bits = {self._flow_on(send.link, flow): bits for flow, bits in send.flow.items()}
        for bits in most_bits.values():
            if not (isinstance(bits, float | int | np.number) and bits >= 0):
                raise InputError(f"{send!r} has {brief(bits)} bits. Give a number, zero or more.")
        return tuple((flow, float(bits)) for flow, bits in most_bits.items())

    def _flow_on(self, link: int, flow: Any) -> int:
        """The position of a flow that a user has named, if it may use the link."""
        if isinstance(flow, str):
            if flow not in self._positions:
                raise InputError(no_such("flow", flow, self.names))
            flow = self._positions[flow]
        elif type(flow) is not int or flow < 0:
            flow = whole_number(untensored(flow), f"the flow of link {self._link_names[link]}")
        if flow >= len(self.names):
            last = len(self.names) - 1
            raise InputError(f"there is no flow {flow}. Positions run from 0 to {last}.")
        if self.may_use[link, flow]:
            return flow
        if link in self.nodes.also_to:
            remedy = "Flows use no multicast link."
        elif self.is_free[flow]:
            remedy = "It has arrived there, or the link leads to none of its destinations."
        else:
            remedy = 'It keeps to its next hops, unless it has no route and routing = "free".'
        raise InputError(
            f"flow {self.names[flow]} may not use link {self._link_names[link]}. {remedy}"
        )

    def pressure(self, queues: Floats) -> Floats:
        excess = (queues[self.senders] - queues[self.receivers]) * self.may_use
        return frozen(excess.max(axis=1, initial=0.0))

    def as_shown(self, queues: Floats) -> Floats:
        return queues

    def least_cost(self, costs: Floats) -> Floats:
        left = self.cost_by_next_hops(costs)
        free = np.flatnonzero(self.is_free).tolist()
        if ends := sorted({sink for flow in free for sink in self.sinks[flow]}):
            usable = np.where(self.airtimes < np.inf, costs, np.inf)
            to_end = dict(zip(ends, self.paths.towards(np.array(ends), usable)[0], strict=True))
            for flow in free:
                left[:, flow] = np.min([to_end[sink] for sink in self.sinks[flow]], axis=0)
        return left

    def essentials(self) -> list[Any]:
        sinks = [sorted(self.nodes.names[sink] for sink in each) for each in self.sinks]
        return [self.nodes.pairs, self.usual, self.is_free.tolist(), sinks]

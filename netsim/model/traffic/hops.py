"""The queues that traffic waits in, and the link that leads on from each."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Bools, Floats, Ints, frozen, refrozen
from netsim.model.labels import noun_for
from netsim.model.network.network import Network
from netsim.model.send import FlowChoice, Send
from netsim.model.traffic.reroutes import Reroutes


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


class Hops(ABC):
    """How any traffic gets through the network. Each node has a queue for each flow.

    `Routes` are those of a scenario with flows, and explain the attributes. `SingleHops` are those
    of any other. A table by node and flow has the shape of `next_hops`.
    """

    names: tuple[str, ...]
    node_names: tuple[str, ...]
    sources: Ints
    sinks: Sequence[tuple[int, ...]]
    senders: Ints
    receivers: Ints
    next_hops: Ints
    is_free: Bools  # may a scheduler choose the flow's way?
    airtimes: Floats  # seconds for a bit on each link, alone
    has_relays: bool  # if not, a link only ever sends the flow at its own position

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(refrozen(state))

    @property
    def reroutes(self) -> Reroutes:
        """How the `next_hops`, which are those of the typical rates, change during the run."""
        return Reroutes()

    def following(self, next_hops: Ints) -> Self:
        """The same, with these next hops for good."""
        hops = copy.copy(self)
        for stale in ("usual", "airtime_to_go", "may_use"):
            vars(hops).pop(stale, None)
        vars(hops).update(next_hops=frozen(next_hops), reroutes=Reroutes(), _routing=None)
        return hops

    @property
    def at_last(self) -> Self:
        """After all `reroutes`."""
        if not len(times_s := self.reroutes.time_s):
            return self
        every = np.arange(self.next_hops.size).reshape(self.next_hops.shape)
        return self.following(self.reroutes.next_hops_at(self.next_hops, every, times_s[-1]))

    @cached_property
    def may_use(self) -> Bools:
        """[link, flow]"""
        return frozen(np.eye(len(self.senders), dtype=bool))

    def way_out(self, flow: int, can_send: Bools) -> list[int]:
        """The flow's links that leave what its source can reach, over those that `can_send`."""
        return [flow]

    @property
    def noun(self) -> str:
        """What users call a flow: "flow", or "link"."""
        return noun_for(self.names)

    @abstractmethod
    def chosen_by(self, send: Send) -> FlowChoice:
        """The flows that it names, as positions; or an error, if they may not use its link."""

    @abstractmethod
    def pressure(self, queues: Floats) -> Floats:
        """From a table by node and flow, each link's largest fall in a flow that may use it."""

    @abstractmethod
    def as_shown(self, queues: Floats) -> Floats:
        """A table by node and flow, with a row for each of the network's own nodes."""

    @abstractmethod
    def essentials(self) -> list[Any]:
        """All that the oracle's answer depends on, whatever the order of the nodes."""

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
        links = [link for way in self.usual for link in way]
        by_hop = np.repeat(bits, list(map(len, self.usual)))
        return np.asarray(np.bincount(links, by_hop, len(self.senders)), float)

    def by_next_hop(self, queues: Floats) -> Floats:
        """From a table by node and flow, the bits whose next hop each link is."""
        goes_on = self.next_hops >= 0
        waiting = np.bincount(self.next_hops[goes_on], queues[goes_on], len(self.senders))
        return np.asarray(waiting, float)

    def at_sources(self, table: Floats) -> Floats:
        """Each flow's entry in a table by node and flow."""
        return table[self.sources, np.arange(len(self.sources))]

    def cost_by_next_hops(self, costs: Floats) -> Floats:
        """[node, flow]: the links' costs from there on, added up; zero with no next hop."""
        goes_on, flows = self.next_hops >= 0, np.arange(len(self.sources))
        left = np.where(goes_on, costs[self.next_hops], 0.0)
        ahead = np.where(goes_on, self.receivers[self.next_hops], np.arange(len(left))[:, None])
        # Each round doubles how far ahead every node has added up.
        while goes_on[ahead, flows].any():
            left, ahead = left + left[ahead, flows], ahead[ahead, flows]
        return left

    def least_cost(self, costs: Floats) -> Floats:
        """[node, flow]: as `cost_by_next_hops`, but a free flow takes its cheapest way."""
        return self.cost_by_next_hops(costs)

    @cached_property
    def airtime_to_go(self) -> Floats:
        """[node, flow]: the seconds that a bit still needs, by next hops, with each link alone."""
        return frozen(self.cost_by_next_hops(self.airtimes))

    @cached_property
    def end_to_end_bps(self) -> Floats:
        """The rate of each flow, if its hops take turns."""
        return frozen(1 / self.at_sources(self.airtime_to_go))

    def nearest_first(self, flow: int, held_bits: Floats) -> list[int]:
        """The nodes that hold any of these bits, by the airtime that the flow has still to go."""
        nodes = held_bits.nonzero()[0].tolist()
        return sorted(nodes, key=self.airtime_to_go[:, flow].item)


class SingleHops(Hops):
    """Each link has traffic of its own, which is a flow over that one link.

    No bits pass from link to link, so it does not matter which links share a node. Node 0 stands
    for all senders and node 1 for all receivers, and a table by node and flow has two rows.
    """

    has_relays = False

    def __init__(self, network: Network, rates_bps: Floats) -> None:
        links = network.links
        self.names, self.node_names = network.names, ()
        self.sources = self.senders = frozen(np.zeros(links, np.int64))
        self.sinks, self.receivers = [(1,)] * links, frozen(np.ones(links, np.int64))
        self.next_hops = frozen(np.array([range(links), [-1] * links], np.int16))
        self.is_free = frozen(np.zeros(links, dtype=bool))
        with np.errstate(divide="ignore", over="ignore"):
            self.airtimes = frozen(1 / rates_bps)
        self.end_to_end_bps = rates_bps  # 1 / (1 / rate) may differ in its last digit
        self._nodes = network.nodes

    def chosen_by(self, send: Send) -> FlowChoice:
        if send.flow not in (None, send.link, self.names[send]):
            raise InputError(f"{send!r} names a flow, and the scenario has none. Leave it out.")
        return None

    def pressure(self, queues: Floats) -> Floats:
        return queues[0]

    def as_shown(self, queues: Floats) -> Floats:
        links, nodes = np.arange(len(self.names)), self._nodes
        if nodes is None:
            return frozen(np.diag(queues[0]))
        shown = np.zeros((len(nodes.names), len(links)))
        shown[np.array(nodes.ends)[:, 0], links] = queues[0]
        return frozen(shown)

    def essentials(self) -> list[Any]:
        return []

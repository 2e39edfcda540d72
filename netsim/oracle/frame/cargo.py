"""What a frame has to carry, in the planner's terms: plain bits, or whole packets."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from typing import cast

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats, frozen
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.traffic.routes import Routes
from netsim.oracle.frame.packet_network import packet_network, packets_per_slot
from netsim.oracle.frame.playing import TOLERANCE, Loads, SlotTiming, Step, Way, rounded_up
from netsim.oracle.frame.retries import chance_of, fewest_tries


class Cargo:
    """Bits on lossless links that pass nothing on, which may be cut to whatever a slot holds.

    The planner sends the `ways` over the `network`, or takes any way that `free_routes` allow.
    """

    network: Network
    ways: Sequence[Way]
    free_routes: Routes | None = None
    packet_bits: float | None = None
    reliability: Floats | None = None  # for each flow, if links are lossy

    def __init__(self, scenario: Scenario) -> None:
        fluid, timing = scenario.fluid, scenario.timing
        self._fluid, self._open_s = fluid, (timing.slot_s or 0.0) - timing.guard_s
        self._dead_s, self.has_dead_time = timing.dead_s, timing.dead_s > 0
        self.network, self._flows = fluid.network, np.flatnonzero(fluid.demand_bits).tolist()
        self.ways = [Way(x, (x,), fluid.demand_bits.item(x), (1,)) for x in self._flows]

    @property
    def timing(self) -> SlotTiming:
        dead = self._dead_s / self._open_s
        return SlotTiming(self._open_s, dead, lambda group: dead)

    def in_bits(self, steps: Iterable[Step]) -> Iterator[Step]:
        """The planner's steps, on the scenario's own network."""
        return iter(steps)


class Packets(Cargo):
    """Whole packets, each with the tries on every hop that it needs for the `reliability`."""

    packet_bits: float

    def __init__(self, scenario: Scenario, reliability: float) -> None:
        super().__init__(scenario)
        network, hops, demand_bits = self.network, self._fluid.hops, self._fluid.demand_bits
        routes = [hops.usual[flow] for flow in self._flows]
        self.packet_bits = self._size(scenario.packet_bits, routes)
        least_bps = self.packet_bits / self._open_s * (1 - TOLERANCE)
        if network.is_lossy and scenario.flows:
            routes = self._of_fewest_tries(least_bps)
        self._links = np.unique(np.concatenate(routes))
        if hops.is_free[self._flows].any() and not network.is_lossy:
            self._links, self.free_routes = np.arange(network.links), cast(Routes, hops)
        self.network = packet_network(network, self._links, least_bps)
        tries_on = cache(partial(fewest_tries, network, reliability=reliability))
        counts = rounded_up(demand_bits / self.packet_bits).tolist()
        self.ways = [
            Way(
                flow, tuple(self._links.searchsorted(links).tolist()), counts[flow], tries_on(links)
            )
            for flow, links in zip(self._flows, routes, strict=True)
        ]
        if network.is_lossy:
            chances = np.ones(len(demand_bits))
            for flow, links in zip(self._flows, routes, strict=True):
                chances[flow] = chance_of(network.delivery.take(links).tolist(), tries_on(links))
            self.reliability = frozen(chances)

    def _size(self, given: float | None, routes: Sequence[tuple[int, ...]]) -> float:
        network, demand_bits = self._fluid.network.lossless, self._fluid.demand_bits
        slowest = min(set().union(*routes), key=lambda x: (network.best_rates_alone[x], x))
        room_bits = network.best_rates_alone.item(slowest) * self._open_s
        wanted = given or float(demand_bits[self._flows].min())
        if wanted * (1 - TOLERANCE / 2) <= room_bits:
            return min(wanted, float(demand_bits.max()))
        if given:
            raise InputError(
                f"traffic.packet_bits is {given:g}, and a slot holds only {room_bits:.7g} bits on "
                f"link {network.names[slowest]}. Make the packets smaller, or simulation.slot_s "
                "longer, or simulation.guard_s shorter."
            )
        return room_bits

    def _of_fewest_tries(self, least_bps: float) -> list[tuple[int, ...]]:
        """A flow that has a route of its own keeps it."""
        fluid = self._fluid
        flows = [(fluid.flows or ())[flow] for flow in self._flows]
        through = packets_per_slot(fluid.network, least_bps) * fluid.network.delivery
        found = Routes(flows, "shortest", fluid.network, through).usual
        rows = zip(self._flows, flows, found, strict=True)
        return [fluid.hops.usual[at] if flow.route else links for at, flow, links in rows]

    @property
    def timing(self) -> SlotTiming:
        """The slot in which the dead time ends counts only if the rest of it holds a packet."""
        whole = math.floor(self._dead_s / self._open_s + TOLERANCE)
        rest_s, network = (whole + 1) * self._open_s - self._dead_s, self._fluid.network.lossless
        least_bps = self.packet_bits / rest_s * (1 - TOLERANCE)

        def dead_in(group: Group) -> float:
            if not self.has_dead_time:
                return 0.0
            members = self._on_the_network(group)
            counts = self.network.member_rates(group)
            return whole + float((network.member_rates(members) < counts * least_bps).any())

        may_fit = network.best_rates_alone[self._links].max() >= least_bps
        return SlotTiming(1.0, whole + float(not may_fit), dead_in)

    def _on_the_network(self, group: Group) -> Group:
        members = self.network.modes.transmissions(group)
        modes = self._fluid.network.modes
        return modes.sends(
            member._replace(link=self._links.item(member.link)) for member in members
        )

    def in_bits(self, steps: Iterable[Step]) -> Iterator[Step]:
        """A flow's last packet may be smaller. Where tries may fail, any can be in any cell."""
        hops, demand_bits, size = self._fluid.hops, self._fluid.demand_bits, self.packet_bits
        held: dict[tuple[int, int], float] = defaultdict(float)
        for flow in self._flows:
            held[hops.sources.item(flow), flow] = demand_bits.item(flow)

        def bits_of(link: int, flow: int, count: float) -> float:
            if self.reliability is not None:
                return count * min(size, demand_bits.item(flow))
            bits = min(count * size, held[here := hops.senders.item(link), flow])
            held[here, flow] -= bits
            return bits

        for group, slots, counts, dead in steps:
            loads: Loads = {}
            for link, flows in zip(
                self._links[list(counts)].tolist(), counts.values(), strict=True
            ):
                loads[link] = {flow: bits_of(link, flow, count) for flow, count in flows.items()}
            for link, flows in loads.items():
                for flow, bits in flows.items():
                    held[hops.receivers.item(link), flow] += bits
            yield Step(self._on_the_network(group), slots, loads, dead)


def cargo_of(scenario: Scenario, reliability: float) -> Cargo:
    has_packets = scenario.flows or scenario.packet_bits or scenario.network.is_lossy
    if has_packets and scenario.demand_bits.any():
        return Packets(scenario, reliability)
    return Cargo(scenario)

"""Queues at nodes, one for each flow, and the transmitters that pass their bits on."""

import math
from array import array
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from simpy.events import ProcessGenerator

from netsim.model.arrays import Floats, frozen
from netsim.model.groups import Group
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.model.traffic.routes import Routes
from netsim.sim.engine.air import Air
from netsim.sim.engine.clock import Instant
from netsim.sim.engine.packets import PacketLog
from netsim.sim.trace.recorder import Turn


class Relays:
    """It stands in for `Queues`. To the channel, a link's `bits` are those that it was assigned.

    A *cell* is one node's queue for one flow, at node × flows + flow. `levels`, `arrived_bits`
    and `logs` are for each flow as a whole, wherever its bits are.
    """

    def __init__(
        self, air: Air, routes: Routes, demand_bits: Floats, logs: list[PacketLog]
    ) -> None:
        links, flows = len(routes.senders), len(demand_bits)
        self.routes, self._clock, self._demand_bits = routes, air.clock, demand_bits
        self.cells = array("d", bytes(8 * routes.next_hops.size))
        self.bits, self.link_backlog = array("d", [0] * links), array("d", [0] * links)
        self.link_arrived_bits = array("d", [0] * links)
        self.backlogged = 0  # cells
        self.levels, self.arrived_bits = demand_bits.tolist(), demand_bits.copy()
        self.logs = logs
        self.finish_s = [math.nan if bits else 0.0 for bits in self.levels]
        self.crumbs = [bits * EMPTY_TOLERANCE for bits in self.levels]  # so few are only rounding
        self.airtime_s = [0.0] * flows
        self.turns: list[Turn] = []  # of the interval that is being debited
        self._deliveries: dict[int, list[tuple[float, float, float]]] = defaultdict(list)
        self._next_hops = array("h", routes.next_hops.tobytes())
        self._waiting: list[dict[int, float]] = [{} for _ in range(links)]  # by next hop and flow
        self._cells_held = [0] * flows
        self._first_cells = (routes.sources * flows + np.arange(flows)).tolist()
        ends = zip(
            (routes.senders * flows).tolist(), (routes.receivers * flows).tolist(), strict=True
        )
        self.transmitters = [Forwarder(air, link, self, *rows) for link, rows in enumerate(ends)]
        self._assigned: list[Forwarder] = []
        for flow, bits in enumerate(self.levels):
            self._add(self._first_cells[flow], flow, bits)

    def assign(self, group: Group) -> None:
        """Line up what each member is to send."""
        for transmitter in self._assigned:
            transmitter.line_up(None, ())
        self._assigned, cells = [self.transmitters[link] for link in group], self.cells
        for member, transmitter in zip(group, self._assigned, strict=True):
            here, there, asked = transmitter.here, transmitter.there, getattr(member, "flow", None)
            if asked is None:
                waiting = self._waiting[member].items()
                by_pressure = sorted([(cells[there + f] - bits, f, bits) for f, bits in waiting])
                lumps = [lump[1:] for lump in by_pressure]
            elif isinstance(asked, Mapping):
                lumps = [(flow, min(most, cells[here + flow])) for flow, most in asked.items()]
            else:
                lumps = [(asked, cells[here + asked])]
            transmitter.line_up(asked, lumps)

    def enqueue(self, flow: int, bits: float, packet: int) -> None:
        """A packet arrives at the flow's source. A link that is sending the flow takes it too."""
        self.logs[flow].arrive(self.levels[flow], bits, packet)
        self.levels[flow] += bits
        self.arrived_bits[flow] += bits
        self.finish_s[flow] = math.nan
        self.crumbs[flow] = max(self.crumbs[flow], self.levels[flow] * EMPTY_TOLERANCE)
        self._add(cell := self._first_cells[flow], flow, bits)
        for each in self._assigned:
            is_next_hop = each.asked is None and each.link == self._next_hops[cell]
            if each.here + flow == cell and (is_next_hop or each.asked == flow):
                each.lumps.append([flow, bits])
                self.bits[each.link] += bits

    def source_of(self, flow: int) -> int:
        return self.routes.sources.item(flow)

    def at_source(self, flow: int, on_air_s: float) -> float:
        if not on_air_s:
            return self.cells[self._first_cells[flow]]
        return self.at_nodes(on_air_s).item(self._first_cells[flow])

    def discard(self, flow: int, ahead_bits: float, level: float) -> list[tuple[int, float]]:
        """Take the flow's oldest bits but those ahead, down to this level. Returns (node, bits)."""
        flows, lost = len(self.levels), []
        to_take = self.levels[flow] - level if level else math.inf
        for node in self.routes.nearest_first(flow, np.array(self.cells[flow::flows])):
            held = self.cells[cell := node * flows + flow]
            bits, ahead_bits = min(held - ahead_bits, to_take), max(ahead_bits - held, 0.0)
            if bits > 0:
                bits = held if held - bits <= self.crumbs[flow] else bits
                self._set(cell, flow, held - bits)
                lost.append((node, bits))
                to_take -= bits
        self.levels[flow] = level
        if not level:
            self.finish_s[flow], self.crumbs[flow] = self._clock.now, 0.0
        for each in self._assigned:
            each.keep_at_most(flow, self.cells[each.here + flow])
        return lost or [(self.source_of(flow), 0.0)]

    def _add(self, cell: int, flow: int, bits: float) -> None:
        self.link_arrived_bits[self._next_hops[cell]] += bits
        self._set(cell, flow, self.cells[cell] + bits)

    def _set(self, cell: int, flow: int, bits: float) -> None:
        link = self._next_hops[cell]
        waiting, change = self._waiting[link], (bits > 0) - (self.cells[cell] > 0)
        self._cells_held[flow] += change
        self.backlogged += change
        self.cells[cell] = waiting[flow] = bits
        if not bits:
            del waiting[flow]
        self.link_backlog[link] = sum(waiting.values())

    def move(self, by: "Forwarder", flow: int, bits: float, rate: float, after_s: float) -> None:
        """Bits have crossed a link, from `after_s` into the interval that has just ended."""
        here, there = by.here + flow, by.there + flow
        if self.cells[here] - bits <= self.crumbs[flow]:
            bits = self.cells[here]
        self._set(here, flow, self.cells[here] - bits)
        self.airtime_s[flow] += bits / rate
        if self._next_hops[there] >= 0:
            self._add(there, flow, bits)
        else:
            self._deliveries[flow].append((after_s, after_s + bits / rate, rate))

    def settle(self, start: Instant, span_s: float) -> list[Turn]:
        """Once all members are debited, count what they delivered. Returns their turns."""
        for flow, stretches in self._deliveries.items():
            log, level, crumbs = self.logs[flow], self.levels[flow], self.crumbs[flow]
            # Several destinations may receive one flow at the same time.
            edges = sorted({edge for stretch in stretches for edge in stretch[:2]})
            for begin, end in pairwise(edges):
                rate = sum([rate for first, last, rate in stretches if first <= begin < last])
                since, ago_s = (start[0], start[1] + begin), max(span_s - end, 0.0)
                level = log.serve(level, rate, end - begin, since, crumbs, ago_s)
            if not self._cells_held[flow]:
                level = log.serve(level, 1.0, 0.0, (start[0], start[1] + edges[-1]), math.inf)
                self.finish_s[flow] = self._clock.now - max(span_s - edges[-1], 0.0)
                self.crumbs[flow] = 0.0
            self.levels[flow] = level
        self._deliveries.clear()
        turns, self.turns = self.turns, []
        return turns

    def at_nodes(self, on_air_s: float) -> Floats:
        """[node, flow]: the bits there, this far into an interval. It is read-only."""
        shape = self.routes.next_hops.shape
        if not on_air_s:
            return np.frombuffer(self.cells.tobytes()).reshape(shape)
        cells = np.array(self.cells)
        for each in self._assigned:
            for flow, bits, _ in each.pieces(each.rate_bps, on_air_s):
                cells[each.here + flow] = max(cells[each.here + flow] - bits, 0.0)
                cells[each.there + flow] += bits * (self._next_hops[each.there + flow] >= 0)
        return frozen(cells.reshape(shape))

    def backlog(self, on_air_s: float) -> list[float]:
        """For each link, the bits whose next hop it is, this far into an interval."""
        if not on_air_s:
            return self.link_backlog.tolist()
        return self.routes.by_next_hop(self.at_nodes(on_air_s)).tolist()

    def turns_so_far(self, group: Group, on_air_s: float) -> list[Turn]:
        sending = (self.transmitters[link] for link in group)
        pieces = ((each, list(each.pieces(each.rate_bps, on_air_s))) for each in sending)
        return [turn for each, own in pieces if each.lumps for turn in each.turns(own)]

    def link_finish_s(self) -> list[float]:
        links = zip(self.transmitters, self.link_backlog, strict=True)
        return [math.nan if bits else each.last_sent_s for each, bits in links]

    def accounts(self, on_air_s: float) -> dict[str, Any]:
        """The fields of a `RelayTrace` that the recorder does not know."""
        routes, links = self.routes, self.transmitters
        sent_bits = [each.sent_bits + each.rate_bps * on_air_s for each in links]
        airtimes_s = [each.airtime_s + on_air_s * (each.rate_bps > 0) for each in links]
        return {
            key: getattr(routes, key) for key in ("senders", "receivers", "sources", "next_hops")
        } | {
            "node_names": routes.nodes.names,
            "flow_names": routes.names,
            "flow_demand_bits": self._demand_bits,
            "flow_finish_s": np.array(self.finish_s),
            "link_bits": np.array(sent_bits),
            "link_airtime_s": np.array(airtimes_s),
        }


class Forwarder:
    """The SimPy process of one link. It sends its `lumps`, each [flow, bits], one after another.

    `here` and `there` are the first cells of its two nodes, and `asked` the flow of its `Send`.
    """

    def __init__(self, air: Air, link: int, relays: Relays, here: int, there: int) -> None:
        self.link, self.here, self.there = link, here, there
        self.asked: Any = None
        self.lumps: deque[list[Any]] = deque()
        self.sent_bits = self.airtime_s = self.last_sent_s = 0.0
        self._air, self._clock, self._relays, self._flow = air, air.clock, relays, -1
        air.add_transmitter(self._forward())

    @property
    def rate_bps(self) -> float:
        return self._air.rates_bps.get(self.link, 0.0)

    def line_up(self, asked: Any, lumps: Any) -> None:
        self.asked, self.lumps = asked, deque([[flow, bits] for flow, bits in lumps if bits > 0])
        self._relays.bits[self.link] = sum([bits for _, bits in self.lumps])

    def keep_at_most(self, flow: int, bits: float) -> None:
        for lump in (lump for lump in self.lumps if lump[0] == flow):
            lump[1] = min(lump[1], bits)
            bits -= lump[1]
        self.line_up(self.asked, self.lumps)

    def pieces(self, rate: float, span_s: float) -> Iterator[tuple[int, float, float]]:
        """(flow, bits, seconds before them) for what it sends in this time."""
        whole, sent, crumbs = rate * span_s, 0.0, self._relays.crumbs
        rounding = self._clock.rounding_bits(rate, span_s)
        for flow, bits in self.lumps if whole else ():
            left = whole - sent
            yield flow, bits if bits - left <= crumbs[flow] + rounding else left, sent / rate
            sent += bits
            if whole - sent <= whole * EMPTY_TOLERANCE + rounding:
                return

    def turns(self, pieces: list[tuple[int, float, float]]) -> list[Turn]:
        """When it changes to another flow. It has one even while it gets no rate."""
        turns, latest = [], self._flow
        for flow, _, after_s in pieces or [(self.lumps[0][0], 0.0, 0.0)]:
            if flow != latest:
                turns.append((after_s, self.link, latest := flow))
        return turns

    def _forward(self) -> ProcessGenerator:
        air, relays = self._air, self._relays
        while True:
            yield air.idle
            rate, span_s = air.rates_bps[self.link], air.span_s
            pieces, lumps = list(self.pieces(rate, span_s)), self.lumps
            if turns := self.turns(pieces):
                relays.turns += turns
                self._flow = turns[-1][-1]
            for flow, bits, after_s in pieces:
                relays.move(self, flow, bits, rate, after_s)
                lumps[0][1] -= bits
                if not lumps[0][1]:
                    lumps.popleft()
            relays.bits[self.link] = sum([bits for _, bits in lumps])
            self.sent_bits += rate * span_s
            self.airtime_s += span_s
            self.last_sent_s = self._clock.now

"""The ledger: the bits at each node for each flow."""

import math
from array import array
from collections import defaultdict
from itertools import pairwise

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.model.traffic.hops import Hops
from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.engine.packets import PacketLog


class Ledger:
    """A *queue* is one node's bits of one flow. It is at node × flows + flow in `bits`.

    Bits that are on the air stay in their queue until the interval ends. The accounts that a
    scheduler sees are arrays, so that a snapshot is one copy.
    """

    def __init__(
        self, clock: Clock, hops: Hops, demand_bits: Floats, logs: list[PacketLog]
    ) -> None:
        """There is a log for each flow, or none if nothing arrives and no delay is asked for."""
        links, flows = len(hops.senders), len(hops.sources)
        self.hops, self.logs, self._clock = hops, logs, clock
        self.bits = array("d", bytes(8 * hops.next_hops.size))
        self.next_hops = array("h", hops.next_hops.tobytes())
        self.occupied = 0  # queues
        # It rises whenever bits arrive, move on or are dropped, or a queue empties.
        self.revision = 0

        # For each link: the bits whose next hop it is, by flow and in all.
        self.waiting: list[dict[int, float]] = [{} for _ in range(links)]
        self.backlog = array("d", bytes(8 * links))
        self.link_arrived_bits = array("d", bytes(8 * links))
        self.link_finish_s = [0.0] * links

        # For each flow.
        self.source_queues: list[int] = (hops.sources * flows + np.arange(flows)).tolist()
        self.arrived_bits = array("d", demand_bits.tolist())
        self.finish_s = [math.nan if bits else 0.0 for bits in self.arrived_bits]
        self.tolerance_bits = (demand_bits * EMPTY_TOLERANCE).tolist()  # so few are only rounding
        self._queues_held = [0] * flows
        # When, within the present interval, its destinations receive it: (from, to, rate).
        self._deliveries: dict[int, list[tuple[float, float, float]]] = defaultdict(list)

        for flow, bits in enumerate(self.arrived_bits):
            self._add(self.source_queues[flow], flow, bits)

    def table(self) -> Floats:
        """A copy of the queues, by node and flow."""
        return np.array(self.bits).reshape(self.hops.next_hops.shape)

    def reroute(self, queues: Ints, links: Ints) -> None:
        """These links are now the next hops of these queues, and so have their bits."""
        for queue, link in zip(queues.tolist(), links.tolist(), strict=True):
            flow, bits = queue % len(self.source_queues), self.bits[queue]
            if bits:
                self._set(queue, flow, 0.0)
                self.link_finish_s[self.next_hops[queue]] = self._clock.now
            self.next_hops[queue] = link
            if bits:
                self._add(queue, flow, bits)
        self.hops = self.hops.following(np.array(self.next_hops).reshape(self.hops.next_hops.shape))
        self.revision += 1

    def enqueue(self, flow: int, bits: float, packet: int) -> None:
        """Bits arrive at the flow's source."""
        log = self.logs[flow]
        log.arrive(bits, packet)
        self.arrived_bits[flow] += bits
        self.finish_s[flow] = math.nan
        self.tolerance_bits[flow] = max(self.tolerance_bits[flow], log.bits * EMPTY_TOLERANCE)
        self._add(self.source_queues[flow], flow, bits)

    def refuse(self, flow: int, bits: float) -> None:
        """A packet arrives, and finds no room."""
        self.logs[flow].count_drop(self._clock.now, bits)
        self.arrived_bits[flow] += bits
        self.link_arrived_bits[self.next_hops[self.source_queues[flow]]] += bits
        self.revision += 1

    def move(
        self, here: int, there: int, flow: int, bits: float, rate: float, after_s: float
    ) -> None:
        """Bits have gone from one queue to another, from `after_s` into the interval."""
        if self.bits[here] - bits <= self.tolerance_bits[flow]:
            bits = self.bits[here]
        self._set(here, flow, self.bits[here] - bits)
        self.logs[flow].airtime_s += bits / rate
        if self.next_hops[there] >= 0:
            self._add(there, flow, bits)
        else:
            self._deliveries[flow].append((after_s, after_s + bits / rate, rate))

    def count_deliveries(self, start: Instant, span_s: float) -> None:
        """Once all moves of an interval are known: several destinations may share a flow."""
        start_s, residue = start
        for flow, stretches in self._deliveries.items():
            log, tolerance = self.logs[flow], self.tolerance_bits[flow]
            edges = sorted({edge for stretch in stretches for edge in stretch[:2]})
            for begin, end in pairwise(edges):
                rate = sum([rate for first, last, rate in stretches if first <= begin < last])
                ago_s = max(span_s - end, 0.0)
                log.deliver(rate, end - begin, (start_s, residue + begin), tolerance, ago_s)
            if not self._queues_held[flow]:  # what the log still has is rounding
                log.deliver(1.0, 0.0, (start_s, residue + edges[-1]), math.inf)
                self._finish(flow, self._clock.now - max(span_s - edges[-1], 0.0))
        self._deliveries.clear()

    def empty_source(self, flow: int) -> None:
        """The last bits of a flow have gone straight from its source to its destination."""
        queue = self.source_queues[flow]
        self._set(queue, flow, 0.0)
        self.link_finish_s[self.next_hops[queue]] = self._clock.now
        self._finish(flow, self._clock.now)

    def expire(self, flow: int) -> tuple[int, list[tuple[int, float]]]:
        """Drop the flow's oldest packet. Returns its number, and each (node, bits) that is lost."""
        log, flows, lost = self.logs[flow], len(self.logs), []
        packet, ahead_bits, to_take = log.expire()
        if not log.bits:
            to_take = math.inf
        for node in self.hops.nearest_first(flow, np.array(self.bits[flow::flows])):
            queue = node * flows + flow
            held = self.bits[queue]
            bits, ahead_bits = min(held - ahead_bits, to_take), max(ahead_bits - held, 0.0)
            if bits <= 0:
                continue
            if held - bits <= self.tolerance_bits[flow]:
                bits = held
            self._set(queue, flow, held - bits)
            self.link_finish_s[self.next_hops[queue]] = self._clock.now
            lost.append((node, bits))
            to_take -= bits
        if not log.bits:
            self._finish(flow, self._clock.now)
        return packet, lost or [(self.hops.sources.item(flow), 0.0)]

    def _finish(self, flow: int, time_s: float) -> None:
        self.finish_s[flow], self.tolerance_bits[flow] = time_s, 0.0

    def _add(self, queue: int, flow: int, bits: float) -> None:
        self.link_arrived_bits[self.next_hops[queue]] += bits
        self._set(queue, flow, self.bits[queue] + bits)

    def _set(self, queue: int, flow: int, bits: float) -> None:
        link = self.next_hops[queue]
        waiting, change = self.waiting[link], (bits > 0) - (self.bits[queue] > 0)
        self._queues_held[flow] += change
        self.occupied += change
        self.revision += 1
        self.bits[queue] = waiting[flow] = bits
        if not bits:
            del waiting[flow]
        self.backlog[link] = sum(waiting.values())

"""Transmitters: one SimPy process for each link's queue."""

import math
from array import array

import numpy as np
from simpy.events import ProcessGenerator

from netsim.model.arrays import Floats
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.sim.engine.air import Air
from netsim.sim.engine.packets import PacketLog


class Queues:
    """Every link's backlog, side by side so that a snapshot is one copy.

    Only a link's own transmitter changes its backlog.
    """

    def __init__(self, air: Air, demand_bits: Floats, logs: list[PacketLog]) -> None:
        self.bits = self.levels = array("d", demand_bits.tolist())
        self.crumbs = array("d", demand_bits * EMPTY_TOLERANCE)  # so few bits are only rounding
        self.arrived_bits = demand_bits.copy()
        self.finish_s = [math.nan if bits else 0.0 for bits in self.bits]
        self.backlogged = int(np.count_nonzero(demand_bits))
        self.logs = logs
        self.transmitters = [
            Transmitter(air, link, self, logs[link] if logs else None)
            for link in range(len(self.bits))
        ]

    def enqueue(self, link: int, bits: float, packet: int) -> None:
        self.transmitters[link].enqueue(bits, packet)

    def source_of(self, link: int) -> int:
        """Each link's queue is a node of its own."""
        return link

    def at_source(self, link: int, on_air_s: float) -> float:
        return self.transmitters[link].backlog(on_air_s)

    def discard(self, link: int, ahead_bits: float, level: float) -> list[tuple[int, float]]:
        """Take bits away down to this level. Returns where they were, and how many."""
        return [(link, self.transmitters[link].discard(level))]

    def backlog(self, on_air_s: float) -> list[float]:
        """Each link's bits, this far into an interval."""
        return [each.backlog(on_air_s) for each in self.transmitters]


class Transmitter:
    """Sleeps until an interval in which it sends has ended, and debits what was carried.

    `log` follows the packets, in a run that reports on its queues.
    """

    def __init__(self, air: Air, link: int, queues: Queues, log: PacketLog | None) -> None:
        self._air, self._link, self._queues, self._log = air, link, queues, log
        air.add_transmitter(self._drain())

    def enqueue(self, bits: float, packet: int) -> None:
        queues, link = self._queues, self._link
        if self._log:
            self._log.arrive(queues.bits[link], bits, packet)
        queues.backlogged += not queues.bits[link]
        queues.bits[link] += bits
        queues.arrived_bits[link] += bits
        queues.finish_s[link] = math.nan
        queues.crumbs[link] = max(queues.crumbs[link], queues.bits[link] * EMPTY_TOLERANCE)

    def discard(self, level: float) -> float:
        bits = self._queues.bits
        lost, bits[self._link] = bits[self._link] - level, level
        if lost and not level:
            self._empty()
        return lost

    def _empty(self) -> None:
        queues, link = self._queues, self._link
        queues.bits[link] = queues.crumbs[link] = 0.0
        queues.finish_s[link] = self._air.clock.now
        queues.backlogged -= 1

    def backlog(self, on_air_s: float) -> float:
        """The bits left, this far into an interval."""
        left = self._queues.bits[self._link] - self._air.rates_bps.get(self._link, 0.0) * on_air_s
        return left if left > self._queues.crumbs[self._link] else 0.0

    def _drain(self) -> ProcessGenerator:
        air, link, log = self._air, self._link, self._log
        bits, crumbs = self._queues.bits, self._queues.crumbs
        while True:
            yield air.idle
            rate = air.rates_bps[link]
            if log:
                bits[link] = left = log.serve(bits[link], rate, air.span_s, air.start, crumbs[link])
            else:
                bits[link] = left = bits[link] - rate * air.span_s
            if left <= crumbs[link]:
                self._empty()

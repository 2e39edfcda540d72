"""Drops: packets that find their buffer full, or that outlive their time."""

import math

from netsim.model.timing import ROUNDING
from netsim.model.traffic.traffic import Traffic
from netsim.sim.engine.clock import Clock
from netsim.sim.engine.relays import Relays
from netsim.sim.engine.transmitter import Queues
from netsim.sim.trace.recorder import Recorder

_FULL = 1 + 1e-9  # so that rounding refuses no packet that just fits


class Drops:
    """A position is that of a link; or, with flows, of a flow, whose buffer is at its source.

    `expiry_s` is when the next packet's time is up, unless it is delivered first.
    """

    def __init__(
        self, clock: Clock, queues: Queues | Relays, recorder: Recorder, traffic: Traffic
    ) -> None:
        self.expiry_s = math.inf
        self._clock, self._queues, self._recorder = clock, queues, recorder
        self._lifetime_s = traffic.lifetime_s or math.inf
        buffers = traffic.buffer_bits
        self._room_bits = [] if buffers is None else (buffers * _FULL).tolist()

    def admits(self, position: int, bits: float, packet: int, on_air_s: float) -> bool:
        """If not, the packet is dropped."""
        queues, log, room_bits = self._queues, self._queues.logs[position], self._room_bits
        if not room_bits or self._holds_at_most(position, room_bits[position] - bits, on_air_s):
            self.expiry_s = min(self.expiry_s, self._deadline_s(self._clock.now))
            return True
        queues.arrived_bits[position] += bits
        log.count_drop(self._clock.now, bits)
        self._recorder.record_drop(self._clock.now, packet, bits, queues.source_of(position))
        return False

    def _holds_at_most(self, position: int, bits: float, on_air_s: float) -> bool:
        """Packets that expire at this instant do not count."""
        if self._queues.at_source(position, on_air_s) <= bits:
            return True
        log = self._queues.logs[position]
        return self._is_due(log.oldest_s) and log.bits_unless(self._is_due) <= bits

    def expire(self) -> bool:
        """To be called between intervals. Did any packet's time run out?"""
        if self.expiry_s == math.inf:
            return False
        queues, has_dropped = self._queues, False
        if self.expiry_s <= self._clock.now * (1 + ROUNDING):
            for position, log in enumerate(queues.logs):
                while self._is_due(log.oldest_s):
                    packet, ahead_bits, level = log.expire(queues.levels[position])
                    for node, bits in queues.discard(position, ahead_bits, level):
                        self._recorder.record_drop(self._clock.now, packet, bits, node)
                    has_dropped = True
        self.expiry_s = self._deadline_s(min([log.oldest_s for log in queues.logs]))
        return has_dropped

    def _deadline_s(self, arrival_s: float) -> float:
        timing, deadline_s = self._clock.timing, arrival_s + self._lifetime_s
        is_in_run = deadline_s < timing.end_s and timing.snapped(deadline_s) < timing.end_s
        return timing.snapped(deadline_s) if is_in_run else math.inf

    def _is_due(self, arrival_s: float) -> bool:
        return self._deadline_s(arrival_s) <= self._clock.now * (1 + ROUNDING)

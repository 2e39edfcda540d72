"""Drops: packets that find their buffer full, or that outlive their time."""

import math

from netsim.model.timing import ROUNDING
from netsim.model.traffic.traffic import Traffic
from netsim.sim.engine.clock import Clock
from netsim.sim.engine.ledger import Ledger
from netsim.sim.trace.recorder import Recorder

_FULL = 1 + 1e-9  # so that rounding refuses no packet that just fits


class Drops:
    """`expiry_s` is when the next packet's time is up, unless it is delivered first."""

    def __init__(self, clock: Clock, ledger: Ledger, recorder: Recorder, traffic: Traffic) -> None:
        self.expiry_s = math.inf
        self._clock, self._ledger, self._recorder = clock, ledger, recorder
        self._lifetime_s = traffic.lifetime_s or math.inf
        buffers = traffic.buffer_bits
        self._room_bits = [] if buffers is None else (buffers * _FULL).tolist()

    def admits(self, flow: int, bits: float, packet: int, held_bits: float) -> bool:
        """Does a packet fit beside what its source holds? If not, it is dropped."""
        if not self._room_bits or self._fits(flow, bits, held_bits):
            self.expiry_s = min(self.expiry_s, self._deadline_s(self._clock.now))
            return True
        self._ledger.refuse(flow, bits)
        source = self._ledger.hops.sources.item(flow)
        self._recorder.record_drop(self._clock.now, packet, bits, source)
        return False

    def _fits(self, flow: int, bits: float, held_bits: float) -> bool:
        """Packets that expire at this instant do not count."""
        most_bits, log = self._room_bits[flow] - bits, self._ledger.logs[flow]
        if held_bits <= most_bits:
            return True
        return self._is_due(log.oldest_s) and log.bits_unless(self._is_due) <= most_bits

    def expire(self) -> list[int]:
        """To be called between intervals. Returns the flow of each packet whose time ran out."""
        if self.expiry_s == math.inf:
            return []
        logs, flows = self._ledger.logs, []
        if self.expiry_s <= self._clock.now * (1 + ROUNDING):
            for flow, log in enumerate(logs):
                while self._is_due(log.oldest_s):
                    packet, lost = self._ledger.expire(flow)
                    for node, bits in lost:
                        self._recorder.record_drop(self._clock.now, packet, bits, node)
                    flows.append(flow)
        self.expiry_s = self._deadline_s(min([log.oldest_s for log in logs]))
        return flows

    def _deadline_s(self, arrival_s: float) -> float:
        timing, deadline_s = self._clock.timing, arrival_s + self._lifetime_s
        is_in_run = deadline_s < timing.end_s and timing.snapped(deadline_s) < timing.end_s
        return timing.snapped(deadline_s) if is_in_run else math.inf

    def _is_due(self, arrival_s: float) -> bool:
        return self._deadline_s(arrival_s) <= self._clock.now * (1 + ROUNDING)

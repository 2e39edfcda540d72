"""The packets of a flow, and their delays."""

import copy
import math
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from netsim.sim.ages import Timeline
from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.trace.recorder import Recorder

# Delays are counted in bins this wide, relatively, so that memory does not grow with the run.
_BIN_WIDTH = 0.004
_NOT_A_PACKET = math.nan  # the arrival time of the starting backlog, and of saturated traffic
NO_PACKET = -1  # their number


class _Delays:
    def __init__(self) -> None:
        self.count = 0
        self.total_s, self.least_s, self.most_s = 0.0, math.inf, 0.0
        self._bins: Counter[int] = Counter()

    def add(self, delay_s: float) -> None:
        self.count += 1
        self.total_s += delay_s
        self.least_s, self.most_s = min(self.least_s, delay_s), max(self.most_s, delay_s)
        self._bins[round(math.log(delay_s or 1e-300) / _BIN_WIDTH)] += 1

    def copy(self) -> "_Delays":
        twin = copy.copy(self)
        twin._bins = self._bins.copy()
        return twin

    def percentile(self, percent: int) -> float:
        seen = 0
        for number in sorted(self._bins):
            seen += self._bins[number]
            if 100 * seen >= percent * self.count:
                return min(max(math.exp(number * _BIN_WIDTH), self.least_s), self.most_s)
        return math.nan


class PacketLog:
    """A flow's packets, from end to end, first in and first out. Each leaves with its last bit.

    `bits` is what is under way. It is debited when an interval ends, so the area under it is first
    counted as if nothing had been sent, and then corrected by the triangle that was.
    """

    def __init__(self, clock: Clock, recorder: Recorder, demand_bits: float) -> None:
        self._clock, self._recorder, self._warmup_s = clock, recorder, clock.timing.warmup_s
        self.bits, self.airtime_s = demand_bits, 0.0
        self.timeline = Timeline([], [0.0], 0, 0.0)
        # Each has its time, the bits that are left of it, and its number in the trace.
        self._packets: deque[list[Any]] = deque()
        if demand_bits:
            self._packets.append([_NOT_A_PACKET, demand_bits, NO_PACKET])
        self._delays = _Delays()
        self._served_bits = self._measured_bits = 0.0
        self._bit_seconds = self._measured_bit_seconds = self._packet_seconds = 0.0
        self._counted_to: Instant = 0.0, 0.0
        self._dropped_bits, self._drops, self._measured_drops = 0.0, 0, 0

    def arrive(self, bits: float, packet: int) -> None:
        self.bit_seconds()
        self.bits += bits
        if packet == NO_PACKET:
            self._packets.append([_NOT_A_PACKET, bits, packet])
            return
        self.timeline = self.timeline.with_packet(self._clock.now, bits, len(self._packets))
        self._packets.append([self._clock.now, bits, packet])

    @property
    def _first(self) -> int:
        """The place of the oldest packet. Only the starting backlog can be ahead of it."""
        return int(bool(self._packets) and self._packets[0][0] is _NOT_A_PACKET)

    @property
    def oldest_s(self) -> float:
        """When the oldest packet came; infinite with none."""
        first = self._first
        return self._packets[first][0] if len(self._packets) > first else math.inf

    def bits_unless(self, is_due: Callable[[float], bool]) -> float:
        return sum([bits for arrival_s, bits, _ in self._packets if not is_due(arrival_s)])

    def expire(self) -> tuple[int, float, float]:
        """Drop what is left of the oldest packet.

        Returns its number, the bits ahead of it, and the bits that are lost.
        """
        self.bit_seconds()
        packets, first, before = self._packets, self._first, self.bits
        arrival_s, bits, packet = packets[first]
        del packets[first]
        self.bits = min(max(before - bits, packets[-1][1]), before) if packets else 0.0
        self.count_drop(arrival_s, before - self.bits)
        self._packet_seconds += max(self._clock.since(max(arrival_s, self._warmup_s)), 0.0)
        self.timeline = self.timeline.down_to(len(packets) - first)
        return packet, packets[0][1] if first else 0.0, before - self.bits

    def count_drop(self, arrival_s: float, bits: float) -> None:
        self._dropped_bits += bits
        self._drops += 1
        self._measured_drops += arrival_s >= self._warmup_s

    def bit_seconds(self) -> float:
        """The area under the bits, from time zero until now."""
        clock = self._clock
        span_s, self._counted_to = clock.since(*self._counted_to), (clock.now, clock.residue)
        self._bit_seconds += self.bits * span_s
        self._measured_bit_seconds += self.bits * self._measured_s(span_s)
        return self._bit_seconds

    def _measured_s(self, span_s: float) -> float:
        """How much of the span that ends now came after the warm-up."""
        return min(max(self._clock.since(self._warmup_s), 0.0), span_s)

    def deliver(
        self, rate: float, span_s: float, start: Instant, tolerance: float, ago_s: float = 0.0
    ) -> None:
        """Bits have reached their destination, in a span that ended `ago_s` before now.

        A packet counts as whole if it lacks no more bits than the `tolerance`.
        """
        self.bit_seconds()
        bits, measured_s = rate * span_s, self._measured_s(span_s + ago_s)
        if ago_s:
            measured_since_s = self._measured_s(ago_s)
            measured_s -= measured_since_s
            self._bit_seconds -= bits * ago_s
            self._measured_bit_seconds -= bits * measured_since_s
        self._measured_bits += rate * measured_s
        self._bit_seconds -= bits * span_s / 2
        self._measured_bit_seconds -= rate * measured_s * (span_s - measured_s / 2)
        if rate:
            tolerance += rate * self._clock.rounding_s(span_s)
            is_all = self.bits - bits <= tolerance
            self._depart(start, span_s, rate, math.inf if is_all else tolerance)
        if not self._packets:
            bits = self.bits
        self._served_bits += bits
        self.bits -= bits

    def _depart(self, start: Instant, span_s: float, rate: float, tolerance: float) -> None:
        packets, sent, (start_s, residue) = self._packets, 0.0, start
        while packets and sent + packets[0][1] <= rate * span_s + tolerance:
            arrival_s, bits, packet = packets.popleft()
            sent += bits
            if arrival_s is not _NOT_A_PACKET:
                waited_s = start_s - max(arrival_s, self._warmup_s) + residue
                after_s = min(sent / rate, span_s)
                delay_s = max(waited_s + after_s, 0.0)
                self._recorder.record_departure(max(start_s + after_s, arrival_s), packet)
                self._packet_seconds += delay_s
                if arrival_s >= self._warmup_s:
                    self._delays.add(delay_s)
        if packets:
            packets[0][1] -= rate * span_s - sent

    def statistics(self) -> dict[str, float]:
        """This flow's part of `QueueStatistics`, if the run ends now."""
        self.bit_seconds()
        since, delays = self._clock.since, self._delays.copy()
        arrivals_s = [at for at, *_ in self._packets if at is not _NOT_A_PACKET]
        for arrival_s in arrivals_s:
            if arrival_s >= self._warmup_s:
                delays.add(max(since(arrival_s), 0.0))
        waiting = [max(at, self._warmup_s) for at in arrivals_s]
        window_s = self._measured_s(math.inf) or math.nan
        return {
            "served_bits": self._served_bits,
            "backlog_bits": self.bits,
            "packets_queued": len(waiting),
            "airtime_s": self.airtime_s,
            "throughput_bps": self._measured_bits / window_s,
            "mean_backlog_bits": self._measured_bit_seconds / window_s,
            "mean_packets": (self._packet_seconds + sum(map(since, waiting))) / window_s,
            "packets_delivered": self._delays.count,
            "mean_delay_s": delays.total_s / (delays.count or math.nan),
            "p95_delay_s": delays.percentile(95),
            "p99_delay_s": delays.percentile(99),
            "max_delay_s": delays.most_s if delays.count else math.nan,
            "dropped_bits": self._dropped_bits,
            "packets_dropped": self._drops,
            "packets_dropped_after_warmup": self._measured_drops,
            "packets_timed": delays.count,
        }

"""The packets in a queue, and the statistics of their delays."""

import copy
import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from netsim.model.arrays import Floats
from netsim.sim.ages import Timeline
from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.trace.recorder import Recorder

# Delays are counted in bins this wide, relatively, so that memory does not grow with the run.
_BIN_WIDTH = 0.004
_NOT_A_PACKET = math.nan  # the arrival time of the starting backlog, and of saturated traffic
NO_PACKET = -1  # their number


@dataclass(frozen=True, eq=False)
class QueueStatistics:
    """The throughput, backlog and delays of each queue in a run, as found in `result.queues`.

    Each attribute is an array with a value for each link. With flows it has one for each flow,
    measured from end to end. A value is NaN where there was nothing to measure.

    Packets are served first in, first out, and a packet's delay lasts until its last bit is
    delivered. Delays cover the packets that arrived after the warm-up. One that is still queued at
    the end counts with the time that it has waited. One that was dropped has no delay, so look at
    `packets_dropped` too.

    Attributes:
        arrived_bits: The bits that came in the whole run, including those at the start. It equals
            `served_bits + backlog_bits + dropped_bits`.
        served_bits: The bits that were delivered in the whole run.
        backlog_bits: The bits that were still queued at the end.
        dropped_bits: The bits that were dropped in the whole run.
        airtime_s: The time spent transmitting in the whole run. For a flow, it is the sum over
            all its hops.
        throughput_bps: The mean rate at which bits were delivered after the warm-up.
        mean_backlog_bits: The mean backlog over the time after the warm-up.
        mean_packets: The mean number of queued packets over the time after the warm-up.
        packets_queued: The number of packets that were still queued at the end.
        packets_delivered: The number that arrived after the warm-up and were delivered.
        packets_timed: The number that the delays cover. They arrived after the warm-up, and were
            delivered or are still queued.
        packets_dropped: The number that were dropped in the whole run.
        packets_dropped_after_warmup: The number that arrived after the warm-up and were dropped.
        mean_delay_s: The mean delay.
        p95_delay_s: The 95th percentile of the delays, to within 0.2%.
        p99_delay_s: The 99th percentile of the delays, to within 0.2%.
        max_delay_s: The longest delay.

    Example:
        Two packets arrive together, and each takes one second to send.

        >>> import netsim
        >>> network = netsim.Network.from_cardinality([10])
        >>> packets = netsim.PacketTrace(time_s=[0, 0], link=[0, 0], bits=[10, 10])
        >>> queues = netsim.simulate(netsim.Scenario(network, arrivals=packets), "tdma").queues
        >>> queues.mean_delay_s.tolist(), queues.max_delay_s.tolist()
        ([1.5], [2.0])
    """

    arrived_bits: Floats
    served_bits: Floats
    backlog_bits: Floats
    packets_queued: Floats
    airtime_s: Floats
    throughput_bps: Floats
    mean_backlog_bits: Floats
    mean_packets: Floats
    packets_delivered: Floats
    mean_delay_s: Floats
    p95_delay_s: Floats
    p99_delay_s: Floats
    max_delay_s: Floats
    dropped_bits: Floats
    packets_dropped: Floats
    packets_dropped_after_warmup: Floats
    packets_timed: Floats


DROP_METRICS = ("dropped_bits", "packets_dropped", "packets_dropped_after_warmup")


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
    """A link's or a flow's packets, served first in, first out. Each leaves with its last bit.

    The queue's level is debited when an interval ends, so the area under it is first counted as if
    nothing had been sent, and then corrected by the triangle that was.
    """

    def __init__(self, clock: Clock, recorder: Recorder, demand_bits: float) -> None:
        self._clock, self._recorder, self._warmup_s = clock, recorder, clock.timing.warmup_s
        # Each has its time, the bits that are left of it, and its number in the trace.
        self._packets = deque[Any]([[_NOT_A_PACKET, demand_bits, NO_PACKET]] * bool(demand_bits))
        self.timeline = Timeline([], [0.0], 0, 0.0)
        self._delays = _Delays()
        self._served_bits = self._measured_bits = self._airtime_s = 0.0
        self._bit_seconds = self._measured_bit_seconds = self._packet_seconds = 0.0
        self._counted_to: Instant = 0.0, 0.0
        self._dropped_bits, self._drops, self._measured_drops = 0.0, 0, 0

    def arrive(self, level: float, bits: float, packet: int) -> None:
        self.bit_seconds(level)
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

    def expire(self, level: float) -> tuple[int, float, float]:
        """Drop what is left of the oldest packet.

        Returns its number, the bits ahead of it, and the queue's new level.
        """
        self.bit_seconds(level)
        packets, first = self._packets, self._first
        arrival_s, bits, packet = packets[first]
        del packets[first]
        left = min(max(level - bits, packets[-1][1]), level) if packets else 0.0
        self.count_drop(arrival_s, level - left)
        self._packet_seconds += max(self._clock.since(max(arrival_s, self._warmup_s)), 0.0)
        self.timeline = self.timeline.down_to(len(packets) - first)
        return packet, packets[0][1] if first else 0.0, left

    def count_drop(self, arrival_s: float, bits: float) -> None:
        self._dropped_bits += bits
        self._drops += 1
        self._measured_drops += arrival_s >= self._warmup_s

    def bit_seconds(self, level: float) -> float:
        """The area under the queue from time zero. It has been at `level` since the last call."""
        clock = self._clock
        span_s, self._counted_to = clock.since(*self._counted_to), (clock.now, clock.residue)
        self._bit_seconds += level * span_s
        self._measured_bit_seconds += level * self._measured_s(span_s)
        return self._bit_seconds

    def _measured_s(self, span_s: float) -> float:
        """How much of the span that ends now came after the warm-up."""
        return min(max(self._clock.since(self._warmup_s), 0.0), span_s)

    def serve(
        self,
        level: float,
        rate: float,
        span_s: float,
        start: Instant,
        crumbs: float,
        ago_s: float = 0.0,
    ) -> float:
        """Account for an interval that ended `ago_s` before now. Returns the bits that are left."""
        self.bit_seconds(level)
        bits, measured_s = rate * span_s, self._measured_s(span_s + ago_s)
        if ago_s:
            measured_s -= (measured_since_s := self._measured_s(ago_s))
            self._bit_seconds -= bits * ago_s
            self._measured_bit_seconds -= bits * measured_since_s
        self._airtime_s += span_s
        self._measured_bits += rate * measured_s
        self._bit_seconds -= bits * span_s / 2
        self._measured_bit_seconds -= rate * measured_s * (span_s - measured_s / 2)
        if rate:
            crumbs += self._clock.rounding_bits(rate, span_s)
            self._deliver(start, span_s, rate, math.inf if level - bits <= crumbs else crumbs)
        bits = bits if self._packets else level
        self._served_bits += bits
        return level - bits

    def _deliver(self, start: Instant, span_s: float, rate: float, crumbs: float) -> None:
        packets, sent, (start_s, residue) = self._packets, 0.0, start
        while packets and sent + packets[0][1] <= rate * span_s + crumbs:
            arrival_s, bits, packet = packets.popleft()
            sent += bits
            if arrival_s is not _NOT_A_PACKET:
                waited_s = start_s - max(arrival_s, self._warmup_s) + residue
                delay_s = max(waited_s + (after_s := min(sent / rate, span_s)), 0.0)
                self._recorder.record_departure(max(start_s + after_s, arrival_s), packet)
                self._packet_seconds += delay_s
                if arrival_s >= self._warmup_s:
                    self._delays.add(delay_s)
        if packets:
            packets[0][1] -= rate * span_s - sent

    def metrics(self, level: float, arrived_bits: float) -> dict[str, float]:
        """This queue's part of `QueueStatistics`, once the run is over."""
        self.bit_seconds(level)
        since, delays = self._clock.since, self._delays.copy()
        arrivals_s = [at for at, *_ in self._packets if at is not _NOT_A_PACKET]
        for arrival_s in arrivals_s:
            if arrival_s >= self._warmup_s:
                delays.add(max(since(arrival_s), 0.0))
        waiting = [max(at, self._warmup_s) for at in arrivals_s]
        window_s = self._measured_s(math.inf) or math.nan
        return {
            "arrived_bits": arrived_bits,
            "served_bits": self._served_bits,
            "backlog_bits": level,
            "packets_queued": len(waiting),
            "airtime_s": self._airtime_s,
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

"""A transmitter whose queue holds packets, and the statistics that it keeps."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import dataclass

from simpy import Environment, Event
from simpy.events import ProcessGenerator

from netsim.model.arrays import Floats
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.sim.transmitter import Queues

# Delays are counted in bins this wide, relatively, so that memory does not grow with the run.
_BIN_WIDTH = 0.004
_NOT_A_PACKET = math.nan  # the arrival time of the starting backlog


@dataclass(frozen=True, eq=False)
class QueueStatistics:
    """An array for each figure, in link order, with NaN where there was nothing to measure.

    The first five cover the whole run, and the starting backlog counts as arrived. The others leave
    out the warm-up; delays are those of packets that arrived after it and were delivered.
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

    def percentile(self, percent: int) -> float:
        seen = 0
        for number in sorted(self._bins):
            seen += self._bins[number]
            if 100 * seen >= percent * self.count:
                return min(max(math.exp(number * _BIN_WIDTH), self.least_s), self.most_s)
        return math.nan


class PacketTransmitter:
    """Serves packets first in, first out. A packet leaves with its last bit.

    The queue's level is debited when an interval ends, so the area under it is first counted as if
    nothing had been sent, and then corrected by the triangle that was.
    """

    def __init__(self, env: Environment, link: int, queues: Queues, warmup_s: float) -> None:
        self.carried = Event(env)
        self.arrived_bits = self._peak_bits = queues.bits[link]
        self._link, self._queues, self._warmup_s = link, queues, warmup_s
        self._packets = deque([[_NOT_A_PACKET, self.arrived_bits]] if self.arrived_bits else [])
        self._delays = _Delays()
        self._served_bits = self._measured_bits = self._airtime_s = 0.0
        self._bit_seconds = self._warmup_bit_seconds = self._packet_seconds = 0.0
        self._counted_to_s = 0.0
        env.process(self._debit(env))

    def enqueue(self, now_s: float, bits: float) -> None:
        queues, link = self._queues, self._link
        self._count_to(now_s)
        queues.backlogged += not queues.bits[link]
        queues.bits[link] += bits
        queues.finish_s[link] = math.nan
        self._packets.append([now_s, bits])
        self.arrived_bits += bits
        self._peak_bits = max(self._peak_bits, queues.bits[link])

    def _count_to(self, now_s: float) -> None:
        since_s, bits = self._counted_to_s, self._queues.bits[self._link]
        if now_s <= since_s:
            return
        if since_s < self._warmup_s:
            warm_s = min(now_s, self._warmup_s)
            self._warmup_bit_seconds += bits * (warm_s - since_s)
            since_s = warm_s
        self._bit_seconds += bits * (now_s - since_s)
        self._counted_to_s = now_s

    def bit_seconds_until(self, epoch_s: float) -> float:
        """The area under the queue from time zero, with the warm-up."""
        uncounted = self._queues.bits[self._link] * max(epoch_s - self._counted_to_s, 0.0)
        return self._warmup_bit_seconds + self._bit_seconds + uncounted

    def _debit(self, env: Environment) -> ProcessGenerator:
        queues, link = self._queues, self._link
        while True:
            start_s, span_s, rate = yield self.carried
            self.carried = Event(env)
            end_s, bits = start_s + span_s, rate * span_s
            self._airtime_s += span_s
            self._served_bits += bits
            self._count_to(end_s)
            unmeasured_s = min(max(self._warmup_s - start_s, 0.0), span_s)
            self._measured_bits += rate * (span_s - unmeasured_s)
            self._bit_seconds -= rate * (span_s**2 - unmeasured_s**2) / 2
            self._warmup_bit_seconds -= rate * unmeasured_s**2 / 2
            if not rate:
                continue
            # Late in a run, the clock's own rounding is worth more bits than the tolerance.
            crumbs = self._peak_bits * EMPTY_TOLERANCE + 4 * rate * math.ulp(end_s)
            left = queues.bits[link] - bits
            self._deliver(start_s, span_s, rate, math.inf if left <= crumbs else crumbs)
            if self._packets:
                queues.bits[link] = left
            else:
                queues.bits[link] = self._peak_bits = 0.0
                queues.finish_s[link] = end_s
                queues.backlogged -= 1

    def _deliver(self, start_s: float, span_s: float, rate: float, crumbs: float) -> None:
        packets, sent = self._packets, 0.0
        while packets and sent + packets[0][1] <= rate * span_s + crumbs:
            arrival_s, bits = packets.popleft()
            sent += bits
            if arrival_s is not _NOT_A_PACKET:
                into_s = min(sent / rate, span_s)
                self._packet_seconds += max(start_s - max(arrival_s, self._warmup_s) + into_s, 0.0)
                if arrival_s >= self._warmup_s:
                    self._delays.add(max(start_s - arrival_s + into_s, 0.0))
        if packets:
            packets[0][1] -= rate * span_s - sent

    def figures(self, end_s: float) -> dict[str, float]:
        """This link's part of `QueueStatistics`, once the run is over."""
        self._count_to(end_s)
        waiting = [max(at, self._warmup_s) for at, _ in self._packets if at is not _NOT_A_PACKET]
        window_s = end_s - self._warmup_s if end_s > self._warmup_s else math.nan
        delays = self._delays
        return {
            "arrived_bits": self.arrived_bits,
            "served_bits": self._served_bits,
            "backlog_bits": self._queues.bits[self._link],
            "packets_queued": len(waiting),
            "airtime_s": self._airtime_s,
            "throughput_bps": self._measured_bits / window_s,
            "mean_backlog_bits": self._bit_seconds / window_s,
            "mean_packets": (self._packet_seconds + sum(end_s - at for at in waiting)) / window_s,
            "packets_delivered": delays.count,
            "mean_delay_s": delays.total_s / (delays.count or math.nan),
            "p95_delay_s": delays.percentile(95),
            "p99_delay_s": delays.percentile(99),
            "max_delay_s": delays.most_s if delays.count else math.nan,
        }

"""What a run will meet: its packets, and its epochs."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, takewhile

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario
from netsim.model.traffic.arrivals import PacketTrace
from netsim.oracle.delay.grid import Grid
from netsim.oracle.delay.plays import Epoch
from netsim.oracle.offline.epochs import epochs_of
from netsim.oracle.offline.queues import QueueGraph

# Bits that lose their way for good count as waiting so many times as long as any others can.
_STRANDED_COST = 30


def with_listed_packets(scenario: Scenario) -> Scenario:
    """With a trace of the packets that come before the horizon, and no limit that drops any."""
    timing, found = scenario.timing, []
    for flow in range(len(scenario.demand_bits)):
        packets = scenario.packets_of(flow)
        if scenario.is_endless:  # as in a run. Listed times are data, and stay as they are
            packets = ((timing.snapped(time_s), bits) for time_s, bits in packets)
        early = takewhile(lambda packet: packet[0] < timing.end_s, packets)
        found += [(time_s, flow, bits) for time_s, bits in early if bits]
    arrivals = PacketTrace(*np.array(found).T) if found else None
    return replace(scenario, arrivals=arrivals, buffer_bits=None, lifetime_s=None)


def has_the_same_future(one: Scenario, other: Scenario) -> bool:
    """Is the least backlog the same for both?"""
    if one is other:
        return True
    if (one.warmup_s, one.horizon_s) != (other.warmup_s, other.horizon_s):
        return False
    one, other = with_listed_packets(one), with_listed_packets(other)
    return one.asks_the_same_as(other) and one.has_the_future_of(other)


def all_arrivals(listed: Scenario) -> PacketTrace:
    """The packets of such a scenario, after its starting backlog as packets at time zero."""
    flows = np.flatnonzero(listed.demand_bits)
    parts = [(np.zeros(len(flows)), flows, listed.demand_bits[flows])]
    if packets := listed.traffic.packets:
        parts.append((packets.time_s, packets.link, packets.bits))
    return PacketTrace(*map(np.concatenate, zip(*parts, strict=True)))


class Future:
    """Of a scenario with listed packets, which has some bits to send."""

    def __init__(self, listed: Scenario) -> None:
        self.scenario, self.queues = listed, QueueGraph(listed)
        self.packets = all_arrivals(listed)
        self.last_arrival_s = float(self.packets.time_s[-1])
        self.end_s = listed.timing.end_s
        if self.end_s == math.inf and listed.dead_ends is not None:
            self.end_s = max(_STRANDED_COST * listed.settled_s, 2 * listed.warmup_s)
        self._coming, self._epochs = self._cut_epochs(), list[Epoch]()

    def in_batches(self, from_s: float, count: int) -> tuple["Future", float]:
        """The same, with later packets held back to so many moments; and the area that they add."""
        scenario, packets = self.scenario, self.scenario.traffic.packets
        if not packets or len(later_s := packets.time_s[packets.time_s > from_s]) <= count:
            return self, 0.0
        moments_s = later_s[:: -math.ceil(len(later_s) / count)][::-1]
        times_s = packets.time_s.copy()
        times_s[-len(later_s) :] = moments_s[moments_s.searchsorted(later_s)]
        held_s = (times_s - np.maximum(packets.time_s, scenario.warmup_s)).clip(0)
        batched = replace(scenario, arrivals=replace(packets, time_s=times_s))
        return Future(batched), float(held_s @ packets.bits)

    def _cut_epochs(self) -> Iterator[Epoch]:
        warmup_s, horizon_s = self.scenario.warmup_s, self.end_s
        for start_s, end_s, block in epochs_of(self.scenario):
            if start_s >= horizon_s:
                return
            if start_s < warmup_s:
                yield Epoch(start_s, min(end_s, warmup_s), block, False)
            if end_s > warmup_s:
                yield Epoch(max(start_s, warmup_s), min(end_s, horizon_s), block, True)

    def epochs_from(self, time_s: float) -> Iterator[Epoch]:
        """The first of them starts at that time, even if it has begun before."""
        for at in count(bisect_right(self._epochs, time_s, key=lambda epoch: epoch.end_s)):
            if at == len(self._epochs):
                self._epochs += islice(self._coming, 1)
            if at == len(self._epochs):
                return
            if (epoch := self._epochs[at]).end_s > time_s:
                yield epoch._replace(start_s=max(epoch.start_s, time_s))

    def on_grid(self, grid: Grid, only: PacketTrace | None = None) -> Floats:
        """[point, queue]: the bits that come within it."""
        packets, queues = only or self.packets, self.queues
        own = slice(*packets.time_s.searchsorted(grid.times_s[[0, -1]]))
        sources = queues.sources[packets.link[own]]
        return grid.spread(packets.time_s[own], sources, packets.bits[own], queues.count)

"""How long packets have waited, worked out only if a scheduler asks."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.traffic.hops import Hops

_GONE = 1e-6  # what is left of a packet by rounding


class Timeline(NamedTuple):
    """A queue's latest packets. Packet k has the bits from `edges[k]` to `edges[k + 1]`.

    The lists only ever grow, so the count of `packets` makes a snapshot of them. A queue holds its
    newest bits, though none of those before `expired_to`.
    """

    arrival_s: list[float]
    edges: list[float]
    packets: int
    expired_to: float

    def with_packet(self, time_s: float, bits: float, queued: int) -> "Timeline":
        """Packets before the `queued` ones are let go from time to time."""
        arrival_s, edges, count, expired_to = self
        if not queued:
            return Timeline([time_s], [0.0, bits], 1, 0.0)
        if count > 2 * queued + 16:
            arrival_s, edges = arrival_s[count - queued :], edges[count - queued :]
        arrival_s.append(time_s)
        edges.append(edges[-1] + bits)
        return Timeline(arrival_s, edges, len(arrival_s), expired_to)

    def down_to(self, newest: int) -> "Timeline":
        """All but so many packets have expired."""
        return self._replace(expired_to=self.edges[self.packets - newest])

    def oldest_s(self, bits: float, newer_bits: float = 0.0) -> float:
        """When the oldest packet among these bits came, if the `newer_bits` are elsewhere."""
        edges, count = self.edges, self.packets
        if not bits or self.expired_to >= edges[count]:
            return math.inf
        last = edges[count] - newer_bits
        first = max(last - bits, self.expired_to)
        at = max(bisect_right(edges, first, 0, count) - 1, 0)
        at += at + 1 < count and edges[at + 1] - first < _GONE * (edges[at + 1] - edges[at])
        is_here = last - max(first, edges[at]) > _GONE * min(bits, edges[at + 1] - edges[at])
        return self.arrival_s[at] if is_here or not newer_bits else math.inf


def oldest_on_links(timelines: Sequence[Timeline], queues: Floats, hops: Hops) -> Floats:
    """When the oldest packet came among the bits whose next hop each link is.

    A flow's bits keep their order: the nearer its end, the older they are.
    """
    nodes, flows = held = queues.nonzero()
    newest_first = np.lexsort((nodes, hops.airtime_to_go[held]))[::-1]
    columns = (x[newest_first].tolist() for x in (flows, hops.next_hops[held], queues[held]))
    oldest_s, newer_bits = [math.inf] * len(hops.senders), [0.0] * len(timelines)
    for flow, link, bits in zip(*columns, strict=True):
        oldest_s[link] = min(oldest_s[link], timelines[flow].oldest_s(bits, newer_bits[flow]))
        newer_bits[flow] += bits
    return np.array(oldest_s)

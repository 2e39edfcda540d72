"""The queues in which bits may wait from epoch to epoch, and the hops that lead out of them."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.scenario import Scenario
from netsim.model.traffic.hops import Hops
from netsim.model.traffic.routes import Routes


class QueueGraph:
    """A flow that has bits has a queue at each node that it may pass.

    Hop h moves bits over `hop_links[h]`, from queue `hop_from[h]` to `hop_to[h]`, which is `count`
    once they are delivered. `sources` has the first queue of each flow.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, hops = scenario, scenario.hops
        self.has_relays = hops.has_relays
        self.hop_links, flows = _open_hops(hops, np.flatnonzero(scenario.offered_bits).tolist())
        starts, ends = ((end[self.hop_links], flows) for end in (hops.senders, hops.receivers))
        is_queue = np.zeros(hops.next_hops.shape, dtype=bool)
        is_queue[starts] = is_queue[ends] = True
        self._is_queue = is_queue & (hops.next_hops >= 0)
        nodes, owners = self._is_queue.nonzero()
        self._owners = owners
        self.count, self.links = len(owners), np.unique(self.hop_links)
        places = np.full(is_queue.shape, self.count)
        places[nodes, owners] = np.arange(self.count)
        self.hop_from, self.hop_to = places[starts], places[ends]
        self.sources = places[hops.sources, np.arange(len(hops.sources))]
        self._starts, self._is_free = (
            np.ravel_multi_index(starts, is_queue.shape),
            hops.is_free[flows],
        )
        self._usual_hops = self._by_queue(hops.next_hops[starts] == self.hop_links)
        self.seconds_per_bit = 1 / hops.end_to_end_bps[owners]  # a scale for each queue
        self.airtimes = np.zeros(scenario.network.links)  # and one for each link
        self.airtimes[self.links] = hops.airtimes[self.links]
        self.bits = scenario.offered_bits[owners]  # all that may pass each queue

    def _by_queue(self, is_next: Bools) -> Ints:
        next_hops = np.zeros(self.count, np.int64)
        next_hops[self.hop_from[is_next]] = np.flatnonzero(is_next)
        return next_hops

    def _are_next_at(self, times_s: ArrayLike) -> Bools:
        hops = self._scenario.hops
        return hops.reroutes.next_hops_at(hops.next_hops, self._starts, times_s) == self.hop_links

    def next_hops_at(self, time_s: float) -> Ints:
        """That of each queue."""
        if not len(self._scenario.hops.reroutes.time_s):
            return self._usual_hops
        return self._by_queue(self._are_next_at(time_s))

    def open_at(self, times_s: Floats) -> Bools:
        """[time, hop]: may bits take it then?"""
        if not len(self._scenario.hops.reroutes.time_s):
            return np.broadcast_to(True, (len(times_s), len(self.hop_links)))
        return self._are_next_at(times_s[:, None]) | self._is_free

    def strands(self, levels: Floats) -> bool:
        """Would any of these bits have no way after the last change?"""
        dead_ends = self._scenario.dead_ends
        return dead_ends is not None and bool(levels[dead_ends[self._is_queue] == np.inf].any())

    def arrivals(self, starts_s: Floats, end_s: float) -> Floats:
        """[start, queue]: the bits that come from each of these times on, until the next."""
        added, traffic = np.zeros((len(starts_s), self.count)), self._scenario.traffic
        if starts_s[0] == 0:
            has_bits = traffic.demand_bits > 0
            added[0, self.sources[has_bits]] = traffic.demand_bits[has_bits]
        if packets := traffic.packets:
            own = slice(*packets.time_s.searchsorted([starts_s[0], end_s]))
            at = starts_s.searchsorted(packets.time_s[own], "right") - 1
            np.add.at(added, (at, self.sources[packets.link[own]]), packets.bits[own])
        return added

    def of_flow(self, bits: Floats) -> Floats:
        """For each queue, these bits of all queues of its flow."""
        return np.bincount(self._owners, bits).astype(float)[self._owners]

    def by_node_and_flow(self, values: Floats) -> Floats:
        """[stage, node, flow], from the values of a bit in each queue.

        No bit is worth more than at its source, so no hop that was left out would gain anything.
        """
        hops = self._scenario.hops
        at_source = np.pad(values, [(0, 0), (0, 1)])[:, None, self.sources]
        table = at_source * np.where(hops.is_free, 1.0, np.zeros(hops.next_hops.shape))
        table[:, self._is_queue] = np.minimum(values, at_source[:, 0, self._owners])
        for flow, sinks in enumerate(hops.sinks):
            table[:, sinks, flow] = 0.0
        return table

    def link_prices(self, values: Floats, is_open: Bools | bool = True) -> Floats:
        """[stage, link]: the most that a bit gains by crossing, given its value in each queue."""
        values = np.pad(values, [(0, 0), (0, 1)])
        gains, prices = values[:, self.hop_from] - values[:, self.hop_to], self._by_link(values)
        np.maximum.at(prices.T, self.hop_links, (gains * is_open).T)
        return prices

    def _by_link(self, by_stage: Floats) -> Floats:
        return np.zeros((len(by_stage), len(self.airtimes)))

    def values_at(self, prices: Floats) -> Floats:
        """The least that a bit in each queue has still to pay, at these prices of the links."""
        return self._scenario.hops.least_cost(prices)[self._is_queue]

    def changes(self, added: Floats, moves: Floats, capacities: Floats) -> Floats:
        """[stage, queue]: what each gains, if its hops move these bits, or what fits."""
        if self.has_relays:
            wanted = self._by_link(moves)
            np.add.at(wanted.T, self.hop_links, moves.T)
            fitting = np.minimum(capacities, wanted) / np.where(wanted > 0, wanted, 1)
            moves = moves * fitting[:, self.hop_links]
        else:
            moves = capacities[:, self.hop_links]
        changes = np.pad(added, [(0, 0), (0, 1)])
        np.add.at(changes.T, self.hop_to, moves.T)
        np.subtract.at(changes.T, self.hop_from, moves.T)
        return changes[:, :-1]


def _open_hops(hops: Hops, flows: list[int]) -> tuple[Ints, Ints]:
    """The link and the flow of each hop that these flows may take, by link."""
    pairs = {(link, flow) for flow in flows for link in hops.usual[flow]}
    for flow in flows:
        if len(hops.reroutes.time_s):
            is_open = hops.may_use[:, flow] & cast(Routes, hops).within_reach(flow)[hops.senders]
            pairs.update((link, flow) for link in np.flatnonzero(is_open).tolist())
        elif hops.is_free[flow]:
            # Bits gain nothing by coming back to their source, where they could have waited.
            is_open = hops.may_use[:, flow] & (hops.receivers != hops.sources[flow])
            pairs.update((link, flow) for link in np.flatnonzero(is_open).tolist())
    links, owners = np.array(sorted(pairs)).T
    return links, owners

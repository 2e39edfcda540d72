"""Works out the line of any queue over time, from what a record says was sent."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.sim.trace.record import Moves, Record

Line = tuple[Floats, Floats]  # times, and the bits at each

_ROUNDING = 1e-11  # of all the bits that have passed through a queue
_REMEMBERED_NODES = 4
_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")


class Lines:
    """A set of flows is a mask. Nothing is kept for each queue, as there may be millions."""

    def __init__(self, record: Record) -> None:
        self._record, self._flows = record, np.arange(len(record.sources))
        self._moves_by_node: dict[int, list[Moves]] = {}

    def of_link(self, link: int) -> Line:
        """The bits whose next hop it is."""
        record = self._record
        if record.has_relays:
            return self._by_next_hop(link)
        # Only the link itself drains its queue, so the other links need not be looked at.
        jumps = record.jumps(record.arrival_links == link, record.drop_links == link)
        has_drained = len(record) > 0 and not np.isnan(record.finish_s[link])
        return _backlog(record.sent_by(link), record.demand_bits[link], jumps, has_drained)

    def _by_next_hop(self, link: int) -> Line:
        """Where next hops change, it is pieced together from the lines of other sets of flows."""
        record, (times_s, queues, _) = self._record, self._record.reroutes
        node, flows = record.senders[link], len(self._flows)
        starts_s = np.union1d([0.0], times_s[(queues // flows == node) & (times_s < record.end_s)])
        own = node * flows + self._flows
        masks = record.reroutes.next_hops_at(record.next_hops, own, starts_s[:, None]) == link
        is_new = np.append(True, (masks[1:] != masks[:-1]).any(axis=1))
        if is_new.sum() == 1:
            return self._at_node(node, masks[0])
        kinds, which = np.unique(masks[is_new], axis=0, return_inverse=True)
        lines, edges_s = [self._at_node(node, mask) for mask in kinds], starts_s[is_new].tolist()
        spans = zip(which.ravel(), [-np.inf, *edges_s[1:]], [*edges_s[1:], np.inf], strict=True)
        pieces = [_between(lines[kind], from_s, to_s) for kind, from_s, to_s in spans]
        times, bits = map(np.concatenate, zip(*pieces, strict=True))
        return times, bits

    def of_node(self, node: int) -> Line:
        return self._at_node(node, self._flows >= 0)

    def of_flow(self, flow: int) -> Line:
        own = self._flows == flow
        return self._left(self._delivered(own), own, self._record.drop_links == flow)

    def of_each_queue(self) -> Iterator[tuple[int, int, Floats, Floats]]:
        """(node, flow, times, bits) for every queue at a named node that ever held bits."""
        record = self._record
        for node in range(len(record.node_names)):
            moved = [lane.flows for lane in self._lanes_at(node)]
            held = np.unique(np.concatenate([*moved, self._flows[record.sources == node]]))
            for flow in held[record.next_hops[node, held] >= 0].tolist():
                yield node, flow, *self._at_node(node, self._flows == flow)

    def departed(self) -> Line:
        """The bits that have left the network."""
        record = self._record
        if record.has_relays:
            return self._delivered(self._flows >= 0)
        sum_rates = record.summed_by_interval(record.member_rates_bps)
        return record.edges_s, np.append(0.0, np.cumsum(sum_rates * record.duration_s))

    def _at_node(self, node: int, flows: Bools) -> Line:
        """What has reached its destination is in no queue."""
        record = self._record
        flows = flows & (record.next_hops[node] >= 0)
        sent = self._of_flows(self._lanes_at(node), flows)
        drops = flows[record.drop_links] & (record.drop_nodes == node)
        return self._left(sent, flows & (record.sources == node), drops)

    def _left(self, sent: Line, given: Bools, drops: Bools) -> Line:
        """All the traffic of the `given` flows, less what was sent and these drops."""
        record = self._record
        own, demand_bits = given[record.arrival_links], float(record.flow_demand_bits[given].sum())
        times, bits = _backlog(sent, demand_bits, record.jumps(own, drops), False)
        passed = demand_bits + record.arrival_bits[own].sum() + abs(np.diff(sent[1])).sum()
        return times, np.where(bits > _ROUNDING * passed, bits, 0.0)

    def _lanes_at(self, node: int) -> list[Moves]:
        """All that a node sent, and with negative bits all that it received.

        The moves of a lane come one at a time. That takes several if it has more than one radio.
        """
        record, known = self._record, self._moves_by_node
        if node not in known:
            parts = [Moves(*np.zeros((2, 0), np.int64), *np.zeros((3, 0)))]
            for ends, sign in ((record.senders, 1), (record.receivers, -1)):
                for link in np.flatnonzero((ends == node) & (record.link_bits > 0)).tolist():
                    moves = record.moves(link)
                    parts.append(moves._replace(bits=sign * moves.bits))
            joined = Moves._make(map(np.concatenate, zip(*parts, strict=True)))
            if len(known) >= _REMEMBERED_NODES:
                del known[next(iter(known))]
            joined = joined.where(np.argsort(joined.start_s, kind="stable"))
            rounding_s = _ROUNDING * (joined.end_s - joined.start_s) + 4 * np.spacing(joined.end_s)
            overlaps = (joined.start_s[1:] < (joined.end_s - rounding_s)[:-1]).any()
            known[node] = parts if overlaps else [joined]
        return known[node]

    def _added_up(self, moves: Moves) -> Line:
        totals, end_s = np.append(0.0, np.cumsum(moves.bits)), self._record.end_s
        times = np.concatenate([[0], np.ravel([moves.start_s, moves.end_s], "F"), [end_s]])
        times, totals = np.maximum.accumulate(times), totals.repeat(2)
        is_last = np.append(np.diff(times) > 0, True)
        return times[is_last], totals[is_last]

    @cached_property
    def _deliveries(self) -> list[Moves]:
        """For each node at which flows end, what it received of them."""
        record, found = self._record, []
        is_an_end = record.next_hops.min(axis=1) < 0
        last_links = is_an_end[record.receivers] & (record.link_bits > 0)
        for node in np.unique(record.receivers[last_links]).tolist():
            for moves in self._lanes_at(node):
                ended = moves.where(record.next_hops[node, moves.flows] < 0)
                found.append(ended._replace(bits=-ended.bits))
        return found

    def _delivered(self, flows: Bools) -> Line:
        return self._of_flows(self._deliveries, flows)

    def _of_flows(self, lanes: list[Moves], flows: Bools) -> Line:
        chosen = (each.where(flows[each.flows]) for each in lanes)
        lines = [self._added_up(moves) for moves in chosen if len(moves.bits)]
        if len(lines) == 1:
            return lines[0]
        times = np.unique(np.concatenate([[0, self._record.end_s], *(at for at, _ in lines)]))
        return times, sum((np.interp(times, *line) for line in lines), 0 * times)


def _between(line: Line, from_s: float, to_s: float) -> Line:
    """Its part in this time, after any jump at the start and before any at the end."""
    times, bits = line
    first, stop = times.searchsorted(from_s, "right"), times.searchsorted(to_s)
    near = slice(max(stop - 1, 0), stop + 1)
    ends_s = np.array([from_s, to_s])
    ends = np.array([np.interp(from_s, times, bits), np.interp(to_s, times[near], bits[near])])
    is_edge = np.isfinite(ends_s)
    head, tail = slice(0, int(is_edge[0])), slice(1, 1 + int(is_edge[1]))
    return (
        np.concatenate([ends_s[head], times[first:stop], ends_s[tail]]),
        np.concatenate([ends[head], bits[first:stop], ends[tail]]),
    )


def _backlog(sent_by: Line, demand_bits: float, steps: Line, has_drained: bool) -> Line:
    """A queue's breakpoints, from the bits that it has sent, and its `jumps`."""
    (times, sent), (arrival_s, arrival_bits) = sent_by, steps
    is_final, backlog = sent == sent[-1], demand_bits - sent
    if len(arrival_s):
        arrived, jumps = np.append(0.0, np.cumsum(arrival_bits)), np.unique(arrival_s)
        calm = times[~np.isin(times, jumps)]
        before, after = (arrival_s.searchsorted(jumps, side) for side in _SIDES)
        counts = np.concatenate([arrival_s.searchsorted(calm), before, after])
        merged = np.concatenate([calm, jumps, jumps])
        order = np.argsort(merged, kind="stable")
        sent_then = np.interp(merged[order], times, sent)
        is_final = (sent_then == sent[-1]) & (counts[order] == len(arrival_s))
        times, backlog = merged[order], demand_bits + arrived[counts[order]] - sent_then
    if has_drained:
        backlog[is_final] = 0.0
    return times, np.maximum(backlog, 0.0)

"""The trace of a run with flows, from which any queue at any node follows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError, brief
from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.send import Send, with_flow
from netsim.sim.trace.trace import Backlogs, Trace, TracedInterval, backlog_line, pandas

Line = tuple[Floats, Floats]

_ROUNDING = 1e-11  # of all the bits that have passed through a queue
_REMEMBERED_NODES = 4


class Moves(NamedTuple):
    """Stretches of time in which a link sends one flow at one rate, in order."""

    intervals: Ints
    flows: Ints
    start_s: Floats
    end_s: Floats
    bits: Floats

    def where(self, chosen: Bools | Ints) -> "Moves":
        return Moves._make(column[chosen] for column in self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RelayTrace(Trace):
    """A link's backlog is the bits whose next hop it is. `arrival_links` holds flows.

    At `turn_s[k]`, the links in `turn_links[turn_starts[k] : turn_starts[k + 1]]` turned to the
    flows in the same slice of `turn_flows`. The links' totals are kept even with no intervals.
    """

    node_names: tuple[str, ...]
    flow_names: tuple[str, ...]
    senders: Ints
    receivers: Ints
    sources: Ints
    next_hops: NDArray[Any]
    flow_demand_bits: Floats
    flow_finish_s: Floats
    link_bits: Floats
    link_airtime_s: Floats
    turn_s: Floats
    turn_starts: NDArray[Any]
    turn_links: NDArray[Any]
    turn_flows: NDArray[Any]

    @property
    def served_bits(self) -> Floats:  # type: ignore[override]
        return self.link_bits

    @property
    def airtime_s(self) -> Floats:  # type: ignore[override]
        return self.link_airtime_s

    @property
    def starting_bits(self) -> float:
        return float(self.flow_demand_bits.sum())

    @property
    def _traffic_names(self) -> tuple[str, ...]:
        return self.flow_names

    def moves(self, link: int) -> Moves:
        """What the link at this position sent."""
        intervals, rates = self.activity(link)
        intervals, rates = intervals[rates > 0], rates[rates > 0]
        turns, starts = np.flatnonzero(self.turn_links == link), self.start_s[intervals]
        turn_s = self.turn_s[self.turn_starts.searchsorted(turns.astype(np.uint32), "right") - 1]
        # A stretch begins with each interval, and with each turn inside one.
        home = starts.searchsorted(turn_s, "right") - 1
        ends = np.append(starts + self.duration_s[intervals], -np.inf)
        is_inside = (turn_s < ends[home]) & (turn_s > np.append(starts, np.inf)[home])
        at = np.concatenate([np.arange(len(starts)), home[is_inside]])
        begin_s = np.concatenate([starts, turn_s[is_inside]])
        order = np.argsort(at, kind="stable")
        at, begin_s = at[order], begin_s[order]
        after_s, until_s = begin_s - starts[at], self.duration_s[intervals[at]]
        is_cut = np.flatnonzero(np.diff(at) == 0)
        until_s[is_cut] = after_s[is_cut + 1]
        flows = self.turn_flows[turns[turn_s.searchsorted(begin_s, "right") - 1]].astype(np.int64)
        bits = rates[at] * (until_s - after_s)
        return Moves(intervals[at], flows, begin_s, starts[at] + until_s, bits)

    @cached_property
    def _moves_by_node(self) -> dict[int, Moves]:
        return {}

    def _moves_from(self, node: int) -> Moves:
        """All that a node sent, and with negative bits all that it received: one at a time."""
        known = self._moves_by_node
        if node not in known:
            parts = [Moves(*np.zeros((2, 0), np.int64), *np.zeros((3, 0)))]
            for ends, sign in ((self.senders, 1), (self.receivers, -1)):
                for link in np.flatnonzero((ends == node) & (self.link_bits > 0)).tolist():
                    parts.append((moves := self.moves(link))._replace(bits=sign * moves.bits))
            joined = Moves._make(map(np.concatenate, zip(*parts, strict=True)))
            if len(known) >= _REMEMBERED_NODES:
                del known[next(iter(known))]
            known[node] = joined.where(np.argsort(joined.start_s, kind="stable"))
        return known[node]

    def _added_up(self, moves: Moves) -> Line:
        totals = np.append(0.0, np.cumsum(moves.bits))
        times = np.concatenate([[0], np.ravel([moves.start_s, moves.end_s], "F"), [self.end_s]])
        times, totals = np.maximum.accumulate(times), totals.repeat(2)
        is_last = np.append(np.diff(times) > 0, True)
        return times[is_last], totals[is_last]

    def _line(self, sent: Line, given_flows: Bools, drops: Bools) -> Line:
        own = given_flows[self.arrival_links]
        demand_bits = float(self.flow_demand_bits[given_flows].sum())
        times, bits = backlog_line(*sent, demand_bits, *self.jumps(own, drops), False)
        passed = demand_bits + self.arrival_bits[own].sum() + abs(np.diff(sent[1])).sum()
        return times, np.where(bits > _ROUNDING * passed, bits, 0.0)

    def _line_at(self, node: int, flows: Bools) -> Line:
        """Of these flows at one node. What has reached its destination is in no queue."""
        flows, moves = flows & (self.next_hops[node] >= 0), self._moves_from(node)
        sent = self._added_up(moves.where(flows[moves.flows]))
        drops = flows[self.drop_links] & (self.drop_nodes == node)
        return self._line(sent, flows & (self.sources == node), drops)

    def breakpoints(self, link: int) -> Line:
        self._check_link(link)
        node = self.senders[link]
        return self._line_at(node, self.next_hops[node] == link)

    def queue_lines(self) -> Iterator[tuple[int, int, Floats, Floats]]:
        """(node, flow, times, bits) for every queue that ever held bits."""
        every = np.arange(len(self.sources))
        for node in range(len(self.node_names)):
            held = np.union1d(self._moves_from(node).flows, every[self.sources == node])
            for flow in held[self.next_hops[node, held] >= 0].tolist():
                yield node, flow, *self._line_at(node, every == flow)

    @cached_property
    def _deliveries(self) -> list[Moves]:
        """For each node at which flows end, what it received of them."""
        last_links = (self.next_hops[self.receivers] < 0).any(axis=1) & (self.link_bits > 0)
        found = []
        for node in np.unique(self.receivers[last_links]).tolist():
            moves = self._moves_from(node)
            ended = moves.where(self.next_hops[node, moves.flows] < 0)
            found.append(ended._replace(bits=-ended.bits))
        return found

    def _delivered(self, flows: Bools) -> Line:
        chosen = (each.where(flows[each.flows]) for each in self._deliveries)
        lines = [self._added_up(moves) for moves in chosen if len(moves.bits)]
        times = np.unique(np.concatenate([[0, self.end_s], *(times for times, _ in lines)]))
        return times, sum((np.interp(times, *line) for line in lines), 0 * times)

    def departed(self) -> Line:
        return self._delivered(np.ones(len(self.sources), dtype=bool))

    def backlogs(self, by: str = "link") -> Backlogs:
        every = np.arange(len(self.sources))

        def of_node(node: int) -> Line:
            return self._line_at(node, every >= 0)

        def of_flow(flow: int) -> Line:
            return self._line(
                self._delivered(every == flow), every == flow, self.drop_links == flow
            )

        if by == "flow":
            return Backlogs(self.flow_names, self.flow_finish_s, of_flow, self.drop_links)
        if by == "node":
            finish_s = np.zeros(len(self.node_names))
            np.maximum.at(finish_s, self.senders, np.nan_to_num(self.finish_s, nan=np.inf))
            finish_s[finish_s == np.inf] = np.nan
            return Backlogs(self.node_names, finish_s, of_node, self.drop_nodes)
        if by != "link":
            raise InputError(f'by is {brief(by)}. Say "link", "node" or "flow".')
        return (
            super()
            .backlogs()
            ._replace(dropped_from=self.next_hops[self.drop_nodes, self.drop_links])
        )

    def _turns(self) -> Iterator[tuple[float, dict[int, Send]]]:
        """Each moment with its turns, and then one that never comes."""
        edges = pairwise([*self.turn_starts.tolist(), len(self.turn_links)])
        for time_s, turns in zip(self.turn_s.tolist(), starmap(slice, edges), strict=True):
            links, flows = self.turn_links[turns].tolist(), self.turn_flows[turns].tolist()
            yield time_s, {x: Send(x, flow=flow) for x, flow in zip(links, flows, strict=True)}
        yield math.inf, {}

    def steps(self) -> Iterator[TracedInterval]:
        sends: dict[int, Send] = {}
        turn_s, turned = next(turns := self._turns())
        for start_s, duration_s, links, rates in self:
            # The next interval's turns come at its start, which is this end but for rounding.
            after_s, last_s = 0.0, duration_s - 4 * math.ulp(start_s + duration_s)
            while after_s < duration_s:
                while turn_s - start_s <= after_s:
                    sends |= turned
                    turn_s, turned = next(turns)
                until_s = turn_s - start_s if turn_s - start_s < last_s else duration_s
                members = tuple(map(sends.__getitem__, links))
                if self.ways:
                    members = tuple(map(with_flow, links, (each.flow for each in members)))
                yield TracedInterval(start_s + after_s, until_s - after_s, members, rates)
                after_s = until_s

    def to_pandas(self, what: str = "backlog") -> Any:
        """As for any trace, with the `flow` in a schedule; or "queues", as in `queues.csv`."""
        if what not in ("schedule", "queues"):
            return super().to_pandas(what)
        if what == "queues":
            columns = ["time_s", "node", "flow", "backlog_bits"]
            rows: list[tuple[Any, ...]] = [
                (time_s, self.node_names[node], self.flow_names[flow], bits)
                for node, flow, *line in self.queue_lines()
                for time_s, bits in zip(*line, strict=True)
            ]
        else:

            def described(send: Any) -> list[Any]:
                return [self.flow_names[send.flow], *(getattr(send, key) for key in self.ways)]

            columns = ["interval", "start_s", "duration_s", "link", "rate_bps", "flow", *self.ways]
            rows = [
                (number, *step[:2], self.names[send], rate, *described(send))
                for number, step in enumerate(self.steps(), start=1)
                for send, rate in zip(step.links, step.rates_bps, strict=True)
            ]
        return pandas().DataFrame(rows, columns=columns)

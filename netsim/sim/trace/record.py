"""The arrays of a trace, and what they say about who sent what and when."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError, brief
from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.groups import Group
from netsim.model.send import Send, with_flow
from netsim.model.traffic.reroutes import Reroutes

# The parts of a `Send` that a trace may hold, and the field of each.
WAYS = {"power_dbm": "member_power_dbm", "channel": "member_channels", "helped": "member_helped"}


class TracedInterval(NamedTuple):
    """A stretch of time with constant rates. `rates_bps` has one entry for each of `links`."""

    start_s: float
    duration_s: float
    links: Group
    rates_bps: tuple[float, ...]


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
class Record:
    """`Trace` explains the arrays. Nodes, flows and next hops are those of the run's `Hops`."""

    is_kept: bool  # the scenario's `trace`. If not, it has no intervals, turns or packets
    names: tuple[str, ...]
    flow_names: tuple[str, ...]
    node_names: tuple[str, ...]  # none, if no bits pass from link to link
    senders: Ints
    receivers: Ints
    sources: Ints
    next_hops: NDArray[Any]
    reroute_s: Floats | None = None
    reroute_queues: NDArray[Any] | None = None
    reroute_links: NDArray[Any] | None = None

    demand_bits: Floats
    finish_s: Floats
    link_bits: Floats
    link_airtime_s: Floats
    link_energy_j: Floats | None = None  # with its helpers'; None if the links have no powers
    flow_demand_bits: Floats
    flow_finish_s: Floats
    group_changes: int

    start_s: Floats
    duration_s: Floats
    group_index: NDArray[Any]
    group_starts: NDArray[Any]
    member_links: NDArray[Any]
    member_rates_bps: Floats
    member_power_dbm: Floats | None = None
    member_channels: NDArray[Any] | None = None
    member_helped: NDArray[Any] | None = None
    turn_s: Floats
    turn_starts: NDArray[Any]
    turn_links: NDArray[Any]
    turn_flows: NDArray[Any]

    arrival_s: Floats
    arrival_links: NDArray[Any]
    arrival_bits: Floats
    departure_s: Floats | None = None  # not every stored folder has them
    drop_s: Floats
    drop_bits: Floats
    drop_packets: NDArray[Any]
    drop_nodes: NDArray[Any]

    # These are None unless slots are lost at random.
    link_slots_sent: Ints | None = None
    link_slots_lost: Ints | None = None
    loss_s: Floats | None = None
    loss_links: NDArray[Any] | None = None

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, interval: int) -> TracedInterval:
        index = self.group_index[interval]
        members = slice(self.group_starts[index], self.group_starts[index + 1])
        return TracedInterval(
            float(self.start_s[interval]),
            float(self.duration_s[interval]),
            self.group(index),
            tuple(self.member_rates_bps[members].tolist()),
        )

    @cached_property
    def ways(self) -> dict[str, NDArray[Any]]:
        """For each of "power_dbm", "channel" and "helped" that is on offer, its value by member."""
        given = ((key, getattr(self, name)) for key, name in WAYS.items())
        return {key: x > 0 if key == "helped" else x for key, x in given if x is not None}

    def group(self, index: int) -> Group:
        """The group at this place in the table."""
        members = slice(self.group_starts[index], self.group_starts[index + 1])
        links = self.member_links[members].tolist()
        if not self.ways:
            return tuple(links)
        rows = zip(*(values[members].tolist() for values in self.ways.values()), strict=True)
        ways = (dict(zip(self.ways, row, strict=True)) for row in rows)
        return tuple(Send(link, **way) for link, way in zip(links, ways, strict=True))

    def __iter__(self) -> Iterator[TracedInterval]:
        return map(self.__getitem__, range(len(self.kept())))

    def kept(self) -> Self:
        """The trace, if it holds the run's intervals and packets."""
        if not self.is_kept:
            raise InputError(
                "this run kept no trace: it holds no intervals and no packets. Its totals are in "
                "result.queues. For the rest, run it again with simulation.trace = true."
            )
        return self

    @property
    def has_relays(self) -> bool:
        return bool(self.node_names)

    @property
    def reroutes(self) -> Reroutes:
        parts: Any = self.reroute_s, self.reroute_queues, self.reroute_links
        return Reroutes() if self.reroute_s is None else Reroutes(*parts)

    @property
    def end_s(self) -> float:
        return float(self.start_s[-1] + self.duration_s[-1]) if len(self.kept()) else 0.0

    @cached_property
    def edges_s(self) -> Floats:
        """When each interval starts, and when the last ends."""
        return np.append(self.start_s, self.end_s)

    def activity(self, link: int) -> tuple[NDArray[Any], Floats]:
        """Find the intervals in which a link transmits.

        Args:
            link: The link's position.

        Returns:
            Two arrays, with the positions of those intervals and the link's rate in bit/s in each.

        Example:
            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
            >>> intervals, rates_bps = netsim.simulate(scenario, "all-at-once").trace.activity(1)
            >>> intervals.tolist(), rates_bps.tolist()
            ([0, 1], [4.0, 6.0])
        """
        intervals, entries = self.entries(link)
        return intervals, self.member_rates_bps[entries]

    def entries(self, link: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """The link's intervals, and for each, where the link stands in the `member_` arrays."""
        self._check_link(link)
        entries = np.flatnonzero(self.kept().member_links == link)
        by_group = np.full(len(self.group_starts), -1)
        by_group[self.group_starts.searchsorted(entries, side="right") - 1] = entries
        intervals = np.flatnonzero((by_group >= 0).take(self.group_index))
        return intervals, by_group[self.group_index[intervals]]

    def _check_link(self, link: object) -> None:
        if not (isinstance(link, int | np.integer) and 0 <= link < len(self.names)):
            raise InputError(
                f"link is {brief(link)}. Give its position, from 0 to {len(self.names) - 1}."
            )

    def sent_by(self, link: int) -> tuple[Floats, Floats]:
        """Follow how many bits a link has sent as the run goes on.

        Args:
            link: The link's position.

        Returns:
            Two arrays, with times in seconds and the bits sent by each. The times are the start,
            the end, and those at which the link's rate changes. Straight lines join the points.

        Example:
            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
            >>> times_s, bits = netsim.simulate(scenario, "all-at-once").trace.sent_by(1)
            >>> times_s.tolist(), bits.tolist()
            ([0.0, 3.0, 5.0], [0.0, 12.0, 24.0])
        """
        intervals, rates = self.activity(link)
        intervals, rates = intervals[rates > 0], rates[rates > 0]
        sent = np.append(0.0, np.cumsum(rates * self.duration_s[intervals]))
        # Each interval gives its start and its end, unless its neighbour makes that needless.
        joined = np.diff(intervals) == 1
        bends = np.ones((len(intervals), 2), dtype=bool)
        bends[1:, 0], bends[:-1, 1] = ~joined | (np.diff(rates) != 0), ~joined
        which, is_end = bends.nonzero()
        edges = np.concatenate([[0], intervals[which] + is_end, [len(self)]])
        sent = np.concatenate([[0.0], sent[which + is_end], sent[-1:]])
        distinct = np.append(True, np.diff(edges) > 0)
        return self.edges_s[edges[distinct]], sent[distinct]

    def turns_of(self, link: int) -> tuple[Floats, NDArray[Any]]:
        """When the link turned to another flow, and to which."""
        turns = np.flatnonzero(self.turn_links == link)
        moments = self.turn_starts.searchsorted(turns.astype(np.uint32), "right") - 1
        return self.turn_s[moments], self.turn_flows[turns]

    def moves(self, link: int) -> Moves:
        """What the link at this position sent."""
        intervals, rates = self.activity(link)
        intervals, rates = intervals[rates > 0], rates[rates > 0]
        (turn_s, turned_to), starts = self.turns_of(link), self.start_s[intervals]
        # A stretch begins with each interval, and with each turn inside one.
        within = starts.searchsorted(turn_s, "right") - 1
        ends = np.append(starts + self.duration_s[intervals], -np.inf)
        is_inside = (turn_s < ends[within]) & (turn_s > np.append(starts, np.inf)[within])
        at = np.concatenate([np.arange(len(starts)), within[is_inside]])
        begin_s = np.concatenate([starts, turn_s[is_inside]])
        order = np.argsort(at, kind="stable")
        at, begin_s = at[order], begin_s[order]
        after_s, until_s = begin_s - starts[at], self.duration_s[intervals[at]]
        is_cut = np.flatnonzero(np.diff(at) == 0)
        until_s[is_cut] = after_s[is_cut + 1]
        flows = turned_to[turn_s.searchsorted(begin_s, "right") - 1].astype(np.int64)
        bits = rates[at] * (until_s - after_s)
        return Moves(intervals[at], flows, begin_s, starts[at] + until_s, bits)

    @cached_property
    def drop_links(self) -> NDArray[Any]:
        return self.arrival_links[self.drop_packets]

    def losses_of(self, links: Any = None) -> Floats:
        """When these links, or all, began to send in a slot that was lost."""
        if self.loss_s is None or self.loss_links is None:
            return np.empty(0)
        return self.loss_s if links is None else self.loss_s[np.isin(self.loss_links, links)]

    def jumps(self, arrivals: Any = ..., drops: Any = ...) -> tuple[Floats, Floats]:
        """The times of these arrivals and drops, in order, and the bits that each adds."""
        times = np.append(self.arrival_s[arrivals], self.drop_s[drops])
        order = np.argsort(times, kind="stable")
        return times[order], np.append(self.arrival_bits[arrivals], -self.drop_bits[drops])[order]

    def summed_by_interval(self, per_member: Floats) -> Floats:
        """From a value for each of `member_links`, the sum over each interval's group."""
        sizes = np.diff(self.group_starts)
        by_group = np.bincount(np.repeat(np.arange(len(sizes)), sizes), per_member, len(sizes))
        return by_group[self.group_index].astype(float, copy=False)

    @property
    def send_keys(self) -> tuple[str, ...]:
        """What there is to say of a member of the `steps`, beside its link and its rate."""
        return ("flow", *self.ways) if self.has_relays else tuple(self.ways)

    def send_values(self, member: Any) -> list[Any]:
        """Its value for each of the `send_keys`. A flow goes by its name."""
        return [
            self.flow_names[member.flow] if key == "flow" else getattr(member, key)
            for key in self.send_keys
        ]

    def steps(self) -> Iterator[TracedInterval]:
        """The intervals. With relays their members name flows, and each turn cuts one."""
        return self._cut_at_turns() if self.has_relays else iter(self)

    def _cut_at_turns(self) -> Iterator[TracedInterval]:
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

    def _turns(self) -> Iterator[tuple[float, dict[int, Send]]]:
        """Each moment with its turns, and then one that never comes."""
        edges = pairwise([*self.turn_starts.tolist(), len(self.turn_links)])
        for time_s, turns in zip(self.turn_s.tolist(), starmap(slice, edges), strict=True):
            links, flows = self.turn_links[turns].tolist(), self.turn_flows[turns].tolist()
            yield time_s, {x: Send(x, flow=flow) for x, flow in zip(links, flows, strict=True)}
        yield math.inf, {}

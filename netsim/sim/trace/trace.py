"""The trace: a run's intervals, from which any backlog at any time follows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, as_floats
from netsim.model.groups import Group
from netsim.model.labels import noun_for
from netsim.model.schedule import Interval, Schedule
from netsim.model.send import Send

# The parts of a `Send` that a trace may hold, and the field of each.
WAYS = {"power_dbm": "member_power_dbm", "channel": "member_channels", "helped": "member_helped"}
_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")


class TracedInterval(NamedTuple):
    """A stretch of time with constant rates. `rates_bps` has one entry for each of `links`."""

    start_s: float
    duration_s: float
    links: Group
    rates_bps: tuple[float, ...]


class Backlogs(NamedTuple):
    """The queues of links, nodes or flows. `breakpoints(position)` gives one's times and bits.

    `dropped_from` has the queue of each of the trace's drops.
    """

    names: tuple[str, ...]
    finish_s: Floats
    breakpoints: Callable[[int], tuple[Floats, Floats]]
    dropped_from: NDArray[Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """The record of a run, as found in `result.trace`.

    A trace stores *intervals*, which are stretches of time with constant rates, and works out any
    backlog from them. `len(trace)` counts the intervals, and you can index it or iterate over it.
    Each interval is a named tuple `(start_s, duration_s, links, rates_bps)`, with a rate for each
    of its links. An interval in which nobody sends has no links. If the network offers a choice of
    power, channel or helpers, the links are `Send` objects. A scenario with `trace=False` records
    no intervals and no packets. Whatever would follow from those is then an `InputError`, so take
    the totals from the `Result`.

    The same data is there as arrays, which a saved result keeps in `arrays.npz`. Groups repeat,
    so they are listed in a table. Interval k uses the group `g = group_index[k]`, whose members
    are the slice `group_starts[g]:group_starts[g + 1]` of each `member_` array.

    With flows, a link's backlog is the bits whose next hop it is. Further arrays then say when
    each link turned to which flow. At `turn_s[k]`, the links in the slice
    `turn_starts[k]:turn_starts[k + 1]` of `turn_links` turned to the flows in the same slice of
    `turn_flows`; the last slice runs to the end. `node_names` and `flow_names` name the nodes and
    the flows.

    Attributes:
        names: The name of each link.
        demand_bits: The bits that each link began with.
        finish_s: When each link's queue last emptied, or NaN if it still holds bits.
        served_bits: The bits that each link sent in all.
        airtime_s: How long each link transmitted in all.
        end_s: When the last interval ends.
        group_changes: How often the set of transmitting links changed, or the power, channel or
            helpers of one of them.
        schedule: The run as a tuple of `Interval` objects, which `verify` takes.
        start_s: When each interval starts.
        duration_s: How long each interval lasts.
        group_index: The place of each interval's group in the table of groups.
        group_starts: Where each group starts in the `member_` arrays, and where the last one ends.
        member_links: The link of each member of each group.
        member_rates_bps: The rate of each member.
        member_power_dbm: The power of each member, or `None` if there is no choice of power.
        member_channels: The channel of each member, or `None` if there is only one.
        member_helped: Whether each member's helpers sent too, or `None` if no link has helpers.
        arrival_s: When each packet arrived, in order. Under saturated traffic, the entries are
            the bits that topped the queues up.
        arrival_links: The position of each packet's link or, with flows, of its flow.
        arrival_bits: The size of each packet.
        departure_s: When each packet's last bit was delivered, or NaN if it never was.
        drop_s: When each drop happened.
        drop_packets: The packet of each drop, as a position in the `arrival_` arrays.
        drop_bits: The bits that were lost in each drop.
        drop_nodes: With flows, the node at which each drop happened.

    Example:
        >>> import netsim
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
        >>> trace = netsim.simulate(scenario, "all-at-once").trace
        >>> for start_s, duration_s, links, rates_bps in trace:
        ...     print(start_s, duration_s, links, rates_bps)
        0.0 3.0 (0, 1) (4.0, 4.0)
        3.0 2.0 (1,) (6.0,)
        >>> trace.finish_s.tolist()
        [3.0, 5.0]
    """

    names: tuple[str, ...]
    demand_bits: Floats
    finish_s: Floats
    start_s: Floats
    duration_s: Floats
    group_index: NDArray[Any]
    group_starts: NDArray[Any]
    member_links: NDArray[Any]
    member_rates_bps: Floats
    arrival_s: Floats
    arrival_links: NDArray[Any]
    arrival_bits: Floats
    member_power_dbm: Floats | None = None
    member_channels: NDArray[Any] | None = None
    member_helped: NDArray[Any] | None = None
    is_kept: bool = True  # the scenario's `trace`
    link_energy_j: Floats | None = None  # with modes: what each link drew, with its helpers
    departure_s: Floats | None = None  # older results have none
    drop_s: Floats = field(default_factory=lambda: np.empty(0))
    drop_bits: Floats = field(default_factory=lambda: np.empty(0))
    drop_packets: NDArray[Any] = field(default_factory=lambda: np.empty(0, int))
    drop_nodes: NDArray[Any] = field(default_factory=lambda: np.empty(0, int))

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

    def __repr__(self) -> str:
        held = f"{len(self):,} intervals, {self.end_s:.6g} s" if self.is_kept else "not kept"
        return f"<Trace: {len(self.names)} links, {held}>"

    @property
    def end_s(self) -> float:
        return float(self.start_s[-1] + self.duration_s[-1]) if len(self.kept()) else 0.0

    @property
    def schedule(self) -> Schedule:
        return tuple(Interval(interval.links, interval.duration_s) for interval in self.steps())

    @cached_property
    def served_bits(self) -> Floats:
        return self._summed_over_time(self.member_rates_bps)

    @cached_property
    def airtime_s(self) -> Floats:
        return self._summed_over_time(1.0)

    def _summed_over_time(self, per_member: Floats | float) -> Floats:
        seconds = np.bincount(self.kept().group_index, self.duration_s, len(self.group_starts) - 1)
        amounts = np.repeat(seconds, np.diff(self.group_starts)) * per_member
        return np.bincount(self.member_links, amounts, len(self.names)).astype(float)

    @cached_property
    def group_changes(self) -> int:
        table = np.column_stack([self.kept().member_links, *self.ways.values()])
        members, edges = (
            table.tobytes(),
            (self.group_starts * table.itemsize * len(table.T)).tolist(),
        )
        # The table may list one set of links several times.
        sets = np.array([hash(members[start:end]) for start, end in pairwise(edges)])
        return int(np.count_nonzero(np.diff(sets[self.group_index])))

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

    def breakpoints(self, link: int) -> tuple[Floats, Floats]:
        """Find the points at which a link's backlog bends or jumps.

        Straight lines between them give the exact backlog, so they are what you need for a plot.
        The first point is the start of the run, and the last is its end. A jump, as when a packet
        arrives, is two points at the same time.

        Args:
            link: The link's position.

        Returns:
            Two arrays, with the times in seconds and the backlog in bits at each.

        Example:
            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
            >>> times_s, bits = netsim.simulate(scenario, "all-at-once").trace.breakpoints(1)
            >>> times_s.tolist(), bits.tolist()
            ([0.0, 3.0, 5.0], [24.0, 12.0, 0.0])
        """
        self._check_link(link)
        jumps = self.jumps(self.arrival_links == link, self.drop_links == link)
        has_drained = len(self) > 0 and not np.isnan(self.finish_s[link])
        return backlog_line(*self.sent_by(link), self.demand_bits[link], *jumps, has_drained)

    @cached_property
    def drop_links(self) -> NDArray[Any]:
        return self.arrival_links[self.drop_packets]

    def jumps(self, arrivals: Any = ..., drops: Any = ...) -> tuple[Floats, Floats]:
        """The times of these arrivals and drops, in order, and the bits that each adds."""
        times = np.append(self.arrival_s[arrivals], self.drop_s[drops])
        order = np.argsort(times, kind="stable")
        return times[order], np.append(self.arrival_bits[arrivals], -self.drop_bits[drops])[order]

    def backlogs(self, by: str = "link") -> Backlogs:
        """The queues of each "link"; or, in a run with flows, of each "node" or "flow"."""
        if by != "link":
            raise InputError(f'by is {brief(by)}, and this run has no flows. Say "link".')
        return Backlogs(self.names, self.finish_s, self.breakpoints, self.drop_links)

    def departed(self) -> tuple[Floats, Floats]:
        """Times, and the bits that have left the network by each."""
        sum_rates = summed_by_interval(self, self.member_rates_bps)
        return self.edges_s, np.append(0.0, np.cumsum(sum_rates * self.duration_s))

    @property
    def starting_bits(self) -> float:
        return float(self.demand_bits.sum())

    def packets(self) -> dict[str, NDArray[Any]]:
        """The columns of `packets.csv`, with a row for each packet, in order of arrival."""
        self.kept()
        if self.departure_s is None:
            raise InputError("this result has no departures of packets. Run it again.")
        names, dropped_s = self._traffic_names, np.full(len(self.arrival_s), np.nan)
        dropped_s[self.drop_packets] = self.drop_s
        owners = np.array(names, object)[self.arrival_links]
        values = owners, self.arrival_s, self.arrival_bits, self.departure_s, dropped_s
        return dict(zip(self.packet_columns, values, strict=True))

    @property
    def packet_columns(self) -> tuple[str, ...]:
        return noun_for(self._traffic_names), "arrival_s", "bits", "departure_s", "dropped_s"

    @property
    def _traffic_names(self) -> tuple[str, ...]:
        return self.names

    def steps(self) -> Iterator[TracedInterval]:
        """The intervals. With flows, each is cut wherever a member turns to another flow."""
        return iter(self)

    def to_pandas(self, what: str = "backlog") -> Any:
        """Make a table of the run. This needs pandas to be installed.

        - "backlog" has a row for each of the `breakpoints` of each link. Its columns are `time_s`,
          `link` and `backlog_bits`.
        - "schedule" has a row for each member of each interval. Its columns are `interval`, which
          counts from 1, `start_s`, `duration_s`, `link` and `rate_bps`. Where they apply, it also
          has `flow`, `power_dbm`, `channel` and `helped`.
        - "packets" has a row for each packet. Its columns are `link` or `flow`, `arrival_s`,
          `bits`, `departure_s` and `dropped_s`. A time is NaN if that never happened.
        - "queues" is for a run with flows, and has the backlog of each flow at each node. Its
          columns are `time_s`, `node`, `flow` and `backlog_bits`.

        Args:
            what: The name of the table.

        Returns:
            A `pandas.DataFrame`, in which links, nodes and flows go by their names.

        Example:
            >>> import netsim
            >>> network = netsim.Network.from_cardinality([6, 4], names=["up", "down"])
            >>> trace = netsim.simulate(netsim.Scenario(network, [12, 24]), "all-at-once").trace
            >>> print(trace.to_pandas("schedule").to_string(index=False))
             interval  start_s  duration_s link  rate_bps
                    1      0.0         3.0   up       4.0
                    1      0.0         3.0 down       4.0
                    2      3.0         2.0 down       6.0
        """
        pd = pandas()
        if what == "packets":
            return pd.DataFrame(self.packets())
        if what not in ("backlog", "schedule"):
            choices = '"backlog", "schedule", "packets" or, with flows, "queues"'
            raise InputError(f"what is {brief(what)}. Say {choices}.")
        frames = []
        for link, name in enumerate(self.names):
            if what == "backlog":
                times, bits = self.breakpoints(link)
                frames.append(pd.DataFrame({"time_s": times, "link": name, "backlog_bits": bits}))
                continue
            at, entries = self.entries(link)
            sent = {"rate_bps": self.member_rates_bps, **self.ways}
            timing = {
                "interval": at + 1,
                "start_s": self.start_s[at],
                "duration_s": self.duration_s[at],
            }
            frames.append(
                pd.DataFrame({**timing, "link": name} | {k: x[entries] for k, x in sent.items()})
            )
        table = pd.concat(frames, ignore_index=True)
        return (
            table
            if what == "backlog"
            else table.sort_values("interval", kind="stable", ignore_index=True)
        )

    def backlog_at(self, times_s: ArrayLike, by: str = "link") -> Floats:
        """Work out every backlog at the given times.

        Args:
            times_s: One time or a list of them, from 0 on. A time after the end of the trace
                gives the backlog at its end.
            by: "link" for the backlog of each link. A run with flows also takes "node" and "flow".

        Returns:
            Bits, with shape (times, links), or (links,) for one time. With another `by`, nodes or
            flows take the place of links.

        Example:
            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
            >>> trace = netsim.simulate(scenario, "all-at-once").trace
            >>> trace.backlog_at([0, 1, 4]).tolist()
            [[12.0, 24.0], [8.0, 20.0], [0.0, 6.0]]
        """
        times = as_floats(times_s, "times_s")
        if not (times >= 0).all():
            raise InputError(f"times_s is {brief(times_s)}. Give seconds, zero or more.")
        queues = (self if times.any() else replace(self, is_kept=True)).backlogs(by)
        backlogs = [np.interp(times, *queues.breakpoints(at)) for at in range(len(queues.names))]
        return np.stack(backlogs, axis=-1)


def pandas() -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None
    return pd


def summed_by_interval(trace: Trace, per_member: Floats) -> Floats:
    """From a value for each of `member_links`, the sum over each interval's group."""
    sizes = np.diff(trace.group_starts)
    by_group = np.bincount(np.repeat(np.arange(len(sizes)), sizes), per_member, len(sizes))
    return by_group[trace.group_index].astype(float, copy=False)


def backlog_line(
    times: Floats,
    sent: Floats,
    demand_bits: float,
    arrival_s: Floats,
    arrival_bits: Floats,
    has_drained: bool,
) -> tuple[Floats, Floats]:
    """A queue's breakpoints, from the bits that it has sent by some times, and its `jumps`."""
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

"""The trace: a run's intervals, from which any backlog at any time follows."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, as_floats
from netsim.model.labels import noun_for
from netsim.model.schedule import Interval, Schedule
from netsim.sim.trace.lines import Line, Lines
from netsim.sim.trace.record import Record


class Backlogs(NamedTuple):
    """The queues of links, nodes or flows. `breakpoints(position)` gives one's times and bits.

    `dropped_from` has the queue of each of the trace's drops, and `losses_s(position)` the times
    at which one's bits were in a lost slot.
    """

    names: tuple[str, ...]
    finish_s: Floats
    breakpoints: Callable[[int], tuple[Floats, Floats]]
    dropped_from: NDArray[Any]
    losses_s: Callable[[int], Floats]


class Trace(Record):
    """The record of a run, as found in `result.trace`.

    A trace stores *intervals*, which are stretches of time with constant rates, and works out any
    backlog from them. `len(trace)` counts the intervals, and you can index it or iterate over it.
    Each interval is a named tuple `(start_s, duration_s, links, rates_bps)`, with a rate for each
    of its links. An interval in which nobody sends has no links. If the network offers a choice of
    power, channel or helpers, the links are `Send` objects. A scenario with `trace=False` records
    no intervals and no packets. Whatever would follow from those is then an `InputError`, though
    the totals are still there.

    The same data is there as arrays, which a saved result keeps in `arrays.npz`. Groups repeat,
    so they are listed in a table. Interval k uses the group `g = group_index[k]`, whose members
    are the slice `group_starts[g]:group_starts[g + 1]` of each `member_` array.

    With flows, a link's backlog is the bits whose next hop it is. Further arrays then say when
    each link turned to which flow. At `turn_s[k]`, the links in the slice
    `turn_starts[k]:turn_starts[k + 1]` of `turn_links` turned to the flows in the same slice of
    `turn_flows`; the last slice runs to the end. `node_names` and `flow_names` name the nodes and
    the flows. Without flows, each link's own traffic counts as one. If next hops changed, then from
    `reroute_s[k]` on, `reroute_links[k]` was that of the flat place `reroute_queues[k]` in the
    table `next_hops`, by node and flow.

    Attributes:
        names: The name of each link.
        demand_bits: The bits that each link began with.
        finish_s: When each link's queue last emptied, or NaN if it still holds bits.
        served_bits: The bits that each link sent in all.
        airtime_s: How long each link transmitted in all.
        end_s: When the last interval ends.
        group_changes: How often the set of transmitting links changed, or the power, channel or
            helpers of one of them. A guard is no change.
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
        loss_s: When a link began to send in each slot that was lost. Its rate in that slot is 0.
            This and the next three are `None` unless the run has lossy links and slots.
        loss_links: The link of each of those.
        link_slots_sent: The number of slots in which each link sent, not counting collisions.
        link_slots_lost: How many of them were lost.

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

    def __repr__(self) -> str:
        held = f"{len(self):,} intervals, {self.end_s:.6g} s" if self.is_kept else "not kept"
        return f"<Trace: {len(self.names)} links, {held}>"

    @property
    def schedule(self) -> Schedule:
        return tuple(Interval(interval.links, interval.duration_s) for interval in self.steps())

    @property
    def served_bits(self) -> Floats:
        return self.link_bits

    @property
    def airtime_s(self) -> Floats:
        return self.link_airtime_s

    @property
    def energy_j(self) -> float | None:
        """What all senders drew, if they have powers."""
        return None if self.link_energy_j is None else float(self.link_energy_j.sum())

    @property
    def starting_bits(self) -> float:
        return float(self.flow_demand_bits.sum())

    @cached_property
    def _lines(self) -> Lines:
        return Lines(self)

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
        return self._lines.of_link(link)

    @property
    def views(self) -> tuple[str, ...]:
        """What `backlogs` can go by."""
        return ("link", "node", "flow") if self.has_relays else ("link",)

    def backlogs(self, by: str = "link") -> Backlogs:
        """The queues of each "link"; or, in a run with flows, of each "node" or "flow"."""
        if by not in self.views:
            if self.has_relays:
                raise InputError(f'by is {brief(by)}. Say "link", "node" or "flow".')
            raise InputError(f'by is {brief(by)}, and this run has no flows. Say "link".')
        if by == "flow":
            of_flow, lost = self._lines.of_flow, self._losses_of_flow
            return Backlogs(self.flow_names, self.flow_finish_s, of_flow, self.drop_links, lost)
        if by == "node":
            finish_s = np.zeros(len(self.node_names))
            np.maximum.at(finish_s, self.senders, np.nan_to_num(self.finish_s, nan=np.inf))
            finish_s[finish_s == np.inf] = np.nan
            of_node = self._lines.of_node
            return Backlogs(
                self.node_names, finish_s, of_node, self.drop_nodes, self._losses_at_node
            )
        queues = np.ravel_multi_index((self.drop_nodes, self.drop_links), self.next_hops.shape)
        dropped_from = self.reroutes.next_hops_at(self.next_hops, queues, self.drop_s)
        return Backlogs(self.names, self.finish_s, self.breakpoints, dropped_from, self.losses_of)

    def _losses_at_node(self, node: int) -> Floats:
        return self.losses_of(np.flatnonzero(self.senders == node))

    def _losses_of_flow(self, flow: int) -> Floats:
        return self.losses_of()[self._loss_flows == flow]

    @cached_property
    def _loss_flows(self) -> NDArray[Any]:
        """The flow that each lost slot began with."""
        flows = np.zeros(len(self.losses_of()), np.int64)
        for link in () if self.loss_links is None else np.unique(self.loss_links).tolist():
            turn_s, turned_to = self.turns_of(link)
            latest = turn_s.searchsorted(self.losses_of(link), "right") - 1
            flows[self.loss_links == link] = turned_to[latest]
        return flows

    def queue_lines(self) -> Iterator[tuple[int, int, Floats, Floats]]:
        """(node, flow, times, bits) for every queue that ever held bits, in a run with flows."""
        return self._lines.of_each_queue()

    def departed(self) -> Line:
        """Times, and the bits that have left the network by each."""
        return self._lines.departed()

    def packets(self) -> dict[str, NDArray[Any]]:
        """The columns of `packets.csv`, with a row for each packet, in order of arrival."""
        self.kept()
        if self.departure_s is None:
            raise InputError("this result has no departures of packets. Run it again.")
        names, dropped_s = self.flow_names, np.full(len(self.arrival_s), np.nan)
        dropped_s[self.drop_packets] = self.drop_s
        owners = np.array(names, object)[self.arrival_links]
        values = owners, self.arrival_s, self.arrival_bits, self.departure_s, dropped_s
        return dict(zip(self.packet_columns, values, strict=True))

    def losses(self) -> dict[str, NDArray[Any]]:
        """The columns of `losses.csv`, with a row for each slot that a link lost, in order."""
        links: Any = [] if self.kept().loss_links is None else self.loss_links
        return {"time_s": self.losses_of(), "link": np.array(self.names, object)[links]}

    @property
    def packet_columns(self) -> tuple[str, ...]:
        return noun_for(self.flow_names), "arrival_s", "bits", "departure_s", "dropped_s"

    def to_pandas(self, what: str = "backlog") -> Any:
        """Make a table of the run. This needs pandas to be installed.

        - "backlog" has a row for each of the `breakpoints` of each link. Its columns are `time_s`,
          `link` and `backlog_bits`.
        - "schedule" has a row for each member of each interval. Its columns are `interval`, which
          counts from 1, `start_s`, `duration_s`, `link` and `rate_bps`. Where they apply, it also
          has `flow`, `power_dbm`, `channel` and `helped`.
        - "packets" has a row for each packet. Its columns are `link` or `flow`, `arrival_s`,
          `bits`, `departure_s` and `dropped_s`. A time is NaN if that never happened.
        - "losses" has a row for each slot that a link lost. Its columns are `time_s` and `link`.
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
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        if what == "packets":
            return pd.DataFrame(self.packets())
        if what == "losses":
            return pd.DataFrame(self.losses())
        if what == "schedule":
            return pd.DataFrame(self._schedule_columns())
        if what == "backlog":
            lines = [({"link": name}, *self.breakpoints(x)) for x, name in enumerate(self.names)]
        elif what == "queues" and self.has_relays:
            lines = [
                ({"node": self.node_names[node], "flow": self.flow_names[flow]}, times, bits)
                for node, flow, times, bits in self.queue_lines()
            ]
        else:
            choices = '"backlog", "schedule", "packets", "losses" or, with flows, "queues"'
            raise InputError(f"what is {brief(what)}. Say {choices}.")
        parts = [{"time_s": times, **owner, "backlog_bits": bits} for owner, times, bits in lines]
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    def _schedule_columns(self) -> dict[str, Any]:
        keys = "interval", "start_s", "duration_s", "link", "rate_bps", *self.send_keys
        if self.has_relays:
            rows = [
                (number, start_s, duration_s, self.names[member], rate, *self.send_values(member))
                for number, (start_s, duration_s, members, rates) in enumerate(self.steps(), 1)
                for member, rate in zip(members, rates, strict=True)
            ]
            return {key: [row[at] for row in rows] for at, key in enumerate(keys)}
        # No turn cuts an interval, so millions of rows can be taken from the arrays at once.
        sizes = np.diff(self.kept().group_starts)[self.group_index]
        at = np.arange(len(self)).repeat(sizes)
        entries = (self.group_starts[self.group_index + 1] - sizes.cumsum())[at] + np.arange(
            len(at)
        )
        links = np.array(self.names, object)[self.member_links]
        by_member = (x[entries] for x in (links, self.member_rates_bps, *self.ways.values()))
        values = at + 1, self.start_s[at], self.duration_s[at], *by_member
        return dict(zip(keys, values, strict=True))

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

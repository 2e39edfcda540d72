"""Writes intervals down compactly while a run goes on."""

from array import array

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.sim.ratebook import Members, remembered_groups
from netsim.sim.trace import Trace


class Recorder:
    """An interval costs 20 bytes, and a group that was not seen lately 10 for each member."""

    def __init__(self, names: tuple[str, ...], demand_bits: Floats, keeps: bool = True) -> None:
        self.latest_group: Group | None = None
        self.group_changes = 0
        self._names, self._demand_bits, self._keeps = names, demand_bits, keeps
        self._start_s, self._duration_s, self._group_index = array("d"), array("d"), array("i")
        self._group_starts = array("q", [0])
        self._member_links, self._member_rates = array("H"), array("d")
        self._arrival_s, self._arrival_bits = array("d"), array("d")
        self._arrival_links = array("H")
        self._entries: dict[Group, tuple[int, Members]] = {}

    def record(self, start_s: float, duration_s: float, group: Group, members: Members) -> None:
        if group != self.latest_group:
            self.group_changes += self.latest_group is not None
            self.latest_group = group
        if self._keeps:
            entry = self._entries.get(group)
            if entry is None or entry[1] is not members:  # after fading, its rates are new
                entry = self._add_group(group, members)
            self._group_index.append(entry[0])
            self._start_s.append(start_s)
            self._duration_s.append(duration_s)

    def record_arrival(self, time_s: float, link: int, bits: float) -> None:
        if self._keeps:
            self._arrival_s.append(time_s)
            self._arrival_links.append(link)
            self._arrival_bits.append(bits)

    def _add_group(self, group: Group, members: Members) -> tuple[int, Members]:
        if len(self._entries) >= remembered_groups(len(self._names)):
            self._entries.clear()
        self._member_links.extend(group)
        self._member_rates.extend([rate for _, rate in members])
        self._group_starts.append(len(self._member_links))
        self._entries[group] = len(self._group_starts) - 2, members
        return self._entries[group]

    def trace(
        self, finish_s: list[float], unfinished: tuple[float, float, Group, Members] | None
    ) -> Trace:
        """A copy of the record, with the part of an interval that is still going on."""
        counts = self.latest_group, self.group_changes
        if unfinished:
            self.record(*unfinished)
        trace = Trace(
            names=self._names,
            demand_bits=self._demand_bits,
            finish_s=np.array(finish_s),
            start_s=np.array(self._start_s),
            duration_s=np.array(self._duration_s),
            group_index=np.array(self._group_index),
            group_starts=np.array(self._group_starts),
            member_links=np.array(self._member_links),
            member_rates_bps=np.array(self._member_rates),
            arrival_s=np.array(self._arrival_s),
            arrival_links=np.array(self._arrival_links),
            arrival_bits=np.array(self._arrival_bits),
        )
        self.latest_group, self.group_changes = counts
        if unfinished and self._keeps:
            for column in (self._start_s, self._duration_s, self._group_index):
                column.pop()
        return trace

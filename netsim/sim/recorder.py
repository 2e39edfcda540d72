"""Writes intervals down compactly while a run goes on."""

from __future__ import annotations

from array import array

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.sim.ratebook import Senders, remembered_groups
from netsim.sim.trace import Trace


class Recorder:
    """An interval costs 20 bytes, and a group that was not seen lately 10 for each member."""

    def __init__(self, names: tuple[str, ...], demand_bits: Floats) -> None:
        self._names = names
        self._demand_bits = demand_bits
        self._start_s, self._duration_s, self._group_index = array("d"), array("d"), array("i")
        self._group_starts = array("q", [0])
        self._member_links, self._member_rates = array("H"), array("d")
        self._arrival_s, self._arrival_links, self._arrival_bits = (
            array("d"),
            array("H"),
            array("d"),
        )
        self._index_of: dict[Group, int] = {}

    def record(self, start_s: float, duration_s: float, group: Group, senders: Senders) -> None:
        index = self._index_of.get(group)
        self._group_index.append(self._add_group(group, senders) if index is None else index)
        self._start_s.append(start_s)
        self._duration_s.append(duration_s)

    def record_arrival(self, time_s: float, link: int, bits: float) -> None:
        self._arrival_s.append(time_s)
        self._arrival_links.append(link)
        self._arrival_bits.append(bits)

    def forget_rates(self) -> None:
        """The channel has changed, so a group that was seen before needs a new entry."""
        self._index_of.clear()

    def _add_group(self, group: Group, senders: Senders) -> int:
        if len(self._index_of) >= remembered_groups(len(self._names)):
            self._index_of.clear()
        rates = dict(senders)
        self._member_links.extend(group)
        self._member_rates.extend([rates.get(link, 0.0) for link in group])
        self._group_starts.append(len(self._member_links))
        index = self._index_of[group] = len(self._group_starts) - 2
        return index

    def trace(
        self, finish_s: list[float], unfinished: tuple[float, float, Group, Senders] | None
    ) -> Trace:
        """A copy of the record, with the part of an interval that is still going on."""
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
        if unfinished:
            for column in (self._start_s, self._duration_s, self._group_index):
                column.pop()
        return trace

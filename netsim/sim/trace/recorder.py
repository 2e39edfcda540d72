"""Writes intervals down compactly while a run goes on."""

import copy
import math
from array import array
from operator import itemgetter
from struct import pack
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.radio.modes import Modes
from netsim.sim.ratebook import Members, remembered_groups
from netsim.sim.trace.trace import WAYS, Trace

Turn = tuple[float, int, int]  # seconds into an interval, a link, and the flow that it turns to

_OF_EVERY_TRACE = (
    *("start_s", "duration_s", "group_index", "group_starts", "member_links", "member_rates_bps"),
    *("arrival_s", "arrival_links", "arrival_bits", "departure_s"),
    *("drop_s", "drop_packets", "drop_bits", "drop_nodes"),
)
_TYPES = {"power_dbm": "d", "channel": "H", "helped": "B"}
_OF_TURNS = ("turn_s", "turn_starts", "turn_links", "turn_flows")


class Recorder:
    """An interval costs 20 bytes, and a group that was not seen lately 10 for each member."""

    def __init__(self, modes: Modes, demand_bits: Floats, keeps: bool = True) -> None:
        self.latest_group: Group | None = None
        self.group_changes = 0
        self.is_in_guard = False  # that silence is no change of group
        self._names, self._demand_bits, self._keeps = tuple(modes.names), demand_bits, keeps
        # With modes: each field of the trace that is on offer, and what has been drawn so far.
        self._modes, self._ways = modes, {key: array(_TYPES[key]) for key in modes.offers}
        self._energy_j = [0.0] * len(modes.names) if modes.vary and modes.has_power else []
        self._start_s, self._duration_s, self._group_index = array("d"), array("d"), array("i")
        self._group_starts = array("q", [0])
        self._member_links, self._member_rates_bps = array("H"), array("d")
        self._arrival_s, self._arrival_bits = array("d"), array("d")
        self._arrival_links, self._departure_s = array("H"), array("d")
        self._drop_s, self._drop_bits = array("d"), array("d")
        self._drop_packets, self._drop_nodes = array("q"), array("H")
        self._turn_s, self._turn_starts = array("d"), array("I")
        self._turn_links, self._turn_flows = array("H"), array("H")
        self._entries: dict[Group, tuple[int, Members]] = {}

    def record(self, start_s: float, duration_s: float, group: Group, members: Members) -> None:
        if group != self.latest_group and not self.is_in_guard:
            self.group_changes += self.latest_group is not None
            self.latest_group = group
        if self._energy_j:
            for mode in group:
                self._energy_j[mode] += self._modes.watts(mode) * duration_s
        if self._keeps:
            entry = self._entries.get(group)
            if entry is None or entry[1] is not members:  # after fading, its rates are new
                entry = self._add_group(group, members)
            self._group_index.append(entry[0])
            self._start_s.append(start_s)
            self._duration_s.append(duration_s)

    def record_arrival(self, time_s: float, link: int, bits: float) -> int:
        """Returns the packet's number; with no trace, 0."""
        if self._keeps:
            self._arrival_s.append(time_s)
            self._arrival_links.append(link)
            self._arrival_bits.append(bits)
            self._departure_s.append(math.nan)
            return len(self._arrival_s) - 1
        return 0

    def record_departure(self, time_s: float, packet: int) -> None:
        if self._keeps:
            self._departure_s[packet] = time_s

    def record_drop(self, time_s: float, packet: int, bits: float, node: int) -> None:
        if self._keeps:
            self._drop_s.append(time_s)
            self._drop_packets.append(packet)
            self._drop_bits.append(bits)
            self._drop_nodes.append(node)

    def record_turns(self, start_s: float, turns: list[Turn]) -> None:
        """A turn costs 4 bytes, and a moment at which there are some 12."""
        latest_s = None
        for after_s, link, flow in sorted(turns, key=itemgetter(0)) if self._keeps else ():
            if after_s != latest_s:
                self._turn_s.append(start_s + (latest_s := after_s))
                self._turn_starts.append(len(self._turn_links))
            self._turn_links.append(link)
            self._turn_flows.append(flow)

    def _add_group(self, group: Group, members: Members) -> tuple[int, Members]:
        if len(self._entries) >= remembered_groups(len(self._names)):
            self._entries.clear()
        # For a large group, `extend` takes several times as long.
        self._member_links.frombytes(pack(f"{len(group)}H", *group))
        self._member_rates_bps.frombytes(pack(f"{len(group)}d", *members.values()))
        for key, values in self._ways.items():
            values.extend([getattr(mode, key) for mode in group])
        self._group_starts.append(len(self._member_links))
        self._entries[group] = len(self._group_starts) - 2, members
        return self._entries[group]

    def trace(self, finish_s: list[float]) -> Trace:
        """It shares the record's memory, so nothing more can be recorded. Use it on a `copy`."""
        ways: Any = {WAYS[key]: np.asarray(values) for key, values in self._ways.items()}
        return Trace(
            **ways,
            names=self._names,
            demand_bits=self._demand_bits,
            finish_s=np.array(finish_s),
            is_kept=self._keeps,
            **self._arrays(_OF_EVERY_TRACE),
            link_energy_j=np.array(self._energy_j) if self._energy_j else None,
        )

    def turns(self) -> dict[str, Any]:
        return self._arrays(_OF_TURNS)

    def _arrays(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: np.asarray(getattr(self, f"_{name}")) for name in names}

    def copy(self) -> "Recorder":
        twin = copy.copy(self)
        vars(twin).update({key: copy.copy(value) for key, value in vars(self).items()})
        twin._ways = copy.deepcopy(self._ways)
        return twin

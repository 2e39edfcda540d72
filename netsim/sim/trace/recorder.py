"""Writes intervals down compactly while a run goes on."""

import copy
import math
from array import array
from operator import itemgetter
from struct import pack
from typing import Any, NamedTuple

import numpy as np

from netsim.model.radio.modes import Modes
from netsim.model.send import Transmissions
from netsim.sim.ratebook import RatedGroup, remembered_groups
from netsim.sim.trace.record import WAYS

# The arrays of a `Trace` that grow during a run, with the type of each.
_TYPES = {
    **dict.fromkeys(("start_s", "duration_s", "member_rates_bps", "member_power_dbm"), "d"),
    **dict.fromkeys(("arrival_s", "arrival_bits", "departure_s", "drop_s", "drop_bits"), "d"),
    **dict.fromkeys(("member_links", "member_channels", "arrival_links", "drop_nodes"), "H"),
    **{"group_index": "i", "group_starts": "q", "member_helped": "B", "drop_packets": "q"},
    **{"turn_s": "d", "turn_starts": "I", "turn_links": "H", "turn_flows": "H"},
}
_LOSS_TYPES = {"loss_s": "d", "loss_links": "H"}


class Turn(NamedTuple):
    """A link changes to another flow, this far into an interval."""

    after_s: float
    link: int
    flow: int


class Recorder:
    """An interval costs 20 bytes, and a group that was not seen lately 10 for each member."""

    def __init__(
        self,
        modes: Modes,
        keeps: bool = True,
        powers_may_change: bool = False,
        has_losses: bool = False,
    ) -> None:
        self.latest_group: Transmissions | None = None
        self.is_in_guard = False  # that silence is no change of group
        self._modes, self._keeps, self._group_changes = modes, keeps, 0
        unused = {name for key, name in WAYS.items() if key not in modes.offers}
        self._arrays: dict[str, Any] = {
            name: array(kind) for name, kind in _TYPES.items() if name not in unused
        }
        self._arrays["group_starts"].append(0)
        if has_losses:
            self._arrays |= {name: array(kind) for name, kind in _LOSS_TYPES.items()}
            for name in ("link_slots_sent", "link_slots_lost"):
                self._arrays[name] = array("q", [0] * len(modes.names))
        # With only one mode for each link, the energy follows from its airtime.
        adds_up = modes.has_power and (modes.vary or powers_may_change)
        self._energy_j = [0.0] * len(modes.names) if adds_up else []
        # A trace that is kept says these itself.
        self._link_bits = [] if keeps else [0.0] * len(modes.names)
        self._airtime_s = self._link_bits.copy()
        self._places: dict[RatedGroup, int] = {}  # in the table of groups

    def record(self, start_s: float, duration_s: float, sent: RatedGroup) -> None:
        radios, wires = sent.group, self._modes.wires
        if wires:
            radios = tuple([member for member in radios if member.link not in wires])
        if radios != self.latest_group and not self.is_in_guard:
            self._group_changes += self.latest_group is not None
            self.latest_group = radios
        if self._energy_j:
            for member in radios:
                watts = sent.watts[member.link] if sent.watts else self._modes.watts(member)
                self._energy_j[member.link] += watts * duration_s
        if self._keeps:
            place, arrays = self._places.get(sent), self._arrays
            arrays["group_index"].append(self._add_group(sent) if place is None else place)
            arrays["start_s"].append(start_s)
            arrays["duration_s"].append(duration_s)
        else:
            for link, rate in sent.rates_bps.items():
                self._link_bits[link] += rate * duration_s
                self._airtime_s[link] += duration_s

    def _add_group(self, sent: RatedGroup) -> int:
        if len(self._places) >= remembered_groups(len(self._modes.names)):
            self._places.clear()
        arrays, rates_bps = self._arrays, sent.rates_bps
        # For a large group, `extend` takes several times as long.
        arrays["member_links"].frombytes(pack(f"{len(rates_bps)}H", *rates_bps))
        arrays["member_rates_bps"].frombytes(pack(f"{len(rates_bps)}d", *rates_bps.values()))
        for key in self._modes.offers:
            arrays[WAYS[key]].extend([getattr(member, key) for member in sent.group])
        self._places[sent] = len(arrays["group_starts"]) - 1
        arrays["group_starts"].append(len(arrays["member_links"]))
        return self._places[sent]

    def record_arrival(self, time_s: float, flow: int, bits: float) -> int:
        """Returns the packet's number; with no trace, 0."""
        if not self._keeps:
            return 0
        arrays = self._arrays
        arrays["arrival_s"].append(time_s)
        arrays["arrival_links"].append(flow)
        arrays["arrival_bits"].append(bits)
        arrays["departure_s"].append(math.nan)
        return len(arrays["arrival_s"]) - 1

    def record_departure(self, time_s: float, packet: int) -> None:
        if self._keeps:
            self._arrays["departure_s"][packet] = time_s

    def record_drop(self, time_s: float, packet: int, bits: float, node: int) -> None:
        if self._keeps:
            self._arrays["drop_s"].append(time_s)
            self._arrays["drop_packets"].append(packet)
            self._arrays["drop_bits"].append(bits)
            self._arrays["drop_nodes"].append(node)

    def record_try(self, time_s: float, link: int, is_lost: bool) -> None:
        """A link has begun to send in a slot."""
        if "loss_s" not in (arrays := self._arrays):
            return
        arrays["link_slots_sent"][link] += 1
        arrays["link_slots_lost"][link] += is_lost
        if is_lost and self._keeps:
            arrays["loss_s"].append(time_s)
            arrays["loss_links"].append(link)

    def record_turns(self, start_s: float, turns: list[Turn]) -> None:
        """A turn costs 4 bytes, and a moment at which there are some 12."""
        if not self._keeps:
            return
        arrays, latest_s = self._arrays, None
        for after_s, link, flow in sorted(turns, key=itemgetter(0, 1)):
            if after_s != latest_s:
                latest_s = after_s
                arrays["turn_s"].append(start_s + after_s)
                arrays["turn_starts"].append(len(arrays["turn_links"]))
            arrays["turn_links"].append(link)
            arrays["turn_flows"].append(flow)

    def arrays(self) -> dict[str, Any]:
        """They share the record's memory, so nothing more can be recorded. Use it on a `copy`."""
        arrays = {name: np.asarray(values) for name, values in self._arrays.items()}
        if self._energy_j:
            arrays["link_energy_j"] = np.array(self._energy_j)
        if not self._keeps:
            arrays["link_bits"] = np.array(self._link_bits)
            arrays["link_airtime_s"] = np.array(self._airtime_s)
        return arrays | {"group_changes": self._group_changes}

    def copy(self) -> "Recorder":
        twin = copy.copy(self)
        twin._arrays = {name: values[:] for name, values in self._arrays.items()}
        twin._energy_j, twin._places = self._energy_j.copy(), {}
        twin._link_bits, twin._airtime_s = self._link_bits.copy(), self._airtime_s.copy()
        return twin

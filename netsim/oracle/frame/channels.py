"""The channels of a frame: cells that are kept free, spreading, and hopping."""

import math
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np

from netsim.errors import InputError, brief
from netsim.limits import MAX_FRAME_SLOTS
from netsim.model.arrays import Bools, whole_number
from netsim.model.network.network import Network
from netsim.model.send import Transmission, Transmissions
from netsim.oracle.frame.playing import Step
from netsim.units import listed

Cell = tuple[int, int]  # a slot and a channel

_CELL = re.compile(r"\s*(\d{1,9})\s*(?::\s*(\d{1,9})\s*)?")


def checked_cells(given: Any, network: Network) -> tuple[Cell, ...]:
    """From pairs, or texts such as "0:3". A slot alone stands for all its channels."""
    channels, cells = network.choices.channel_numbers, set[Cell]()
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    for cell in given if is_several else [given]:
        parts = list(cell) if isinstance(cell, tuple | list | np.ndarray) else []
        if isinstance(cell, str) and (found := _CELL.fullmatch(cell)):
            parts = [int(part) for part in found.groups() if part]
        if len(parts) not in (1, 2):
            raise InputError(
                f"the cell to reserve is {brief(cell)}. Give SLOT:CHANNEL, such as 0:0; or in "
                "Python a list of (slot, channel)."
            )
        slot, *own = (whole_number(part, f"a part of the reserved cell {cell}") for part in parts)
        if own and own[0] not in channels:
            known = (
                listed(list(map(str, channels)), "or")
                if len(channels) < 4
                else f"{channels[0]} to {channels[-1]}"
            )
            raise InputError(
                f"the reserved cell {slot}:{own[0]} is on no channel of the network. Give {known}, "
                "or raise radio.channels."
            )
        if slot > MAX_FRAME_SLOTS:
            raise InputError(
                f"the reserved slot {slot:,} is past the limit of {MAX_FRAME_SLOTS:,}."
            )
        cells.update((slot, channel) for channel in own or channels)
    return tuple(sorted(cells))


class Reserved:
    """The planner does not see the `idle` slots, in which no radio link has a channel left."""

    def __init__(self, cells: Iterable[Cell], network: Network) -> None:
        self.channels: dict[int, set[int]] = defaultdict(set)  # by slot
        for slot, channel in cells:
            self.channels[slot].add(channel)
        every = set(network.choices.channel_numbers)
        is_idle = {slot: own >= every and not network.wires for slot, own in self.channels.items()}
        self.idle = sorted(filter(is_idle.get, is_idle))

    def open_modes(self, network: Network) -> dict[int, Bools]:
        """By the planner's slots. A wire takes no channel."""
        modes, idle = network.modes, set(self.idle)
        if len(idle) == len(self.channels):
            return {}
        channels = np.array([mode.channel for mode in modes.offered])
        is_wire = np.isin(modes.links, network.wires)
        return {
            slot - bisect_left(self.idle, slot): is_wire | ~np.isin(channels, list(own))
            for slot, own in self.channels.items()
            if slot not in idle
        }

    def with_idle(self, slots: int) -> int:
        """The length of a frame that has this many of the planner's slots."""
        for slot in self.idle:
            slots += slot < slots
        return slots


def spread(
    network: Network, steps: Iterable[Step], reserved: Reserved, has_dead_time: bool
) -> Iterator[Step]:
    """Move members to channels that are idle or less crowded, wherever that slows nobody.

    A step that adds no member keeps the channels of the one before, if a change takes dead time.
    """
    modes, spread_out = network.modes, cache(partial(_spread_out, network))
    slot, moved = 0, dict[Transmission, Transmission]()
    for step in steps:
        if network.choices.channels > 1:
            members = modes.transmissions(step.group)
            if not (has_dead_time and moved.keys() >= set(members)):
                barred = frozenset(reserved.channels.get(slot, ()))
                moved = dict(zip(members, spread_out(members, barred), strict=True))
            moved = {member: moved[member] for member in members}
            step = step._replace(group=modes.sends(moved.values()))
        slot += step.slots
        yield step


def _spread_out(network: Network, members: Transmissions, barred: Collection[int]) -> Transmissions:
    """Those with the least SINR have first choice."""
    radios = [at for at, member in enumerate(members) if member.link not in network.modes.wires]
    crowds = Counter(members[at].channel for at in radios)
    if len(radios) == len(crowds):
        return members
    if network.gains is not None:
        sinr = network.with_gains().sinr(network.modes.sends(members))
        radios.sort(key=lambda at: sinr[members[at].link])
    rates = network.member_rates(members)
    for at in radios:
        own, channels = members[at].channel, network.choices.channels_of(members[at].link)
        roomier = [x for x in channels if crowds[x] < crowds[own] - 1 and x not in barred]
        for channel in sorted(roomier, key=crowds.__getitem__):
            tried = (*members[:at], members[at]._replace(channel=channel), *members[at + 1 :])
            if (network.member_rates(tried) >= rates).all():
                members, crowds[own], crowds[channel] = tried, crowds[own] - 1, crowds[channel] + 1
                break
    return members


def next_hopping_length(slots: int, channels: int) -> int:
    """TSCH hops by (slot number + offset) mod channels, so it must share no factor with them."""
    return next(length for length in count(slots) if math.gcd(length, channels) == 1)

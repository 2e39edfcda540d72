"""Modes: the ways to use a link. Each is a power, a channel, and with or without helpers."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError
from netsim.limits import check_mode_count
from netsim.model.arrays import Bools, Floats, Ints, from_db, frozen, untensored
from netsim.model.groups import Group, GroupLike, as_masks, members_in, members_of
from netsim.model.paths.nodes import Nodes
from netsim.model.radio.choices import Choices
from netsim.model.send import Send, Transmission, Transmissions
from netsim.units import listed

# Groups, with a column for each mode. They are masks; or, with a range, fractions of full power.
Rows = NDArray[Any]
# A position, a `Send`, or what either has been turned into.
Member = int | Transmission

_SAME_POWER_DB = 1e-5  # enough for a power that was written with seven digits


def watts_of(groups: Rows, watts_by_mode: Floats) -> Floats:
    circuits_w, radiated_w = watts_by_mode
    return (groups > 0) @ circuits_w + groups @ radiated_w


class Modes:
    """What a network's links offer. A plain link has one mode.

    `offers` lists the parts of a `Send` that it takes, beside the links, to describe a group. Modes
    `vary` if there are any. Where `conflicts` stand for interference they hold on one channel only;
    otherwise on all.
    """

    def __init__(
        self,
        names: Sequence[str],
        choices: Choices,
        full_dbm: Floats | None,
        nodes: Nodes | None,
        conflicts: Bools | None,
        are_interference: bool,
    ) -> None:
        self.names, self.choices, self.full_dbm = names, choices, full_dbm
        self.helpers, self.wires = (nodes.helpers, nodes.wires) if nodes else ({}, {})
        parts = {"power_dbm": choices.of_power, "channel": choices.of_channel}
        self.offers = [key for key, is_offered in parts.items() if is_offered]
        if self.helpers:
            self.offers.append("helped")
        self.vary = bool(self.offers)
        self.has_power = full_dbm is not None
        self._nodes, self._conflicts, self._are_interference = nodes, conflicts, are_interference
        self._backoffs_db = choices.backoff_db[: 1 if choices.is_range else None]
        self.counts = np.ones(len(names), np.int64)  # of each link's modes; a range is one
        if self.vary:
            channels = [len(choices.channels_of(link)) for link in range(len(names))]
            self.counts = np.array(channels) * len(self._backoffs_db)
            self.counts[list(self.helpers)] *= 2
            check_mode_count(int(self.counts.sum()))

    def checked(self, group: GroupLike) -> Group:
        """A user's group as a sorted tuple. Its `Send`s stay, and are on offer."""
        members = self.in_order(group)
        self.transmissions(members)
        return members

    def in_order(self, group: GroupLike) -> Group:
        """The same, before any mode has been looked at."""
        return members_in(group, self.names, self._refuse_twins)

    def _refuse_twins(self, members: Sequence[int]) -> None:
        [(link, _)] = Counter(map(int, members)).most_common(1)
        if any(isinstance(member, Send) and member == link for member in members):
            raise InputError(
                f"link {self.names[link]} is in the group twice, and can send in one mode at a "
                f"time. It offers {self.offer_text(link)}."
            )

    @cached_property
    def usual(self) -> list[Transmission]:
        """What a bare position means: full power, the link's first channel, and no helpers."""
        powers_dbm = [None] * len(self.names) if self.full_dbm is None else self.full_dbm.tolist()
        return [
            Transmission(link, power_dbm, self.choices.channels_of(link)[0], False)
            for link, power_dbm in enumerate(powers_dbm)
        ]

    def transmissions(self, group: Iterable[Member]) -> Transmissions:
        """The `transmission` of each member."""
        # A group may have thousands of members, and a call for each would take most of the time.
        usual, convert = self.usual, self.transmission
        return tuple(
            [
                x if type(x) is Transmission else usual[x] if type(x) is int else convert(x)
                for x in group
            ]
        )

    def transmission(self, member: Member) -> Transmission:
        """A member's link and mode, without its flow; or an error that says what is on offer."""
        if isinstance(member, Transmission):
            return member
        usual = self.usual[member]
        if not (isinstance(member, Send) and member.names_mode):
            return usual
        link, power_dbm = usual.link, usual.power_dbm
        channel = untensored(member.channel) if member.names_channel else usual.channel
        helped = untensored(member.helped)
        if member.power_dbm is not None:
            power_dbm = self._offered_power(power_dbm, untensored(member.power_dbm))
        if (
            (power_dbm is not None or member.power_dbm is None)
            and isinstance(channel, int | np.integer)
            and int(channel) in self.choices.channels_of(link)
            and isinstance(helped, int | np.integer | np.bool_)
            and helped in (False, link in self.helpers)
        ):
            return Transmission(link, power_dbm, int(channel), bool(helped))
        raise InputError(
            f"link {self.names[link]} cannot send as {member!r}. It offers {self.offer_text(link)}."
        )

    def _offered_power(self, full_dbm: float | None, asked: Any) -> float | None:
        if full_dbm is None or not isinstance(asked, float | Real) or isinstance(asked, bool):
            return None
        asked, backoffs_db = float(asked), self.choices.backoff_db
        if self.choices.is_range and full_dbm - backoffs_db[1] <= asked <= full_dbm:
            return asked
        for level in backoffs_db:
            if abs(full_dbm - level - asked) <= _SAME_POWER_DB:
                return full_dbm - level
        return None

    def offer_text(self, link: int) -> str:
        power, channels = "no choice of power", self.choices.channels_of(link)
        if self.full_dbm is not None:
            powers = [f"{self.full_dbm[link] - level:.7g}" for level in self.choices.backoff_db]
            power = f"a power of {listed(powers, 'or')} dBm"
            if self.choices.is_range:
                power = f"any power from {powers[1]} to {powers[0]} dBm"
        channel = f"channel {channels[0]}"
        if len(channels) > 1:
            channel = f"channels 0 to {channels[-1]}"
        helpers = "no helpers"
        if self._nodes and link in self.helpers:
            helpers = f"help from {listed([self._nodes.names[x] for x in self.helpers[link]])}"
        return f"{power}; {channel}; and {helpers}"

    def sends(self, group: Iterable[Member]) -> Group:
        """The members as users get them: a `Send` wherever a link has more than one mode."""
        return tuple(map(self._send, self.transmissions(group)))

    def _send(self, mode: Transmission) -> int:
        if self.counts[mode.link] == 1 and not self.choices.is_range:
            return mode.link
        power_dbm = mode.power_dbm if self.choices.of_power else None
        return Send(mode.link, power_dbm, mode.channel, mode.helped)

    def watts(self, mode: Any) -> float:
        """What all the senders of a transmission draw."""
        return self._senders(mode) * (10 ** (mode.power_dbm / 10 - 3) + self.choices.circuit_w)

    @cached_property
    def usual_watts(self) -> Floats:
        """What each link draws in its `usual` mode."""
        assert self.full_dbm is not None
        watts = from_db(self.full_dbm - 30) + self.choices.circuit_w
        watts[list(self.wires)] = 0.0
        return frozen(watts)

    def energy_j(self, schedule: Iterable[tuple[Group, float]]) -> float:
        return math.fsum(
            self.watts(mode) * duration_s
            for group, duration_s in schedule
            for mode in self.transmissions(group)
        )

    def _senders(self, mode: Transmission) -> int:
        """Its radios that send."""
        if mode.link in self.wires:
            return 0
        return 1 + len(self.helpers[mode.link] if mode.helped else ())

    def conflicts_among(self, group: Iterable[Member]) -> Bools:
        """[a, b]: can these two members not send together?"""
        modes = self.transmissions(group)
        links, channels = [mode.link for mode in modes], [mode.channel for mode in modes]
        matrix = np.zeros((len(modes), len(modes)), dtype=bool)
        if self._conflicts is not None:
            matrix |= self._conflicts.take(links, axis=0).take(links, axis=1)
            if self._are_interference:
                matrix &= np.equal.outer(channels, channels)
        users: dict[object, list[int]] = defaultdict(list)
        for place, mode in enumerate(modes):
            radios: Any = self._nodes and self._nodes.radios_in(mode.link, mode.helped)
            for used in radios or [mode.link]:  # a link is in one mode at a time
                users[used].append(place)
        for sharing in users.values():
            if len(sharing) > 1:
                matrix[np.ix_(sharing, sharing)] = True
                matrix[sharing, sharing] = False
        return matrix

    # The search knows modes by their places in one list, link after link.

    @cached_property
    def offered(self) -> list[Transmission]:
        """Every mode of every link. A range of powers is there at its highest."""
        return [
            Transmission(link, None if full_dbm is None else full_dbm - level, channel, helped)
            for link, full_dbm, *_ in self.usual
            for helped in ((False, True) if link in self.helpers else (False,))
            for level in self._backoffs_db
            for channel in self.choices.channels_of(link)
        ]

    @cached_property
    def offered_sends(self) -> Group:
        """The same, as users get them."""
        return self.sends(self.offered)

    @cached_property
    def places(self) -> dict[Transmission, int]:
        return {mode: place for place, mode in enumerate(self.offered)}

    @cached_property
    def links(self) -> Ints:
        """The link of each mode that is `offered`."""
        return np.repeat(np.arange(len(self.names)), self.counts)

    @cached_property
    def firsts(self) -> Ints:
        """Link i has the modes from firsts[i] up to firsts[i + 1]."""
        return np.append(0, np.cumsum(self.counts))

    @cached_property
    def conflicts(self) -> Bools:
        return self.conflicts_among(self.offered)

    @cached_property
    def watts_by_mode(self) -> Floats:
        """Two rows: what each mode's circuits draw, and what it radiates; in a range, at most."""
        modes: Any = self.offered
        parts = [(self.choices.circuit_w, 10 ** (mode.power_dbm / 10 - 3)) for mode in modes]
        return np.ascontiguousarray(np.transpose(parts) * list(map(self._senders, modes)))

    def rows(self, groups: Sequence[Group]) -> Rows:
        if not self.vary:  # a place is a link, and a plan may have millions of members
            return as_masks(groups, len(self.names))
        is_range = self.choices.is_range
        rows = np.zeros((len(groups), len(self.links)), float if is_range else bool)
        for row, group in zip(rows, groups, strict=True):
            for mode in self.transmissions(group):
                if is_range:
                    full_dbm, power_dbm = self.usual[mode.link].power_dbm, mode.power_dbm
                    share = from_db(power_dbm - full_dbm)  # type: ignore[operator]
                    row[self.places[mode._replace(power_dbm=full_dbm)]] = share
                else:
                    row[self.places[mode]] = True
        return rows

    def group(self, row: Rows) -> Group:
        """The members of one of the `rows`, as users get them."""
        places = members_of(row)
        if not self.choices.is_range:
            return tuple(map(self.offered_sends.__getitem__, places))
        backoffs_db = np.clip(-10 * np.log10(row[[*places]]), 0, self.choices.backoff_db[1])
        modes: Any = [self.offered[place] for place in places]
        return self.sends(
            mode._replace(power_dbm=mode.power_dbm - level)
            for mode, level in zip(modes, backoffs_db.tolist(), strict=True)
        )

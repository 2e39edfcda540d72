"""What lies behind a `State`: the part that changes seldom, and the reading of users' groups."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from netsim.model.arrays import Ints
from netsim.model.groups import Group, GroupLike, members_in
from netsim.model.radio.modes import Modes
from netsim.model.scenario import Scenario
from netsim.model.send import Send, Transmissions, with_flow
from netsim.model.traffic.hops import Hops
from netsim.sim.ages import Timeline
from netsim.sim.ratebook import RateBook, remembered_groups


class GroupReader:
    """Checks the groups that users give. This is where they become transmissions."""

    def __init__(self, modes: Modes, hops: Hops) -> None:
        self._modes, self.hops = modes, hops
        # Typed, because True equals 1 and a mask must not be taken for positions.
        remember = lru_cache(remembered_groups(len(modes.names)), typed=True)
        self._remembered = remember(self._read_numbers)
        self._shown: Scenario | None = None

    def as_shown(self, scenario: Scenario) -> Scenario:
        """For schedulers: without its future, and with the present next hops."""
        if self.hops is scenario.hops:
            return scenario.without_future
        self._shown = self._shown or scenario.without_future.following(self.hops)
        return self._shown

    def read(self, given: GroupLike) -> tuple[Group, Transmissions]:
        """The group in the standard form that users get back, and as the engine holds it."""
        if type(given) is tuple or type(given) is list:
            try:
                return self._remembered(*given)
            except TypeError:  # it is not fit to be remembered
                pass
        elif type(given) is np.ndarray and given.ndim == 1:
            return self.read(given.tolist())
        return self._read_any(given)

    def _read_any(self, given: GroupLike) -> tuple[Group, Transmissions]:
        group, transmissions = [], []
        for member in self._modes.in_order(given):
            transmission = self._modes.transmission(member)
            if isinstance(member, Send):
                flow = self.hops.chosen_by(member)
                if flow is not None:
                    transmission = transmission.sending(flow)
                    if flow is not member.flow:
                        member = with_flow(member, dict(flow) if isinstance(flow, tuple) else flow)
                elif not self._modes.vary:
                    member = member.link
            group.append(member)
            transmissions.append(transmission)
        return tuple(group), tuple(transmissions)

    def _read_numbers(self, *items: Any) -> tuple[Group, Transmissions]:
        # A `Send` equals its position, and a tensor hashes by identity and may be changed in place.
        if not all(
            kind in (int, bool) or issubclass(kind, np.generic) for kind in set(map(type, items))
        ):
            raise TypeError
        group = members_in(items, self._modes.names)
        return group, self._modes.transmissions(group)


@dataclass(eq=False, slots=True)
class Setting:
    """States share one until bits come, a queue empties or the channel changes.

    It holds copies of the run's accounts, so nothing that a plug-in does can reach those.
    """

    scenario: Scenario
    reader: GroupReader
    rng: np.random.Generator
    delta_s: float
    book: RateBook
    arrived_bits: bytes  # for each flow
    link_arrived_bits: bytes
    timelines: list[Timeline]  # for each flow, if there are packets
    busy_since_s: float
    dead_s: float
    failed: bytes | None  # for each link, if slots are lost

    # These are worked out when a scheduler first asks.
    links: Ints | None = None  # with bits. Kernels would compile again for a read-only array
    backlogged: Ints | None = None  # the same, read-only
    best_sum_rate: Group = ()

"""Plays a given schedule on the channel, by the scenario's rules for slots and dead time."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from simpy.events import ProcessGenerator

from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.send import Transmission, Transmissions
from netsim.sim.engine.channel import Channel

TimedGroup = tuple[Transmissions, float]  # with its duration in seconds

_SEVEN_DIGITS = 6e-7  # the error of durations that are written with those


class Collision(NamedTuple):
    interval: int
    slot: int | None
    links: tuple[int, ...]
    reason: str


class Replay:
    """`late` has the numbers of the steps that had to wait for a slot."""

    def __init__(self, channel: Channel, tolerance_bits: Floats) -> None:
        """A link with no more than its `tolerance_bits` counts as empty."""
        self.late: list[int] = []
        self.collisions: list[Collision] = []
        self._channel, self._timing = channel, channel.clock.timing
        self._tolerance_bits = tolerance_bits
        self._before: Transmissions = ()
        self._ready: set[Transmission] = set()  # the modes of the latest group that was not idle
        self._idle_s = self._dead_s = 0.0  # since that group; and what is still to be waited
        self._held_s = 0.0  # by the schedule's own durations, since it was last on a boundary
        self._ahead_s = 0.0  # of those, as the clock lands on a boundary that they just miss

    def play(self, steps: Mapping[int, TimedGroup]) -> ProcessGenerator:
        slot_s, last = self._timing.slot_s, max(steps, default=0)
        yield self._channel.clock.env.timeout(0)  # the first block and packets come first
        for number, (group, seconds) in steps.items():
            if slot_s and self._is_a_change(self._radios(group)):
                yield from self._wait_for_slot(number, slot_s)
            if slot_s:
                seconds = self._to_the_boundary(seconds, slot_s, number == last)
            yield from self._step(number, group, seconds)
        if slot_s and self.late and self._miss_s(self._held_s, slot_s) is None:
            channel = self._channel
            end_s = self._timing.boundary_from(channel.clock.now)
            yield from channel.carry_on(channel.prepare(self._before), end_s)

    def _step(self, number: int, group: Transmissions, seconds: float) -> ProcessGenerator:
        timing, modes = self._timing, {member.mode for member in self._radios(group)}
        if not modes <= self._ready and timing.switch_s * (1 - _SEVEN_DIGITS) > self._idle_s:
            self._dead_s = timing.switch_s - self._idle_s
            seconds += 0.0 if timing.slot_s else self._dead_s
        dead_s = min(self._dead_s, seconds)
        self._dead_s -= dead_s
        yield from self._send((), dead_s)
        yield from self._send_slot_by_slot(group, seconds - dead_s, number)
        self._before, self._ready = self._radios(group), modes or self._ready
        self._idle_s = 0.0 if modes else self._idle_s + seconds

    def _radios(self, group: Transmissions) -> Transmissions:
        """Wires need neither dead time nor the start of a slot."""
        return tuple([member for member in group if member.link not in self._channel.wires.links])

    def _send_slot_by_slot(
        self, group: Transmissions, seconds: float, number: int
    ) -> ProcessGenerator:
        """In each slot, a relay with two radios passes on what it got in the one before."""
        channel, timing, hops = self._channel, self._timing, self._channel.scenario.hops
        links = [member.link for member in group]
        is_relayed = hops.has_relays and np.isin(hops.receivers[links], hops.senders[links]).any()
        while timing.slot_s and is_relayed:
            slot_s = timing.boundary_after(channel.clock.now) - channel.clock.now
            if seconds <= slot_s + self._leeway_s(timing.slot_s):
                break
            channel.prepare(group)
            before = self._ready_bits(links)
            yield from self._send(group, slot_s, number)
            group = tuple(map(_less, group, before, self._ready_bits(links)))
            seconds, number = seconds - slot_s, 0
        yield from self._send(group, seconds, number)

    def _ready_bits(self, links: list[int]) -> list[dict[int, float]]:
        transmitters = map(self._channel.transmitters.__getitem__, links)
        return [{int(flow): bits for flow, bits in each.portions} for each in transmitters]

    def _send(self, group: Transmissions, seconds: float, number: int = 0) -> ProcessGenerator:
        """Collisions are noted if it has the `number` of a step."""
        channel = self._channel
        group = channel.prepare(group)
        heard = channel.book.network.on_air(channel.audible(group))
        if number and len(heard) > 1 and 0 in channel.book.rated(heard).rates_bps.values():
            slot = self._timing.slot_at(channel.clock.now)
            found = _collisions(channel.book.network, heard)
            self.collisions += [Collision(number, slot, *each) for each in found]
        while seconds > 0:
            seconds = yield from channel.transmit(group, seconds, preempt=True)

    def _is_a_change(self, group: Transmissions) -> bool:
        """Members may fall silent at any time, once they have sent their bits or their flow's."""
        ours, before = ({member.mode for member in each} for each in (group, self._before))
        stopped = [x for x in self._before if x.flow is None and x not in ours]
        backlog, tolerance_bits = self._channel.ledger.backlog, self._tolerance_bits
        return any(backlog[x.link] > tolerance_bits[x.link] for x in (*stopped, *ours - before))

    def _wait_for_slot(self, number: int, slot_s: float) -> ProcessGenerator:
        timing, held_s = self._timing, self._held_s
        if self._miss_s(held_s, slot_s) is None:
            # A run's schedule lists its guards and its dead time as idle intervals.
            is_in_guard = held_s % slot_s <= timing.guard_s + self._leeway_s(slot_s)
            is_tuned = self._miss_s(held_s - timing.switch_s, slot_s) is not None
            if not self._before and (is_in_guard or is_tuned):
                return
            self.late.append(number)
            yield from self._step(0, self._before, -held_s % slot_s)
        self._held_s = self._ahead_s = 0.0

    def _to_the_boundary(self, seconds: float, slot_s: float, is_last: bool) -> float:
        """The duration, without the rounding that would let it drift away from the slots."""
        self._held_s += seconds
        miss_s = self._miss_s(self._held_s, slot_s)
        ahead_s = 0.0 if miss_s is None or is_last else -miss_s
        seconds, self._ahead_s = max(seconds + ahead_s - self._ahead_s, 0.0), ahead_s
        exact_s = 1e-9 * min(self._held_s, slot_s) + 8 * math.ulp(self._channel.clock.now + seconds)
        if miss_s is not None and abs(miss_s) <= exact_s:
            self._held_s = self._ahead_s = 0.0
        return seconds

    def _miss_s(self, time_s: float, slot_s: float) -> float | None:
        """How far this is past a boundary; None if it is more than rounding from any."""
        miss_s = math.remainder(time_s, slot_s)
        return miss_s if abs(miss_s) <= self._leeway_s(slot_s) else None

    def _leeway_s(self, slot_s: float) -> float:
        rounding_s = _SEVEN_DIGITS * self._held_s + 8 * math.ulp(self._channel.clock.now)
        return min(rounding_s, slot_s / 4)


def _less(member: Transmission, before: dict[int, float], after: dict[int, float]) -> Transmission:
    """With any limits on its bits lowered by what it has sent."""
    if not isinstance(member.flow, tuple):
        return member
    left = ((x, max(most - before.get(x, 0.0) + after.get(x, 0.0), 0.0)) for x, most in member.flow)
    return member.sending(tuple(left))


def _collisions(network: Network, group: Transmissions) -> Iterator[tuple[tuple[int, ...], str]]:
    """Links that conflict, set by set; and then those that could send alone, but not here."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    links = np.array([member.link for member in group])
    conflicts = network.modes.conflicts_among(group)
    sets, is_clear = connected_components(conflicts)[1], ~conflicts.any(axis=1)
    for each in np.unique(sets[~is_clear]):
        members = tuple(links[sets == each].tolist())
        yield members, _why_in_conflict(network, members)
    failing = np.flatnonzero(is_clear & (network.local_rates(group) == 0))
    if drowned := [group[at].link for at in failing if network.member_rates(group[at : at + 1])[0]]:
        yield tuple(drowned), "too much interference"


def _why_in_conflict(network: Network, links: tuple[int, ...]) -> str:
    nodes = network.nodes
    if not (nodes and (shared := set.intersection(*(set(nodes.radios_in(x)) for x in links)))):
        return "they conflict"
    node, radio = min(shared)
    return f"they share {f'the radio {radio!r} of ' if radio else ''}node {nodes.names[node]}"

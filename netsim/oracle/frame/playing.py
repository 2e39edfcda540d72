"""Plays groups slot by slot, so that a node passes on only what it holds.

With whole packets, a *bit* here is one try of one packet, and a radio sends one in each slot.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.search.base import Searcher
from netsim.search.budget import Budget

# Bits that are short by this fraction have been sent.
TOLERANCE = 1e-9

Loads = dict[int, dict[int, float]]  # for each member, the bits of each flow that it sends


class Way(NamedTuple):
    """Bits of a flow, the links that they cross, and how often they are sent on each."""

    flow: int
    links: tuple[int, ...]
    bits: float
    tries: tuple[int, ...]


def sent_on_links(ways: Iterable[Way], links: int) -> Floats:
    sent = np.zeros(links)
    for way in ways:
        sent[list(way.links)] += np.multiply(way.tries, way.bits)
    return sent


class Step(NamedTuple):
    group: Group
    slots: int
    loads: Loads
    dead: float = 0.0  # of its slots


def count_of(steps: Sequence[Step]) -> int:
    return sum(step.slots for step in steps)


def rounded_up(slots: Any) -> Any:
    return np.ceil(slots * (1 - TOLERANCE))


class SlotTiming(NamedTuple):
    """Links send for `open_s` in each slot. A step that adds a member loses some slots first.

    Those are `dead_in(group)`, which is never less than `dead`.
    """

    open_s: float
    dead: float
    dead_in: Callable[[Group], float]


class Slots:
    """A network's slots. `open_modes` has those that may be used, where a cell is reserved."""

    def __init__(
        self,
        searcher: Searcher,
        timing: SlotTiming,
        open_modes: Mapping[int, Bools],
        budget: Budget,
    ) -> None:
        self.searcher, self.open_modes, self.budget = searcher, open_modes, budget
        self.open_s, self.dead, self.dead_in = timing
        self.network, self.modes = searcher.network, searcher.network.modes
        # A link that cannot send has no bits either.
        rates = self.network.best_rates_alone
        self.best_bits = np.where(rates, rates * self.open_s, np.inf)

    def bits(self, groups: Rows) -> Floats:
        """What each link sends in one slot."""
        return self.searcher.rates(groups) * self.open_s

    def needed(self, bits: Floats) -> Floats:
        """The fewest slots in which each link is a member, if it is to send these bits."""
        return rounded_up(bits / self.best_bits + self.dead * (bits > 0))

    def only(self, groups: Rows, is_kept: Any) -> Rows:
        return groups * is_kept[self.modes.links]


class Backlog:
    """For each link, the bits `held` by its sender, and those `left` to cross it in all."""

    def __init__(self, ways: Sequence[Way], links: int) -> None:
        self.left, self.held, self._ways = sent_on_links(ways, links), np.zeros(links), ways
        self.slot = 0
        self._tries_after = [list(accumulate(way.tries[::-1], initial=0)) for way in ways]
        # By (hops after this one, way).
        self._waiting: list[dict[tuple[int, int], float]] = [{} for _ in range(links)]
        self._tried: dict[tuple[int, int], float] = defaultdict(float)  # of the packet in hand
        for number, way in enumerate(ways):
            self._bring(len(way.links) - 1, number, way.bits)

    def _bring(self, to_go: int, number: int, bits: float) -> None:
        way = self._ways[number]
        waiting, bits = self._waiting[link := way.links[-1 - to_go]], bits * way.tries[-1 - to_go]
        waiting[to_go, number] = waiting.get((to_go, number), 0.0) + bits
        self.held[link] += bits

    def tries_to_go(self) -> Floats:
        """After each link, for those of its bits that have furthest to go."""
        after = self._tries_after
        return np.array(
            [max([after[x][to_go] for to_go, x in each], default=0) for each in self._waiting]
        )

    def send(self, rooms: dict[int, float]) -> Loads:
        """Up to these bits on each link. A relay with two radios passes nothing on at once."""
        onward: list[tuple[int, int, float]] = []
        loads = {link: self._take(link, room, onward) for link, room in rooms.items()}
        for each in onward:
            self._bring(*each)
        return loads

    def _take(self, link: int, room: float, onward: list[Any]) -> dict[int, float]:
        """Those bits go first that have furthest to go. A packet goes on after all its tries."""
        waiting, rounding = self._waiting[link], room * TOLERANCE
        sent: dict[int, float] = defaultdict(float)
        for place in sorted(waiting, reverse=True):
            (to_go, number), bits = place, waiting.pop(place)
            way = self._ways[number]
            if bits > room + TOLERANCE * max(bits, way.bits):
                waiting[place], bits = bits - room, room
            if to_go:
                done, self._tried[place] = divmod(self._tried[place] + bits, way.tries[-1 - to_go])
                onward += [(to_go - 1, number, done)] if done else []
            sent[way.flow] += bits
            if (room := room - bits) <= rounding:
                break
        self.held[link] = sum(waiting.values())
        self.left[link] = max(self.left[link] - sum(sent.values()), self.held[link])
        return dict(sent)


# Gives the next group, and its most slots.
Rule = Callable[[Backlog], tuple[Rows, int]]


def play(
    slots: Slots, ways: Sequence[Way], rule: Rule, most: float, lingers: bool = False
) -> list[Step] | None:
    """Follow the rule until all is delivered; None if that takes more than the `most` slots.

    If it `lingers`, a group that has paid the dead time goes on until a member has emptied.
    """
    backlog, steps, tuned = Backlog(ways, slots.network.links), [], slots.modes.rows([()])[0]
    while backlog.held.any():
        slots.budget.check()
        row, count = rule(backlog)
        row = slots.only(row, backlog.held > 0)
        if backlog.slot in slots.open_modes and not row.any():
            steps.append(Step((), 1, {}))
            backlog.slot += 1
        while count and (bits := slots.bits(row[None])[0]).any():
            members, group = (
                np.flatnonzero(bits),
                slots.modes.group(row := slots.only(row, bits > 0)),
            )
            dead = slots.dead_in(group) if ((row > 0) & (row != tuned)).any() else 0.0
            now = int(rounded_up((backlog.held[members] / bits[members]).min() + dead))
            now = now if lingers and dead else min(now, max(count, int(dead + TOLERANCE) + 1))
            loads = backlog.send({x: bits.item(x) * (now - dead) for x in members.tolist()})
            steps.append(Step(group, now, loads, dead))
            row = tuned = slots.only(row, bits * backlog.held > 0)
            count, backlog.slot = max(count - now, 0), backlog.slot + now
        if backlog.slot > most:
            return None
    return steps


def one_at_a_time(slots: Slots, ways: Sequence[Way]) -> list[Step]:
    """It leaves every slot idle that has a reserved cell."""
    steps = []
    for flow, links, bits, tries in ways:
        for link, sent in zip(links, np.multiply(tries, bits).tolist(), strict=True):
            dead = slots.dead_in(group := (slots.network.fastest(link),))
            count = int(rounded_up(sent / slots.best_bits[link] + dead))
            steps.append(Step(group, count, {link: {flow: sent}}, dead))
    return list(in_cells(slots, steps, slots.open_modes))


def in_cells(slots: Slots, steps: Iterable[Step], idle: Iterable[int]) -> Iterator[Step]:
    """Cut so that a member's flows take turns slot by slot, and with these slots put in as idle."""
    slot, gaps = 0, sorted(idle, reverse=True)
    for step in steps:
        while step.slots:
            while gaps and gaps[-1] == slot:
                yield Step((), 1, {})
                slot = gaps.pop() + 1
            first, step = _parted(slots, step, gaps[-1] - slot if gaps else step.slots)
            slot += first.slots
            yield first


def _parted(slots: Slots, step: Step, most: int) -> tuple[Step, Step]:
    """Its slots until a member turns to another flow, but no more than `most`; and the rest."""
    group, count, loads, dead = step
    if most >= count and all(len(flows) == 1 for flows in loads.values()):
        return step, Step((), 0, {})
    bits = slots.bits(slots.modes.rows([group]))[0]
    turns = (next(iter(x.values())) // bits[link] for link, x in loads.items() if len(x) > 1)
    now = int(min(most, dead + max(min(turns, default=count), 1)))
    if now >= count:
        return step, Step((), 0, {})
    first: Loads = {link: {} for link in loads}
    rest: Loads = {link: {} for link in loads}
    for link, flows in loads.items():
        room = bits.item(link) * (now - dead)
        for flow, sent in flows.items():
            if taken := min(sent, room):
                first[link][flow] = taken
            if sent > taken:
                rest[link][flow] = sent - taken
            room -= taken
    return Step(group, now, first, dead), Step(group, count - now, rest)

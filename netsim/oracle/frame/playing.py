"""Plays groups slot by slot, so that a node passes on only what it holds."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.model.traffic.hops import Route, bits_on_links
from netsim.search.base import Searcher
from netsim.search.budget import Budget

# Bits that are short by this fraction have been sent.
TOLERANCE = 1e-9

Loads = dict[int, dict[int, float]]  # for each member, the bits of each flow that it sends


class Step(NamedTuple):
    group: Group
    slots: int
    loads: Loads


def count_of(steps: Sequence[Step]) -> int:
    return sum(step.slots for step in steps)


def rounded_up(slots: Any) -> Any:
    return np.ceil(slots * (1 - TOLERANCE))


class Slots:
    """A network's slots, in each of which it sends for `open_s`.

    A step that adds a member to the one before loses `dead_s` of that time.
    """

    def __init__(self, searcher: Searcher, open_s: float, dead_s: float, budget: Budget) -> None:
        self.searcher, self.open_s, self.budget = searcher, open_s, budget
        self.dead = dead_s / open_s  # in slots
        self.network, self.modes = searcher.network, searcher.network.modes
        # A link that cannot send has no bits either.
        self.best_bits = np.where(rates := self.network.best_rates_alone, rates * open_s, np.inf)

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

    def __init__(self, routes: Sequence[Route], links: int) -> None:
        self.left, self.held, self._routes = bits_on_links(routes, links), np.zeros(links), routes
        # By (hops after this one, route).
        self._waiting: list[dict[tuple[int, int], float]] = [{} for _ in range(links)]
        for number, route in enumerate(routes):
            self._bring(len(route.links) - 1, number, route.bits)

    def _bring(self, to_go: int, number: int, bits: float) -> None:
        waiting = self._waiting[link := self._routes[number].links[-1 - to_go]]
        waiting[to_go, number] = waiting.get((to_go, number), 0.0) + bits
        self.held[link] += bits

    def hops_to_go(self) -> Ints:
        return np.array([max(waiting, default=(0,))[0] for waiting in self._waiting])

    def send(self, rooms: dict[int, float]) -> Loads:
        """Up to these bits on each link. A relay with two radios passes nothing on at once."""
        onward: list[tuple[int, int, float]] = []
        loads = {link: self._take(link, room, onward) for link, room in rooms.items()}
        for each in onward:
            self._bring(*each)
        return loads

    def _take(self, link: int, room: float, onward: list[Any]) -> dict[int, float]:
        """Those bits go first that have furthest to go."""
        waiting, rounding = self._waiting[link], room * TOLERANCE
        sent: dict[int, float] = defaultdict(float)
        for to_go, number in sorted(waiting, reverse=True):
            bits, route = waiting.pop((to_go, number)), self._routes[number]
            if bits > room + TOLERANCE * max(bits, route.bits):
                waiting[to_go, number], bits = bits - room, room
            if to_go:
                onward.append((to_go - 1, number, bits))
            sent[route.flow] += bits
            if (room := room - bits) <= rounding:
                break
        self.held[link] = sum(waiting.values())
        self.left[link] = max(self.left[link] - sum(sent.values()), self.held[link])
        return dict(sent)


# Gives the next group, and its most slots.
Rule = Callable[[Backlog], tuple[Rows, int]]


def play(
    slots: Slots, routes: Sequence[Route], rule: Rule, most: float, lingers: bool = False
) -> list[Step] | None:
    """Follow the rule until all is delivered; None if that takes more than the `most` slots.

    If it `lingers`, a group that has paid the dead time goes on until a member has emptied.
    """
    backlog, steps, tuned = Backlog(routes, slots.network.links), [], slots.modes.rows([()])[0]
    while backlog.held.any():
        slots.budget.check()
        row, count = rule(backlog)
        row = slots.only(row, backlog.held > 0)
        while count and (bits := slots.bits(row[None])[0]).any():
            members, row = np.flatnonzero(bits), slots.only(row, bits > 0)
            dead = slots.dead if slots.dead and ((row > 0) & (row != tuned)).any() else 0.0
            now = int(rounded_up((backlog.held[members] / bits[members]).min() + dead))
            now = now if lingers and dead else min(now, max(count, int(dead + TOLERANCE) + 1))
            loads = backlog.send({x: bits.item(x) * (now - dead) for x in members.tolist()})
            steps.append(Step(slots.modes.group(row), now, loads))
            row = tuned = slots.only(row, bits * backlog.held > 0)
            count, most = max(count - now, 0), most - now
        if most < 0:
            return None
    return steps


def one_at_a_time(slots: Slots, routes: Sequence[Route]) -> list[Step]:
    steps = []
    for flow, links, bits in routes:
        for link in links:
            count = int(rounded_up(bits / slots.best_bits[link] + slots.dead))
            steps.append(Step((slots.network.fastest(link),), count, {link: {flow: bits}}))
    return steps
